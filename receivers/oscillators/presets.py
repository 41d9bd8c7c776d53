"""Named oscillators, written as a scenario would write them."""

from typing import Any

PRESETS: dict[str, dict[str, Any]] = {
    "custom": {},
    # Fitted to the Allan deviation of the paper's receiver.
    "tcxo": {"white_fm": 0.78e-9, "random_walk_fm": 7.9e-11, "frequency_offset": "27 ns/s"},
    # Datasheet maxima, second-hand: Microchip OX-208, 8040C and SA.45s, and the 5071A.
    "ocxo": {
        "adev": {"1 s": 5e-12, "10 s": 8e-12, "100 s": 1e-11, "1000 s": 5e-11},
        "ageing": "1.5e-10/d",
        "temperature_coefficient": "1.1e-11/K",
    },
    "rubidium": {
        "adev": {"1 s": 3e-11, "100 s": 3e-12},
        "ageing": "5e-11/month",
        "temperature_coefficient": "6e-12/K",
    },
    "csac": {
        "adev": {"1 s": 3e-10, "10 s": 1e-10, "100 s": 3e-11, "1000 s": 1e-11},
        "ageing": "9e-10/month",
        "temperature_coefficient": "1.25e-11/K",
    },
    # Under 100 s its quartz flywheel is quieter than the atoms, which a coast does not feel.
    "caesium": {"adev": {"100 s": 8.5e-13, "1000 s": 2.7e-13}},
    # The inputs of the paper's bound. The last two are back-fitted to its figures.
    "tcxo-paper": {"white_fm": 2.8e-9, "random_walk_fm": 4.4e-10, "random_drift": 1e-11},
    "ocxo-paper": {"white_fm": 1e-11, "random_walk_fm": 1e-12, "random_drift": 1e-13},
    "rubidium-paper": {"white_fm": 1e-11, "random_walk_fm": 1e-13, "random_drift": 1e-14},
}
