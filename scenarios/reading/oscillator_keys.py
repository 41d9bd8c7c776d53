"""Which of an oscillator's keys still hold when others are laid over them."""

from collections.abc import Mapping
from typing import Any

from receivers.oscillators.model import NOISE_KEYS, keys_from_points
from receivers.oscillators.power_laws import FM_SLOPES

_CALIBRATED = (*NOISE_KEYS, "ranges", "frequency_offset", "ageing")


def still_true(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """The old keys, less those that were fitted to the noise that the new ones replace."""
    stale: set[str] = set()
    if set(new) & set(NOISE_KEYS):
        stale.add("ranges")  # each came from one fit of all the levels, so they go together
    if "adev" in new or set(FM_SLOPES) <= set(new):
        stale.update(_CALIBRATED if old.get("ranges") else ["white_pm"])
    if "adev" in new and _show_ageing(new["adev"]):
        stale.add("ageing")
    if set(FM_SLOPES) <= set(new):
        stale.add("adev")  # or its white phase noise and ageing would live on
    return {key: value for key, value in old.items() if key not in stale}


def _show_ageing(points: Any) -> bool:
    try:
        return "ageing" in keys_from_points(points)
    except ValueError:  # which validation reports, with its place
        return False
