"""The delays of the troposphere and the ionosphere, by the models that receivers use."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.constants import speed_of_light

from receivers.recordings.gps_time import DAY_S
from sim.arrays import Floats
from sim.sky.model import obliquity
from sim.sky.orbits import site_place

_HUMIDITY = 0.7


def troposphere_s(site_m: Floats, elevation_deg: Floats) -> Floats:
    """Saastamoinen's delay, in a standard atmosphere."""
    latitude_deg, _, height_m = site_place(site_m)
    height_m = min(max(height_m, 0.0), 1e4)
    pressure_hpa = 1013.25 * (1 - 2.2557e-5 * height_m) ** 5.2568
    kelvin = 288.15 - 6.5e-3 * height_m
    vapour_hpa = 6.108 * _HUMIDITY * math.exp((17.15 * kelvin - 4684) / (kelvin - 38.45))
    gravity = 1 - 0.00266 * math.cos(2 * math.radians(latitude_deg)) - 2.8e-7 * height_m
    zenith_m = 0.0022768 * pressure_hpa / gravity + 0.002277 * (1255 / kelvin + 0.05) * vapour_hpa
    delay_s: Floats = zenith_m / speed_of_light / np.sin(np.radians(elevation_deg))
    return delay_s


@dataclass(frozen=True)
class Klobuchar:
    """One set of the broadcast model (IS-GPS-200, figure 20-4). Raises ValueError if absurd."""

    alpha: tuple[float, ...]
    beta: tuple[float, ...]
    sent_s: float = field(default=-math.inf, compare=False)  # in GPS time, where that is known

    def __post_init__(self) -> None:
        small = all(abs(a) < 1e-5 for a in self.alpha) and all(abs(b) < 1e7 for b in self.beta)
        if not (small and any(self.alpha)):
            raise ValueError("these are no terms of the ionosphere's model")

    def is_like(self, other: "Klobuchar") -> bool:
        """Whether two sets differ only by the digits that their files keep."""
        return np.allclose(self.alpha + self.beta, other.alpha + other.beta, rtol=1e-3, atol=0)

    def delay_s(
        self, site_m: Floats, time_s: Floats, elevation_deg: Floats, azimuth_deg: Floats
    ) -> Floats:
        """On L1. Inside, angles are in half turns."""
        latitude, longitude = np.array(site_place(site_m)[:2]) / 180
        reach, bearing = 0.0137 / (elevation_deg / 180 + 0.11) - 0.022, np.radians(azimuth_deg)
        north = np.clip(latitude + reach * np.cos(bearing), -0.416, 0.416)
        east = longitude + reach * np.sin(bearing) / np.cos(north * np.pi)
        magnetic = north + 0.064 * np.cos((east - 1.617) * np.pi)
        local_s = (DAY_S / 2 * east + time_s) % DAY_S
        x = 2 * np.pi * (local_s - 50_400) / np.maximum(polyval(magnetic, self.beta), 72_000)
        by_day_s = np.maximum(polyval(magnetic, self.alpha), 0) * (1 - x**2 / 2 + x**4 / 24)
        delay_s: Floats = obliquity(elevation_deg) * (
            5e-9 + np.where(np.abs(x) < 1.57, by_day_s, 0)
        )
        return delay_s
