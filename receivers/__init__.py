"""The victim: oscillators, solver, loops, monitors, holdover, protection levels and recordings.

Scenarios choose its parts. The public names here are the paper's closed forms, in seconds;
`receivers.recordings` has those that read real files.
"""

from receivers.protection.tpl import (
    coast_sigma_s,
    cusum_latency_s,
    min_detectable_ramp_s_per_s,
    tpl_band_s,
    tpl_s,
)

__all__ = [
    "coast_sigma_s",
    "cusum_latency_s",
    "min_detectable_ramp_s_per_s",
    "tpl_band_s",
    "tpl_s",
]
