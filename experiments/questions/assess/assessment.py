"""All that `assess` finds, for its sentences and its report."""

from typing import NamedTuple

import pandas as pd

from experiments.questions.assess.assumptions import Assumption
from experiments.questions.assess.changes import Change
from experiments.questions.assess.safety import Safety
from experiments.questions.assess.site import Site
from experiments.questions.assess.threats import JAMMING, PERFECT, POISONING
from sim.results.intervals import Estimate


class Assessment(NamedTuple):
    """The tables are those of the files of the same names."""

    site: Site
    safety: Safety
    exposure: pd.DataFrame
    threats: pd.DataFrame
    all_seeing_safe_for_s: float
    false_alarms_a_year: Estimate
    equal_rate_per_s: float
    changes: list[Change]
    assumptions: list[Assumption]

    @property
    def safe_for_s(self) -> float:
        """Against a perfect spoofer."""
        return self._safe_from_s(PERFECT)

    @property
    def safe_in_a_jam_s(self) -> float:
        """From a clean lock."""
        return self._safe_from_s(JAMMING)

    @property
    def safe_from_poison_and_jam_s(self) -> float:
        """From the start of the poisoning."""
        return self._safe_from_s(POISONING)

    def _safe_from_s(self, threat: str) -> float:
        return float(self.threats.set_index("threat")["safe_for_s"][threat])

    @property
    def best_free(self) -> Change | None:
        """What `recommended.yaml` holds."""
        return next((each for each in self.changes if each.cost == "free"), None)
