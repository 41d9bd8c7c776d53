"""Random numbers that depend only on (seed, trial, source, epoch).

The generator is Philox4x32-10 (Salmon, Moraes, Dror and Shaw, SC11). It is counter-based: a
draw is a pure function of its address, so blocks, batches and workers cannot change it, and
the loop over addresses vectorises. One call gives four normals by Box and Muller's transform,
which is exact. Each radius takes 40 bits, so the tails reach 7.5 sigma (5e-14). The logarithm
and the sine are series summed to single precision, because library calls would not vectorise.
"""

from enum import IntEnum
from typing import Any

import numpy as np

from sim.arrays import Floats, Ints
from sim.jit import bit_cast, inlined, kernel

_u64, _u32, _i32, _f32 = np.uint64, np.uint32, np.int32, np.float32
_LOW_WORD = _u64(0xFFFFFFFF)
_DRAWS_PER_CALL = 4


class Source(IntEnum):
    """What a draw is for. The numbers are part of every stored result: never change one."""

    OSCILLATOR = 1
    OSCILLATOR_START = 2
    RANGING = 3
    RANGING_START = 4
    HEAVY_TAILS = 5
    OUTLIERS = 6
    LEAKAGE = 7
    SETTLING = 8
    TIME_SOURCE = 9
    TIME_SOURCE_START = 10
    ADVERSARY = 11
    SLOW = 12
    SLOW_START = 13
    COMMON = 14
    COMMON_START = 15
    DAILY = 16
    DIVERGENCE = 17
    CN0 = 18
    CN0_WANDER = 19
    CN0_WANDER_START = 20
    OSCILLATOR_JITTER = 21


class Noise:
    """The random numbers of a batch of trials."""

    def __init__(self, seed: int, trials: range | Ints) -> None:
        """The trials' numbers need not be consecutive."""
        self.trials, self.first_trial = len(trials), int(trials[0])
        self._seed = _u64(seed)
        if isinstance(trials, range):  # which NumPy would otherwise read one by one
            trials = np.arange(trials.start, trials.stop)
        self._trial_numbers = trials.astype(_u32)

    def normals(self, source: Source, count: int, first_epoch: int, epochs: int) -> Floats:
        """Standard normals of shape (count, epochs, trials), in single precision."""
        draws = np.empty((count + count % 2, epochs * self.trials), _f32)
        _fill_normals(self._seed, int(source), first_epoch, self._trial_numbers, draws)
        return draws[:count].reshape(count, epochs, self.trials)

    def once(self, source: Source, count: int, epoch: int = 0) -> Floats:
        """Standard normals of shape (count, trials), for what is drawn at one moment."""
        return self.normals(source, count, epoch, 1)[:, 0].astype(np.float64)


def uniform_from(first: Floats, second: Floats) -> Floats:
    """Uniform numbers on (0, 1] from pairs of standard normals: Box and Muller in reverse."""
    uniform: Floats = np.exp(-0.5 * (first.astype(np.float64) ** 2 + second**2))
    return uniform


@inlined
def philox(c0: Any, c1: Any, c2: Any, c3: Any, key: Any) -> tuple[Any, Any, Any, Any]:
    """Philox4x32-10. Each 32-bit word is held in a uint64; the key's low word is its first."""
    k0, k1 = key & _LOW_WORD, key >> _u64(32)
    for _ in range(10):
        p0 = (c0 & _LOW_WORD) * _u64(0xD2511F53)
        p1 = (c2 & _LOW_WORD) * _u64(0xCD9E8D57)
        c0, c1, c2, c3 = (p1 >> _u64(32)) ^ c1 ^ k0, p1, (p0 >> _u64(32)) ^ c3 ^ k1, p0
        k0, k1 = k0 + _u64(0x9E3779B9), k1 + _u64(0xBB67AE85)
    return c0 & _LOW_WORD, c1 & _LOW_WORD, c2 & _LOW_WORD, c3 & _LOW_WORD


_bits_of = bit_cast(_f32, _u32)
_float_from = bit_cast(_u32, _f32)


@inlined
def _minus_two_log(uniform: Any) -> Any:
    """-2 ln(u), from u = m * 2**e with m in [sqrt(1/2), sqrt(2)) and ln(m) = 2 artanh(s)."""
    shifted = _u32(_bits_of(uniform) + _u32(0x3F800000 - 0x3F3504F3))
    exponent = _f32(_i32(_i32(shifted >> _u32(23)) - _i32(127)))
    mantissa = _float_from(_u32((shifted & _u32(0x007FFFFF)) + _u32(0x3F3504F3)))
    s = (mantissa - _f32(1)) / (mantissa + _f32(1))
    s2 = s * s
    series = _f32(-4) + s2 * (_f32(-4 / 3) + s2 * (_f32(-4 / 5) + s2 * _f32(-4 / 7)))
    return s * series + exponent * _f32(-2 * 0.6931471805599453)


@inlined
def _uniform(radius_word: Any, angle_word: Any) -> Any:
    """From 40 bits, and never zero."""
    fraction = (_f32(_i32(angle_word & _u32(0xFF))) + _f32(0.5)) * _f32(2.0**-8)
    return (_f32(radius_word) + fraction) * _f32(2.0**-32)


@inlined
def _turned(radius: Any, angle_word: Any) -> tuple[Any, Any]:
    """The point at this radius, by 22 bits of angle and 2 of quadrant."""
    steps = _f32(_i32(angle_word >> _u32(10)))
    x = (steps - _f32(2**21 - 0.5)) * _f32(np.pi / 2**23)  # within 45 degrees of zero
    x2 = x * x
    sine = _f32(1 / 120) + x2 * (_f32(-1 / 5040) + x2 * _f32(1 / 362880))
    sine = x + x * x2 * (_f32(-1 / 6) + x2 * sine)
    cosine = _f32(1 / 24) + x2 * (_f32(-1 / 720) + x2 * _f32(1 / 40320))
    cosine = _f32(1) + x2 * (_f32(-1 / 2) + x2 * cosine)
    # Bits 8 and 9. Numba would widen a test by a mask to 64 bits.
    if _i32(angle_word << _u32(23)) < 0:
        radius = -radius
    if _i32(angle_word << _u32(22)) < 0:
        sine, cosine = cosine, sine
    return radius * cosine, radius * sine


@inlined
def to_normals(radius_words: Ints, angle_words: Ints, first: Floats, second: Floats) -> None:
    """Two normals from each two 32-bit words.

    Three short loops beat one long one, whose every step would wait for the step before.
    """
    for i in range(len(first)):
        first[i] = _uniform(radius_words[i], angle_words[i])
    for i in range(len(first)):
        first[i] = _minus_two_log(first[i])
    for i in range(len(first)):
        first[i], second[i] = _turned(np.sqrt(first[i]), angle_words[i])


@kernel
def _fill_normals(seed: Any, source: int, first_epoch: int, trials: Ints, draws: Floats) -> None:
    """`draws` has an even number of rows, and a column for each trial at each epoch."""
    # Short strips keep the words in the first-level cache between the loops, which vectorise at
    # different widths.
    strip, (rows, cells) = 512, draws.shape
    words = np.empty((_DRAWS_PER_CALL, strip), _u32)
    for row in range(0, rows, _DRAWS_PER_CALL):
        address = seed, _u64(source), _u64(row // _DRAWS_PER_CALL), _u64(first_epoch)
        for begin in range(0, cells, strip):
            end = min(begin + strip, cells)
            _fill_words(address, trials, begin, end, words)
            for at in range(0, min(rows - row, _DRAWS_PER_CALL), 2):
                first, second = draws[row + at, begin:end], draws[row + at + 1, begin:end]
                to_normals(words[at], words[at + 1], first, second)


@inlined
def _fill_words(address: tuple[Any, ...], trials: Ints, begin: int, end: int, words: Ints) -> None:
    """Each loop holds the epoch or the trial still, so that the first rounds are done once."""
    (seed, source, call, first_epoch), cell = address, begin
    while cell < end:
        row, column = divmod(cell, len(trials))
        run = end - cell if len(trials) == 1 else min(len(trials) - column, end - cell)
        epoch, own, at = first_epoch + _u64(row), trials[column:], cell - begin
        w0, w1, w2, w3 = words[0, at:], words[1, at:], words[2, at:], words[3, at:]
        if len(trials) == 1:
            trial = _u64(own[0])
            for i in range(run):
                w0[i], w1[i], w2[i], w3[i] = philox(epoch + _u64(i), trial, source, call, seed)
        else:
            for i in range(run):
                w0[i], w1[i], w2[i], w3[i] = philox(epoch, _u64(own[i]), source, call, seed)
        cell += run
