"""How far a recorded clock has left the course that its clean segment set."""

from typing import Literal

import numpy as np
from numpy.polynomial import Polynomial

from receivers.recordings.recording import Recording
from sim.arrays import Floats
from sim.errors import InputError, suggest

_DEGREES = {"linear": 1, "quadratic": 2}


def pull_s(recording: Recording, fit: Literal["linear", "quadratic"] = "linear") -> Floats:
    """The clock minus a holdover fit of the clean segment.

    The fit means nothing past a break, so the pull is NaN outside the unbroken stretch that holds
    most of the clean segment.
    """
    if fit not in _DEGREES:
        raise InputError(f"There is no holdover fit called '{fit}'. {suggest(fit, _DEGREES)}")
    usable = recording.clean & np.isfinite(recording.clock_s)
    stretch = max(recording.segments, key=lambda segment: int(usable[segment].sum()))
    time_s, clock_s, fitted = recording.time_s[stretch], recording.clock_s[stretch], usable[stretch]
    if fitted.sum() <= _DEGREES[fit]:
        raise InputError(
            f"{recording.path}: the clean segment has too few unbroken epochs for a {fit} fit. "
            "Choose a longer one with --clean START END."
        )
    holdover = Polynomial.fit(time_s[fitted], clock_s[fitted], _DEGREES[fit])
    pull = np.full(len(recording.time_s), np.nan)
    pull[stretch] = clock_s - holdover(time_s)
    return pull
