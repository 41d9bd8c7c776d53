"""Turns a datasheet's Allan deviations into an oscillator's keys."""

import math
from typing import Any, NamedTuple

import numpy as np

from receivers.oscillators.power_laws import FM_SLOPES, fit_levels
from sim.arrays import Floats

_WORST_MISFIT = 3
_ALL_SLOPES = {"white_pm": -2, **FM_SLOPES, "ageing": 2}
_LIBERTIES = (("white_pm",), ("ageing",), ("white_pm", "ageing"))
_ROUNDING = 1.05  # a fit that is no more than this much worse is as good


class _Fit(NamedTuple):
    levels: dict[str, float]  # each noise's Allan deviation at 1 s
    ratios: Floats  # the fit over each point

    @property
    def misfit(self) -> float:
        """The factor by which the worst point is missed."""
        return math.exp(np.abs(np.log(self.ratios)).max())


def keys_from_datasheet(adev_by_tau_s: dict[float, float]) -> dict[str, Any]:
    """White, flicker and random-walk FM; and white phase noise and ageing if those fall short.

    The three go first, because stored scenarios and the presets rely on the levels that they give.
    """
    tau_s, adev = np.array(sorted(adev_by_tau_s.items())).T
    names = list(FM_SLOPES)[: len(tau_s)]  # no more levels than points
    if len(tau_s) == 2 and adev[1] > adev[0]:
        names = list(FM_SLOPES)[1:]
    fit = _fit(names, tau_s, adev)
    if fit.misfit > _WORST_MISFIT:
        # Ageing comes last: it is in no TPL, so it must not stand in for a noise that would do.
        fits = [_fit([*FM_SLOPES, *more], tau_s, adev) for more in _LIBERTIES]
        fit = next(f for f in fits if f.misfit <= _ROUNDING * min(each.misfit for each in fits))
    levels, ratios = fit
    if fit.misfit > _WORST_MISFIT:
        worst = np.abs(np.log(ratios)).argmax()
        raise ValueError(
            f"no oscillator has these points: the best fit is {ratios[worst]:.2g} times the one at "
            f"{tau_s[worst]:g} s. Check their exponents."
        )
    ageing_per_s = math.sqrt(2) * levels.pop("ageing", 0.0)  # its deviation is ageing × τ/√2
    keys = dict.fromkeys(FM_SLOPES, 0.0) | {n: float(f"{v:.3g}") for n, v in levels.items()}
    return keys | ({"ageing": f"{ageing_per_s * 86400:.3g}/d"} if ageing_per_s else {})


def _fit(names: list[str], tau_s: Floats, adev: Floats) -> _Fit:
    shapes = tau_s[:, None] ** np.array([_ALL_SLOPES[name] for name in names])
    mix = fit_levels(shapes, adev**2, np.ones(len(tau_s)))
    ratios = np.sqrt(shapes @ mix) / adev
    mix[(shapes * mix / adev[:, None] ** 2).max(axis=0) < 1e-3] = 0  # too small to be evidence
    return _Fit({name: float(level**0.5) for name, level in zip(names, mix, strict=True)}, ratios)
