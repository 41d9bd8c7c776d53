"""The 95 % intervals of overlapping Allan variances, when the kind of noise is not known.

The slope between neighbouring points must not choose the noise: a point that is low by chance
looks like phase noise, and would get a narrow interval just when it needs a wide one. So phase
noise gets only the share that the whole curve gives it, and the rest counts as the slowest
frequency noise that the record allows.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import fft, special

from receivers.oscillators.power_laws import fit_levels
from sim.arrays import Flags, Floats, Ints
from sim.results.intervals import TAIL

_PHASE, _FREQUENCY = slice(0, 2), slice(2, 5)  # of the noises of `_covariances`
_REACH = 4  # windows, past which two terms are as good as independent
_MOST_WEIGHT = 1000  # degrees of freedom; real noise follows no power law more closely
# Of the phase noise's standard error. So much frequency noise is assumed where none shows.
_UNSEEN = 0.5


def confidence(
    stretches_s: Sequence[Floats], windows: Ints, variance: Floats
) -> tuple[Floats, Floats]:
    """The two ends, for what `allan_variance` gives at these rising windows. None may be zero."""
    shapes, errors = _by_noise(stretches_s, windows)
    fewest = 2 / errors.max(axis=1) ** 2
    levels = fit_levels(shapes, variance, np.sqrt(np.minimum(fewest, _MOST_WEIGHT)))
    phase = shapes[:, _PHASE] * levels[_PHASE]
    phase /= np.maximum(phase.sum(axis=1) / variance, 1)[:, None]
    phase_error = np.sum(phase * errors[:, _PHASE], axis=1)
    phase_part = phase.sum(axis=1)
    phase_degrees = 2 / np.where(phase_part > 0, phase_error / (phase_part + 1e-300), 1.0) ** 2

    rest = np.maximum(variance - phase_part, 0) + _UNSEEN * phase_error
    floor, ceiling = variance * _factors(fewest)
    rest_error = _slowest_mix(rest, ceiling, shapes[:, _FREQUENCY], errors[:, _FREQUENCY])
    # The margins add in full: where two noises are alike, their product is as uncertain as each.
    margins = phase_part * (_factors(phase_degrees) - 1) + rest * (_factors(2 / rest_error**2) - 1)
    low, high = np.clip(variance + margins, floor, ceiling)
    return low, high


def _factors(degrees: Floats) -> Floats:
    """The two ends of a chi-square interval, over the estimate."""
    return np.array([degrees / special.chdtri(degrees, p) for p in (TAIL, 1 - TAIL)])


def _slowest_mix(rest: Floats, ceiling: Floats, shapes: Floats, errors: Floats) -> Floats:
    """The relative error, if each slower noise is as large as every longer window lets it be."""
    levels = np.minimum.accumulate((ceiling[:, None] / shapes)[::-1])[::-1]
    shares = np.minimum(levels * shapes / rest[:, None], 1)
    white, flicker, walk = np.maximum.accumulate(errors, axis=1).T
    slow = np.minimum(shares[:, 1] + shares[:, 2], 1)
    error: Floats = white + slow * (flicker - white) + shares[:, 2] * (walk - flicker)
    return error


def _by_noise(stretches_s: Sequence[Floats], windows: Ints) -> tuple[Floats, Floats]:
    """Windows × noises: the Allan variance's shape, and its estimate's relative standard error.

    The error is exact for Gaussian noise, whatever is missing from the record.
    """
    present = [np.isfinite(phase_s) for phase_s in stretches_s]
    pairs = [_pairs(present, m) for m in windows.tolist()]
    shapes, errors = np.empty((2, len(windows), 5))
    for noise, covariance in enumerate(_covariances(max(map(len, present)))):
        for row, (m, counts) in enumerate(zip(windows.tolist(), pairs, strict=True)):
            lags = np.arange(len(counts))
            of_terms = 6 * covariance[lags] + covariance[lags + 2 * m]
            of_terms += covariance[abs(lags - 2 * m)]
            of_terms -= 4 * (covariance[lags + m] + covariance[abs(lags - m)])
            linked = 2 * counts @ (of_terms / of_terms[0]) ** 2 - counts[0]
            shapes[row, noise] = of_terms[0] / m**2
            errors[row, noise] = np.sqrt(2 * linked) / counts[0]
    return shapes, errors


def _covariances(count: int) -> Iterator[Floats]:
    """The phase's generalised autocovariance at so many lags, for each noise."""
    lags = np.arange(count, dtype=np.float64)
    yield 1.0 * (lags == 0)  # white phase
    yield -special.digamma(lags + 0.5)  # flicker phase
    yield -lags  # white FM
    yield special.xlogy(lags**2, lags)  # flicker FM
    yield lags**3  # random-walk FM


def _pairs(present: list[Flags], m: int) -> Floats:
    """How many pairs of this window's terms lie each number of steps apart."""
    counts = np.zeros(min(_REACH * m, max(map(len, present)) - 2 * m))
    for each in present:
        if len(each) <= 2 * m:
            continue
        terms = each[2 * m :] & each[m:-m] & each[: -2 * m]
        reach = min(len(counts), len(terms))
        if terms.all():
            counts[:reach] += len(terms) - np.arange(reach)
        else:
            size = fft.next_fast_len(len(terms) + reach, real=True)
            counts[:reach] += np.rint(fft.irfft(np.abs(fft.rfft(terms, size)) ** 2, size)[:reach])
    return counts
