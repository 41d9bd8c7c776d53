"""A linear programme whose maximum is proved from its dual, not taken from the solver."""

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import optimize, sparse

from sim.arrays import Floats
from sim.errors import RunError

Form: TypeAlias = dict[int, float]
"""A linear form: the weight of each variable, by its number."""
_MOST_GAP = 0.02  # between the solver's maximum and the proved one
_ROUNDING = 1e-9  # far more than the sums below can lose
_LONGEST_S = 30.0


class Maximum(NamedTuple):
    """The proved limit, the point that the solver found, and each constraint's multiplier."""

    limit: float
    point: Floats
    multipliers: Floats


def combined(*terms: tuple[float, Form]) -> Form:
    """The weighted sum of some forms."""
    total: Form = defaultdict(float)
    for weight, form in terms:
        for variable, own in form.items():
            total[variable] += weight * own
    return total


def value_at(point: Floats, form: Form) -> float:
    """A form's value."""
    return float(sum(weight * point[variable] for variable, weight in form.items()))


class Programme:
    """Constraints low ≤ A·x ≤ high, on variables that each have a range known beforehand."""

    def __init__(self) -> None:
        self._ranges: list[tuple[float, float]] = []
        self._is_implied: list[bool] = []
        self._rows: list[Form] = []
        self._sides: list[tuple[float, float]] = []

    def variable(self, high: float, low: float | None = None) -> Form:
        """A new one, by default between ± `high`."""
        self._ranges.append((-high if low is None else low, high))
        self._is_implied.append(False)
        return {len(self._ranges) - 1: 1.0}

    def named(self, form: Form, scale: float = 1.0) -> Form:
        """The same value as one variable, so that later rows stay short."""
        size = sum(abs(w) * max(map(abs, self._ranges[at])) for at, w in form.items())
        own = combined((scale, self.variable(size / scale)))
        self._is_implied[-1] = True
        self.require(combined((1 / scale, form), (-1 / scale, own)), 0.0)
        return own

    def require(self, form: Form, high: float, low: float | None = None) -> int:
        """Keep a form within limits, by default ± `high`. Gives the constraint's number."""
        self._rows.append(form)
        self._sides.append((-high if low is None else low, high))
        return len(self._rows) - 1

    @cached_property
    def _matrix(self) -> sparse.csr_array:
        """Made at the first solution, after which nothing may be added."""
        starts = np.cumsum([0, *map(len, self._rows)])
        weights = [weight for row in self._rows for weight in row.values()]
        columns = [at for row in self._rows for at in row]
        return sparse.csr_array((weights, columns, starts), (len(self._rows), len(self._ranges)))

    def maximum(self, objective: Form) -> Maximum:
        """Raises RunError if the solver fails, or if its dual does not prove what it found."""
        weights, matrix = np.zeros(len(self._ranges)), self._matrix
        weights[list(objective)] = list(objective.values())
        if not (size := float(np.abs(weights).max(initial=0.0))):
            return Maximum(0.0, weights, np.zeros(len(self._rows)))
        low, high = np.array(self._sides).reshape(-1, 2).T
        same, upper, lower = low == high, low < high, (low < high) & np.isfinite(low)
        free = np.array(self._is_implied)[:, None]
        solve: Callable[..., Any] = optimize.linprog  # its stubs know no sparse matrix
        for method in ("highs-ds", "highs-ipm"):
            found = solve(
                -weights / size,
                sparse.vstack([matrix[upper], -matrix[lower]]),
                np.append(high[upper], -low[lower]),
                matrix[same],
                high[same],
                np.where(free, (-np.inf, np.inf), self._ranges),
                method=method,
                options={"time_limit": _LONGEST_S},
            )
            if found.status == 0:
                multipliers, sided = np.zeros(len(low)), -size * found.ineqlin.marginals
                multipliers[same] = -size * found.eqlin.marginals
                multipliers[upper] += np.maximum(sided[: upper.sum()], 0.0)
                multipliers[lower] -= np.maximum(sided[upper.sum() :], 0.0)
                limit = self.proved_by(multipliers, weights)
                if limit <= -size * found.fun * (1 + _MOST_GAP) + _ROUNDING * size:
                    return Maximum(limit, found.x, multipliers)
        cause = "its dual does not prove its answer" if found.status == 0 else found.message
        raise RunError(
            f"the linear programme failed ({cause}), so there is no bound to give. "
            "Try a longer step, or fewer monitors."
        )

    def proved_by(self, multipliers: Floats, weights: Floats) -> float:
        """A true limit for any multipliers y, since c·x = y·(A·x) + (c − Aᵀ·y)·x."""
        rest = weights - self._matrix.T @ multipliers
        terms = []
        for factors, limits in ((multipliers, self._sides), (rest, self._ranges)):
            low, high = np.array(limits).reshape(-1, 2).T
            terms.append(factors * np.where(factors < 0, low, high))
        every = np.concatenate(terms)
        return float(every.sum() + _ROUNDING * np.abs(every).sum())
