"""The wander that ITU-T G.8272 and G.8272.1 allow a reference clock (second-hand figures)."""

import math
from typing import Any

import numpy as np
import pandas as pd

from sim.arrays import Floats
from sim.clocks.stability import WINDOWS, Wander

# Each piece is (the longest tau in s, an offset in ns, a slope in ns/s).
MASKS: dict[str, dict[str, tuple[tuple[float, float, float], ...]]] = {
    "PRTC-A": {
        "mtie": ((273, 25, 0.275), (math.inf, 100, 0)),
        "tdev": ((100, 3, 0), (1e3, 0, 0.03), (1e4, 30, 0)),
    },
    "PRTC-B": {
        "mtie": ((54.5, 25, 0.275), (math.inf, 40, 0)),
        "tdev": ((100, 1, 0), (500, 0, 0.01), (1e5, 5, 0)),
    },
    "ePRTC": {
        "mtie": ((1, 4, 0), (100, 3.89, 0.11114), (4e5, 15, 3.75e-5), (math.inf, 30, 0)),
        "tdev": ((3e4, 1, 0), (3e5, 0, 3.33333e-5), (1e6, 10, 0)),
    },
}
_RECORD_PER_TAU = 12  # G.811 asks this much record for a TDEV


def limit_ns(mask: str, figure: str, tau_s: Floats) -> Floats:
    """A mask's limit on `mtie` or `tdev`, NaN where it sets none."""
    pieces = MASKS[mask][figure]
    conditions = [tau_s <= longest_s for longest_s, _, _ in pieces]
    limits_ns: Floats = np.select(conditions, [a + b * tau_s for _, a, b in pieces], np.nan)
    return limits_ns


def wander_table(wander: Wander, step_s: float) -> pd.DataFrame:
    """MTIE and TDEV at each tau that the record supports."""
    windows, (mtie_s, tdev_s) = np.array(WINDOWS), wander.figures_s()
    tdev_s[_RECORD_PER_TAU * windows >= wander.samples] = np.nan
    table = pd.DataFrame({"tau_s": windows * step_s, "mtie_ns": mtie_s * 1e9})
    return table.assign(tdev_ns=tdev_s * 1e9).dropna(subset="mtie_ns")


def verdicts(table: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """By mask and figure: whether it is met at every tau, or None if no tau could be judged."""
    result: dict[str, dict[str, Any]] = {}
    for mask, figures in MASKS.items():
        for figure in figures:
            share = table[f"{figure}_ns"] / limit_ns(mask, figure, table["tau_s"].to_numpy())
            met = bool(share.max() <= 1) if share.notna().any() else None
            result.setdefault(mask, {})[f"{figure}_met"] = met
    return result
