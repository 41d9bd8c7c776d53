"""All that `assess` finds, for its sentences and its report."""

from typing import NamedTuple

import pandas as pd

from experiments.questions.assess.assumptions import Assumption
from experiments.questions.assess.changes import Change
from experiments.questions.assess.safety import Safety
from experiments.questions.assess.site import Site
from sim.results.intervals import Estimate


class Assessment(NamedTuple):
    """The first row of `threats` is the perfect spoofer's."""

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
        return float(self.threats["safe_for_s"][0])

    @property
    def best_free(self) -> Change | None:
        """What `recommended.yaml` holds."""
        return next((each for each in self.changes if each.cost == "free"), None)
