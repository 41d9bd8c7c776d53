"""The overlapping Allan deviation of a record with gaps and breaks (NIST SP 1065)."""

from collections.abc import Sequence

import numpy as np

from sim.arrays import Floats, Ints


def allan_variance(
    stretches_s: Sequence[Floats], step_s: float, windows: Ints
) -> tuple[Floats, Ints]:
    """At each window, in steps: the variance, and how many terms it averages.

    No term spans a break between stretches, or uses a missing sample.
    """
    squares, terms = np.zeros(len(windows)), np.zeros(len(windows), np.int64)
    for phase_s in stretches_s:
        for index, m in enumerate(windows[2 * windows < len(phase_s)]):
            bends_s = phase_s[2 * m :] - 2 * phase_s[m:-m] + phase_s[: -2 * m]
            squares[index] += np.nansum(bends_s**2)
            terms[index] += np.isfinite(bends_s).sum()
    return squares / (2 * (windows * step_s) ** 2 * np.maximum(terms, 1)), terms


def freedom(terms: Ints, windows: Ints, slopes: Floats) -> Floats:
    """Equivalent degrees of freedom, by table 5, for noise whose variance has these slopes.

    Measured slopes are noisy. They serve to weigh a fit, but not for an interval: see `confidence`.
    """
    m, n = windows.astype(float), terms + 2.0 * windows
    by_noise = [
        (n + 1) * (n - 2 * m) / (2 * (n - m)),  # white phase
        (3 * (n - 1) / (2 * m) - 2 * (n - 2) / n) * 4 * m**2 / (4 * m**2 + 5),  # white FM
        np.where(m > 1, 5 * n**2 / (4 * m * (n + 3 * m)), 2 * (n - 2) ** 2 / (2.3 * n - 4.9)),
        (n - 2) / m * ((n - 1) ** 2 - 3 * m * (n - 1) + 4 * m**2) / np.maximum(n - 3, 1) ** 2,
    ]
    chosen = np.choose(np.clip(np.round(slopes) + 2, 0, 3).astype(int), by_noise)
    degrees: Floats = np.clip(chosen, 1, terms)
    return degrees
