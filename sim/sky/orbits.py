"""Satellite positions by IS-GPS-200 (table 20-IV), for simulated and recorded skies alike."""

import math
from dataclasses import dataclass

import numpy as np

from sim.arrays import Floats

EARTH_GM_M3_PER_S2 = 3.986005e14
EARTH_ROTATION_RAD_PER_S = 7.2921151467e-5
WGS84_RADIUS_M = 6378137.0
WGS84_FLATTENING = 1 / 298.257223563
_GALILEO_GM_M3_PER_S2 = 3.986004418e14
_ECCENTRICITY_SQUARED = WGS84_FLATTENING * (2 - WGS84_FLATTENING)
_KEPLER_ITERATIONS = 5  # Newton's method reaches rounding in four at GPS eccentricities.


@dataclass(frozen=True, kw_only=True)
class Orbit:
    """Broadcast orbital elements. Each is a number, or an array that broadcasts with the times."""

    semi_major_axis_m: float | Floats
    inclination_rad: float | Floats
    node_longitude_rad: float | Floats  # at the start of the GPS week
    mean_anomaly_rad: float | Floats
    reference_time_of_week_s: float | Floats = 0.0
    eccentricity: float | Floats = 0.0
    perigee_rad: float | Floats = 0.0
    mean_motion_offset_rad_per_s: float | Floats = 0.0
    node_rate_rad_per_s: float | Floats = 0.0
    inclination_rate_rad_per_s: float | Floats = 0.0
    cuc_rad: float | Floats = 0.0
    cus_rad: float | Floats = 0.0
    crc_m: float | Floats = 0.0
    crs_m: float | Floats = 0.0
    cic_rad: float | Floats = 0.0
    cis_rad: float | Floats = 0.0

    @property
    def mean_motion_rad_per_s(self) -> float | Floats:
        """How fast the mean anomaly grows."""
        motion: Floats = np.sqrt(EARTH_GM_M3_PER_S2 / self.semi_major_axis_m**3)
        return motion + self.mean_motion_offset_rad_per_s

    def eccentric_anomaly_rad(self, since_reference_s: Floats) -> Floats:
        """The solution of Kepler's equation."""
        mean = self.mean_anomaly_rad + self.mean_motion_rad_per_s * since_reference_s
        anomaly: Floats = mean
        for _ in range(_KEPLER_ITERATIONS):
            miss = anomaly - self.eccentricity * np.sin(anomaly) - mean
            anomaly = anomaly - miss / (1 - self.eccentricity * np.cos(anomaly))
        return anomaly

    def position_m(self, since_reference_s: Floats) -> Floats:
        """Earth-fixed positions, with x, y and z on a new last axis."""
        anomaly = self.eccentric_anomaly_rad(since_reference_s)
        e = self.eccentricity
        latitude = self.perigee_rad + np.arctan2(
            np.sqrt(1 - e**2) * np.sin(anomaly), np.cos(anomaly) - e
        )
        sin2, cos2 = np.sin(2 * latitude), np.cos(2 * latitude)
        latitude = latitude + self.cus_rad * sin2 + self.cuc_rad * cos2
        radius = self.semi_major_axis_m * (1 - e * np.cos(anomaly))
        radius = radius + self.crs_m * sin2 + self.crc_m * cos2
        tilt = self.inclination_rad + self.inclination_rate_rad_per_s * since_reference_s
        tilt = tilt + self.cis_rad * sin2 + self.cic_rad * cos2
        node = (
            self.node_longitude_rad
            + (self.node_rate_rad_per_s - EARTH_ROTATION_RAD_PER_S) * since_reference_s
            - EARTH_ROTATION_RAD_PER_S * self.reference_time_of_week_s
        )
        along, across = radius * np.cos(latitude), radius * np.sin(latitude)
        x = along * np.cos(node) - across * np.cos(tilt) * np.sin(node)
        y = along * np.sin(node) + across * np.cos(tilt) * np.cos(node)
        return np.stack(np.broadcast_arrays(x, y, across * np.sin(tilt)), axis=-1)


def galileo_motion_offset_rad_per_s(axis_m: float | Floats) -> Floats:
    """What Galileo's own value of the Earth's gravity adds to the mean motion that GPS's gives."""
    own: Floats = np.sqrt(_GALILEO_GM_M3_PER_S2 / axis_m**3)
    return own - np.sqrt(EARTH_GM_M3_PER_S2 / axis_m**3)


def site_position_m(latitude_deg: float, longitude_deg: float, height_m: float = 0.0) -> Floats:
    """The Earth-fixed position of a WGS 84 place."""
    latitude, longitude = np.radians(latitude_deg), np.radians(longitude_deg)
    normal_m = WGS84_RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    return np.array(
        [
            (normal_m + height_m) * np.cos(latitude) * np.cos(longitude),
            (normal_m + height_m) * np.cos(latitude) * np.sin(longitude),
            (normal_m * (1 - _ECCENTRICITY_SQUARED) + height_m) * np.sin(latitude),
        ]
    )


def site_place(site_m: Floats) -> tuple[float, float, float]:
    """Latitude and longitude in degrees, and height in metres, of a site near the ground."""
    x, y, z = site_m.tolist()
    across_m, lift_m = math.hypot(x, y), 0.0
    for _ in range(6):  # each pass gains two digits
        latitude = math.atan2(z + lift_m, across_m)
        normal_m = WGS84_RADIUS_M / math.sqrt(1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2)
        lift_m = normal_m * _ECCENTRICITY_SQUARED * math.sin(latitude)
    height_m = math.hypot(across_m, z + lift_m) - normal_m
    return math.degrees(latitude), math.degrees(math.atan2(y, x)), height_m


def azimuth_deg(site_m: Floats, satellite_m: Floats) -> Floats:
    """The bearing of satellites from a site, east of north."""
    latitude, longitude = np.radians(site_place(site_m)[:2])
    x, y, z = np.moveaxis(satellite_m - site_m, -1, 0)
    outward = x * np.cos(longitude) + y * np.sin(longitude)
    east = y * np.cos(longitude) - x * np.sin(longitude)
    degrees: Floats = np.degrees(
        np.arctan2(east, z * np.cos(latitude) - outward * np.sin(latitude))
    )
    return degrees


def elevation_deg(site_m: Floats, satellite_m: Floats) -> Floats:
    """How high satellites stand over the horizon of a site near the ground."""
    up = site_m * np.array([1.0, 1.0, 1 / (1 - _ECCENTRICITY_SQUARED)])
    sight = satellite_m - site_m
    sine = sight @ up / (np.linalg.norm(sight, axis=-1) * np.linalg.norm(up))
    degrees: Floats = np.degrees(np.arcsin(np.clip(sine, -1, 1)))
    return degrees
