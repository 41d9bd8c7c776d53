"""A scenario's keys in words, for axes and legends."""

import re

# By the last two parts of the path, or else by the last.
_NAMES = {
    "adversary.type": "adversary",
    "adversary.start": "start of the attack",
    "adversary.duration": "length of the attack",
    "adversary.rate": "ramp rate",
    "adversary.acceleration": "acceleration of the pull",
    "adversary.offset": "size of the step",
    "adversary.limit": "limit of the pull",
    "adversary.leakage": "spoofer's leakage",
    "adversary.stagger": "stagger between satellites",
    "adversary.captured": "satellites captured",
    "adversary.systems": "systems captured",
    "adversary.power": "spoofer's power advantage",
    "adversary.poison": "length of the poisoning",
    "duration": "length of the run",
    "step": "time between epochs",
    "budget": "error budget",
    "sky.mask": "elevation mask",
    "sky.latitude": "latitude",
    "sky.longitude": "longitude",
    "sky.gps_satellites": "GPS satellites",
    "sky.white": "white noise of a satellite",
    "sky.slow": "slow error of a satellite",
    "sky.slow_time": "time constant of the slow error",
    "sky.multipath_time": "time constant of multipath",
    "sky.common_white": "common white noise",
    "sky.common_slow": "common slow error",
    "sky.common_slow_time": "time constant of the common slow error",
    "sky.growth": "growth of noise towards the horizon",
    "sky.tail_dof": "degrees of freedom of the noise",
    "receiver.min_satellites": "fewest satellites for a solution",
    "receiver.false_alarm_rate": "false-alarm rate",
    "solver.exclude_beyond": "solver's limit for exclusion",
    "holdover.k": "coast check threshold k",
    "holdover.sigma": "coast check σ",
    "holdover.recover_after": "time before recovery",
}
_WORDS = {
    "cusum": "CUSUM",
    "traim": "T-RAIM",
    "fm": "FM",
    "pm": "PM",
    "cn0": "C/N₀",
    "sigma": "σ",
    "h": "threshold h",
    "k": "threshold k",
    "k_ref": "allowance k_ref",
    "kp": "proportional gain",
    "ki": "integral gain",
    "false_alarm_rate": "false-alarm rate",
}
_UNSPOKEN = ("receiver", "monitors", "type")


def parameter_name(path: str) -> str:
    """As in "CUSUM threshold h". A plug-in's keys are spelled out from their own names."""
    keys = path.split(".")
    name = _NAMES.get(".".join(keys[-2:]))
    if name is None:
        spoken = [key for key in keys[:-1] if key not in _UNSPOKEN]
        spoken += [keys[-1]] if keys[-1] != "type" or not spoken else []
        name = re.sub(r"^adversary steps", "step", " ".join(map(_spoken, spoken)))
    return name[:1].upper() + name[1:]


def _spoken(key: str) -> str:
    if key in _WORDS or "_" not in key:
        return _WORDS.get(key, key)
    return " ".join(word if len(word) == 1 else _WORDS.get(word, word) for word in key.split("_"))
