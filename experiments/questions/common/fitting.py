"""Fits a simulated receiver to a recording, with the refusals and warnings that go with a fit."""

from typing import Any, NamedTuple

import numpy as np

from experiments.analysis.recorded import span_text
from experiments.questions.common.recording import Recorded
from receivers.calibration.fit import (
    FEWEST_POINTS,
    Calibration,
    calibrate_noise,
    measured_sky,
    rounding_s,
)
from receivers.calibration.scales import mean_frequency, receiver_document
from receivers.calibration.trust import doubt_about
from receivers.oscillators.model import HIGHEST_LEVEL
from receivers.recordings.grid import Grid
from sim import units
from sim.arrays import Flags
from sim.errors import InputError
from sim.sky.model import Sky

_MEND = "Choose another stretch with --clean START END."


class Fitted(NamedTuple):
    """What a recording's clean rows measured."""

    clean: Flags
    sky: Sky
    noise: Calibration
    document: dict[str, Any]  # the scenario keys; none for a steered clock
    warnings: list[str]  # reasons why the real receiver may be worse than the fit


def fitted(recorded: Recorded) -> Fitted:
    """Raises InputError if the rows give no fit, or one that no receiver could have."""
    grid, clean, recording = recorded.grid, recorded.clean_rows(), recorded.grid.recording
    sky = measured_sky(grid, clean)
    noise = calibrate_noise(grid, clean, sky, recording.understood.shortest_tau_s)
    if noise is None:
        raise InputError(f"{recording.path}: {_why_no_fit(grid, clean)} {_MEND}")
    _refuse_if_absurd(grid, clean, noise)
    if recording.understood.is_steered:
        return Fitted(clean, sky, noise, {}, [])
    document, doubt = receiver_document(grid, clean, sky, noise), doubt_about(recording, clean)
    if "receiver" not in document:
        raise InputError(f"{recording.path}: this cannot be clean sky: {doubt}. {_MEND}")
    warnings = [f"The stretch is not plausibly clean: {doubt}. {_MEND}"] if doubt else []
    if recording.understood.is_from_daemon and not (recorded.clean_was_given or clean[-1]):
        end = units.say(recording.time_s[clean][-1], units.TIME)
        warnings.append(
            f"The fit stops at {end}, because the clock's rate changes abruptly soon after, as it "
            "does when a pull begins. If that was the oscillator itself, it is worse than this "
            "fit: include it with --clean START END."
        )
    return Fitted(clean, sky, noise, document, warnings)


def _why_no_fit(grid: Grid, clean: Flags) -> str:
    bends_s = np.abs(
        np.concatenate([[], *(np.diff(grid.clock_s[s], 2) for s in grid.stretches(clean))])
    )
    if np.isfinite(bends_s).sum() > FEWEST_POINTS and np.nanmax(bends_s) <= 4 * rounding_s(grid):
        return (
            f"{span_text(grid, clean)} shows no noise: its phase stands still or moves at one "
            "exact rate. Check --column, or log with more digits."
        )
    return (
        f"{span_text(grid, clean)} gives fewer than {FEWEST_POINTS} Allan deviations, which take "
        "about 16 rows without a break. Record for longer, at an even rate."
    )


def _refuse_if_absurd(grid: Grid, clean: Flags, fit: Calibration) -> None:
    """In the file's own terms, before a scenario's limits would refuse it in theirs."""
    sizes = [abs(fit.ageing_per_s), *(level.value for level in fit.levels.values())]
    first, offset = fit.fitted_points.iloc[0], mean_frequency(grid, clean)
    if max(sizes) > HIGHEST_LEVEL or abs(offset) > 1:
        raise InputError(
            f"{grid.recording.path}: as read, its Allan deviation is {first['adev']:.3g} at "
            f"{units.say(first['tau_s'], units.TIME)} and its frequency offset {offset:.3g}. No "
            "oscillator is so unsteady. Check the units of its times and readings, and --column."
        )
