"""One of our figures beside the one it should match."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

from experiments.presentation import words
from experiments.presentation.page import Basis, Chart
from sim.results.intervals import Estimate

_KINDS = {
    "Paper": "simulated predictions agree with the paper.",
    "Closed form": "simulated predictions agree with a closed form.",
    "formula": "figures from the paper's own formulas agree with what it prints.",
    "fitted": "fitted figures agree with the paper. The model was tuned to give them.",
    "input": "inputs come out as they were put in.",
}


@dataclass(frozen=True)
class Target:
    """A published or closed-form figure, and the range that counts as matching it."""

    text: str
    least: float
    most: float
    tolerance: str


def printed(value: int) -> Target:
    """A figure that must round to the paper's."""
    return Target(f"{value:,}", value - 0.5, value + 0.5, "last digit")


def near(value: float, share: float, text: str = "") -> Target:
    """A figure that must be within a share of the value."""
    least, most = sorted((value * (1 - share), value * (1 + share)))
    return Target(text or _four_figures(value), least, most, f"± {share:.0%}".replace("%", " %"))


def between(least: float = -math.inf, most: float = math.inf, text: str = "") -> Target:
    """A figure that must lie in a range."""
    ends = (
        f"≤ {most:,.12g}" if math.isinf(least) else f"≥ {least:,.12g}" if math.isinf(most) else ""
    )
    stated = ends or f"{least:,.12g} to {most:,.12g}"
    return Target(text or stated, least, most, stated if text else "as stated")


@dataclass(frozen=True)
class Check:
    """The label gives the unit."""

    label: str
    ours: Estimate | float
    target: Target
    basis: Basis = "predicted"
    is_simulated: bool = True
    """If not, it is one of the paper's own formulas."""

    @property
    def estimate(self) -> Estimate:
        """Ours. A closed form has no interval."""
        return self.ours if isinstance(self.ours, Estimate) else Estimate(*[self.ours] * 3)

    @property
    def passed(self) -> bool:
        """Whether ours is within the tolerance."""
        return bool(self.target.least <= self.estimate.value <= self.target.most)


def formula(label: str, value: float, as_printed: int) -> Check:
    """One of the paper's formulas, which must round to the figure that it prints."""
    return Check(label, value, printed(as_printed), is_simulated=False)


@dataclass(frozen=True)
class Chapter:
    """A part of the report."""

    title: str
    text: str
    against: str  # whose the targets are
    checks: list[Check]
    charts: list[Chart]
    verdicts: list[str] = field(default_factory=list)

    def table(self) -> pd.DataFrame:
        """The checks, for people."""
        return pd.DataFrame(
            {
                "Figure": check.label,
                self.against: check.target.text,
                "Slowramp": words.with_interval(*check.estimate, _four_figures),
                "Basis": check.basis,
                "Tolerance": check.target.tolerance,
                "Met": "yes" if check.passed else "NO",
            }
            for check in self.checks
        )


def counts_by_kind(chapters: Iterable[Chapter]) -> list[str]:
    """One sentence for each kind of check, from the strongest evidence to the weakest."""
    passes: dict[str, list[bool]] = {text: [] for text in _KINDS.values()}
    for chapter in chapters:
        for check in chapter.checks:
            kind = chapter.against if check.is_simulated else "formula"
            passes[_KINDS[kind if check.basis == "predicted" else check.basis]].append(check.passed)
    return [f"{sum(own)} of {len(own)} {text}" for text, own in passes.items()]


def _four_figures(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def as_rows(chapters: Iterable[Chapter]) -> pd.DataFrame:
    """Every check, for programs."""
    return pd.DataFrame(
        {
            "chapter": chapter.title,
            "figure": check.label,
            "against": chapter.against.lower(),
            "target": check.target.text,
            **check.estimate.named("value"),
            "basis": check.basis,
            "least": check.target.least,
            "most": check.target.most,
            "passed": check.passed,
        }
        for chapter in chapters
        for check in chapter.checks
    )
