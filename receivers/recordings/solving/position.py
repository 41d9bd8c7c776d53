"""Chooses the antenna's position, and checks it against the data."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.constants import speed_of_light

from receivers.recordings.journal import Journal
from receivers.recordings.recording import Position
from receivers.recordings.solving.measurements import Measurements, Sightings, epoch_mean
from sim.arrays import Floats

_GROUND_RADII_M = (6.35e6, 6.39e6)  # from below the poles to above the highest ground
_MISFIT_M = 100.0  # the unmodelled atmosphere alone moves a survey by some tens of metres
_FEWEST_SATELLITES = 4
_ITERATIONS = 8  # Gauss-Newton needs five from the Earth's centre


def choose_position(
    clean: Measurements,
    given_m: Sequence[float] | Floats | None,
    header_m: Floats | None,
    journal: Journal,
) -> Position:
    """The given position, or else the header's, or else a survey of the clean segment."""
    sightings = clean.sightings()
    surveyed_m = _survey_m(sightings)
    if surveyed_m is not None and (clean.troposphere or clean.klobuchar):
        delay_s = sum(clean.delays_s(surveyed_m, sightings.satellite_m, clean.tag_s[:, None]))
        surveyed_m = _survey_m(
            replace(sightings, range_m=sightings.range_m - speed_of_light * delay_s)
        )
    if given_m is not None:
        position = Position(np.asarray(given_m, dtype=float), "given")
        if not _is_on_the_ground(position.ecef_m):
            raise journal.error(
                f"the position {_text(position.ecef_m)} is not near the ground. Give "
                "--position X Y Z in Earth-fixed (ECEF) metres, not as latitude and longitude."
            )
    elif header_m is not None and _is_on_the_ground(header_m):
        position = Position(header_m, "header")
    elif surveyed_m is not None:
        position = Position(surveyed_m, "surveyed")
        cause = "The file gives no position"
        if header_m is not None and header_m.any():
            cause = "The header's position is not near the ground"
        journal.notes.append(
            f"{cause}, so one was surveyed from the clean segment: {_text(surveyed_m)}. "
            "If you know the true one, give --position X Y Z."
        )
    else:
        raise journal.error(
            "it gives no usable position, and none can be surveyed from its clean segment. "
            "Give --position X Y Z, or another segment with --clean START END."
        )
    if surveyed_m is None:
        journal.notes.append(
            "The position is unchecked: the clean segment gives no fix of its own."
        )
    elif (distance_m := math.dist(surveyed_m, position.ecef_m)) > _MISFIT_M:
        journal.notes.append(
            f"The position ({position.origin}) does not fit the data: the clean segment puts the "
            f"antenna {distance_m:,.0f} m away, at {_text(surveyed_m)}. Either that segment is not "
            "clean, or --position X Y Z should correct it."
        )
    return position


def _survey_m(sightings: Sightings) -> Floats | None:
    """The position that fits best, without the one satellite that spoils the fit, if one does."""
    misfit_m, site_m = _fit_above_mask(sightings)
    if misfit_m > _MISFIT_M:
        seen = np.flatnonzero(np.isfinite(sightings.range_m).any(axis=0))
        fits = [_fit_above_mask(sightings.without(column)) for column in seen.tolist()]
        _, site_m = min([(misfit_m, site_m), *fits], key=lambda fit: fit[0])
    return site_m if _is_on_the_ground(site_m) else None


def _fit_above_mask(sightings: Sightings) -> tuple[float, Floats]:
    # The mask needs a horizon, so a first fit goes without it.
    _, rough_m = _fit(sightings, np.zeros(3))
    if not _is_on_the_ground(rough_m):
        return math.inf, rough_m
    return _fit(sightings.above_mask(rough_m), rough_m)


def _fit(sightings: Sightings, site_m: Floats) -> tuple[float, Floats]:
    """The RMS misfit and the least-squares position, in metres, with a free clock at each epoch."""
    used = np.isfinite(sightings.range_m)
    used &= used.sum(axis=1, keepdims=True) >= _FEWEST_SATELLITES
    if not used.any():
        return math.inf, np.zeros(3)
    for _ in range(_ITERATIONS):
        sight_m = np.where(used[..., None], sightings.satellite_m - site_m, np.nan)
        slope = sight_m / np.linalg.norm(sight_m, axis=-1, keepdims=True)
        miss_m = sightings.clocks_s(site_m) * speed_of_light
        slope, miss_m = (slope - epoch_mean(slope))[used], (miss_m - epoch_mean(miss_m))[used]
        site_m = site_m - np.linalg.lstsq(slope, miss_m)[0]
    return math.sqrt(np.mean(miss_m**2)), site_m


def _is_on_the_ground(position_m: Floats) -> bool:
    lowest_m, highest_m = _GROUND_RADII_M
    return position_m.shape == (3,) and lowest_m < math.hypot(*position_m) < highest_m


def _text(position_m: Floats) -> str:
    return " ".join(f"{metres:.2f}" for metres in position_m.flat)
