"""Chooses the windows of the day that get an island, since a few sparse skies raise most alarms.

A poor choice only widens the interval: each island's weight makes up for its window's share.
"""

import numpy as np

from scenarios.schema import Scenario
from sim.arrays import Floats
from sim.noise import Noise, Source, uniform_from

_FIRST_TRIAL = 2**32 - 2**16  # numbers that no trial has
_LOOKS_A_WINDOW = 16
_SLOPES = np.linspace(-4, 4, 81)  # of the rate's logarithm, for each satellite in view
_SHARPER = 1.3  # rarer alarms gather more tightly than those that were counted
_PRIOR_ALARMS = 3  # a window needs about so many before its own count matters
_EVEN_SHARE = 0.1  # in case the counts mislead


def places_of(
    clean: Scenario, span_s: float, alarms: Floats, islands: int
) -> tuple[list[float], list[float]]:
    """Each island's start and weight, from the alarms counted in each span after the first."""
    shares = _shares(_in_view(clean, span_s, len(alarms)), alarms)
    order = np.argsort(shares, kind="stable")  # so that every kind of sky gets its due
    # At random within equal strata, so that no window is out of reach.
    draws = Noise(clean.seed, range(_FIRST_TRIAL, _FIRST_TRIAL + islands)).once(Source.SETTLING, 2)
    points = (np.arange(islands) + uniform_from(*draws)) / islands
    chosen = order[np.searchsorted(np.cumsum(shares[order])[:-1], points)]
    return (chosen * span_s).tolist(), (1 / (len(shares) * shares[chosen])).tolist()


def _in_view(clean: Scenario, span_s: float, spans: int) -> Floats:
    """How many satellites, shape (spans, looks)."""
    site = clean.sky.site
    times_s = span_s * (1 + (np.arange(spans * _LOOKS_A_WINDOW) + 0.5) / _LOOKS_A_WINDOW)
    above = site.elevation_deg(site.slots(clean.receiver.solver.systems), times_s) > site.mask_deg
    counts: Floats = above.sum(axis=0).reshape(spans, -1)
    return counts


def _shares(in_view: Floats, alarms: Floats) -> Floats:
    def by_sky(slope: float) -> Floats:
        rates = np.exp(slope * in_view).mean(axis=1)
        shares: Floats = rates / rates.sum()
        return shares

    slope = max(sorted(_SLOPES, key=abs), key=lambda each: float(alarms @ np.log(by_sky(each))))
    surplus = (alarms + _PRIOR_ALARMS) / (alarms.sum() * by_sky(slope) + _PRIOR_ALARMS)
    likely = by_sky(_SHARPER * slope) * surplus
    shares: Floats = _EVEN_SHARE / len(alarms) + (1 - _EVEN_SHARE) * likely / likely.sum()
    return shares
