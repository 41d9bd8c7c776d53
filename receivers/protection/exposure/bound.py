"""Puts the exposure bound together, from the monitor or pair of monitors that gives the least."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from receivers.design import Receiver
from receivers.protection.exposure import margins
from receivers.protection.exposure.filters import per_step
from receivers.protection.exposure.lag import averaged_s, left_of_start_s, loop_lag_s
from receivers.protection.exposure.reach import WINDOW_PERIODS, Reach, reach_from_onset, reach_of
from receivers.protection.exposure.wander import coast_limit_s, start_error_s, wander_s
from receivers.protection.exposure.watchers import Bank, Sums, Watcher, watcher_of
from sim.arrays import Floats
from sim.clocks.steady_state import ClockModel, Gains
from sim.timeline import steps_covering

_MOST_PERIODS_TOGETHER = 200  # of the quickest bank; more would take many seconds
_NOISE_SHARE = 0.1  # of a blind bound's risk


@dataclass(frozen=True)
class ExposureBound:
    """The bound, term by term. It is infinite if no monitor can be modelled."""

    used: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()
    pull_s: float = math.inf
    """How far the measured clock can go unseen."""
    estimation_s: float = 0.0
    """What the loop adds to that while it tracks."""
    poisoned_frequency_s: float = 0.0
    """What it adds in the coast."""
    noise_s: float = 0.0
    """What noise, ageing and temperature add."""
    period_s: float = 0.0
    """Between the freezes of the monitor that leads the proof."""
    path_s: tuple[Floats, Floats] | None = field(default=None, compare=False, repr=False)
    """Times and pulls of the programme's own solution, if one programme held the exposure."""

    @property
    def total_s(self) -> float:
        """The sum of the terms."""
        return self.pull_s + self.estimation_s + self.poisoned_frequency_s + self.noise_s


class Attack(NamedTuple):
    """What the bound allows an adversary."""

    exposure_s: float
    coast_s: float  # after an alarm or in a jam, from the last measurement that was used
    is_blind: bool = False  # then it cannot watch the noise, the monitors or the served time
    waiting_s: float = 0.0  # for how long it may watch them first, to choose its moment
    is_from_the_start: bool = False  # of the run, which is also the monitors' first freeze


class ExposureProof:
    """Bounds for one receiver. Each programme's result is kept, since many bounds share it."""

    def __init__(self, receiver: Receiver, nominal: ClockModel, worst: ClockModel, run_s: float):
        """The monitors were tuned to `nominal`. `worst` has the noisiest sky of the whole run."""
        self._receiver, self._model, self._run_s = receiver, worst, run_s
        triggering = {name: each for name, each in receiver.monitors.items() if each.trigger}
        found = {name: watcher_of(name, each, nominal) for name, each in triggering.items()}
        self._watchers = [each for each in found.values() if each]
        self._left_out = tuple(name for name, each in found.items() if not each)
        self._step_s = nominal.step_s
        self._loop = per_step(receiver.loop.gains(nominal), nominal.step_s)

    def bound(self, attack: Attack, risk: float, *, together: bool = True) -> ExposureBound:
        """Without `together`, each programme holds one monitor, which is quicker and wider."""
        bounds = [self._on_the_clock(each, attack, risk, together) for each in self._watchers]
        epochs = steps_covering(attack.exposure_s, self._step_s)
        for each in self._watchers if attack.is_blind else ():
            if isinstance(each, Bank) and epochs <= WINDOW_PERIODS * each.every:
                bounds.append(self._on_the_pull(each, attack, risk, together))
        best = min(bounds, key=lambda bound: bound.total_s, default=ExposureBound())
        return replace(best, left_out=self._left_out)

    def _on_the_clock(
        self, anchor: Watcher, attack: Attack, risk: float, together: bool
    ) -> ExposureBound:
        """Quiet monitors confine the measured clock, whatever the adversary knows."""
        step_s, others = self._step_s, self._beside(anchor)
        run_s = 0.0 if attack.is_from_the_start else self._run_s
        # The attack begins at any time after a freeze, and the proof starts at that freeze.
        epochs = steps_covering(attack.exposure_s, step_s)
        epochs += 1 if attack.is_from_the_start else anchor.every
        risk /= 1 + math.ceil(attack.waiting_s / step_s / anchor.every)
        # Half the risk goes to the filters' errors at the anchor, and half to the wander after it.
        errors_s = {
            gains: start_error_s(self._model, gains, risk / 2 / (len(others) + 2), run_s)
            for gains in (self._loop, anchor.gains, *(each.gains for each in others))
        }
        widened = tuple(
            margins.from_the_anchors_line(
                each, errors_s[each.gains] + errors_s[anchor.gains], epochs
            )
            for each in (_joined(anchor, others, epochs) if together else [])
        )
        reach = reach_of(anchor, widened, epochs)
        span_s, oscillator = epochs * step_s + attack.coast_s, self._receiver.oscillator
        return replace(
            self._served(anchor, others, reach, epochs, attack.coast_s, errors_s),
            noise_s=wander_s(self._model, oscillator, anchor.gains, span_s, risk / 2, run_s),
        )

    def _on_the_pull(
        self, anchor: Bank, attack: Attack, risk: float, together: bool
    ) -> ExposureBound:
        """A blind pull is caught at the first test that it takes well past its threshold."""
        epochs, run_s = steps_covering(attack.exposure_s, self._step_s), self._run_s
        anchor, *others = (
            margins.past_the_threshold(each, self._model, risk * (1 - _NOISE_SHARE), run_s)
            for each in (anchor, *self._beside(anchor))
            if isinstance(each, Bank)
        )
        longest = epochs + 2 * anchor.every
        reach = reach_from_onset(
            anchor, tuple(_joined(anchor, others, longest) if together else []), epochs
        )
        each_epoch = risk * _NOISE_SHARE / 2 / (epochs + 1) / (1 + attack.coast_s / self._step_s)
        noise_s = max(
            coast_limit_s(self._model, self._loop, age_s, each_epoch, run_s, measured=False)
            for age_s in (0.0, attack.coast_s)
        )
        exact_s = defaultdict[Gains, Floats](lambda: np.zeros(3))
        served = self._served(anchor, others, reach, longest, attack.coast_s, exact_s)
        return replace(served, noise_s=noise_s)

    def _beside(self, anchor: Watcher) -> list[Watcher]:
        """Those whose schedule repeats with the anchor's."""
        others = [each for each in self._watchers if each is not anchor]
        if isinstance(anchor, Sums):
            return [each for each in others if isinstance(each, Sums)]
        return [each for each in others if anchor.every % each.every == 0]

    def _served(
        self,
        anchor: Watcher,
        others: Sequence[Watcher],
        reach: Reach,
        epochs: int,
        coast_s: float,
        errors_s: Mapping[Gains, Floats],
    ) -> ExposureBound:
        """From the clock's reach to the loop's. `errors_s` are each filter's at the anchor."""
        frequencies_s = {anchor: reach.frequency_s}
        for near in others:
            apart_s = errors_s[near.gains] + errors_s[anchor.gains]
            frequencies_s[near] = reach_of(near, (), epochs).frequency_s + apart_s[1]
            if near.name in reach.others_s:
                opening_s = reach.others_s[near.name] + margins.most_off_s(near, apart_s, epochs)[1]
                since_s = reach_of(near, (), anchor.every + near.every).frequency_s
                frequencies_s[near] = min(frequencies_s[near], opening_s + since_s)

        def most_within_s(span: range, clock_s: float, age: float) -> float:
            """By way of the anchor's line, or of the clock and any monitor's frequency or swing."""
            ways_s = []
            for near, frequency_s in frequencies_s.items():
                start_s = errors_s[self._loop] + errors_s[near.gains]
                added_s = age * frequency_s + left_of_start_s(self._loop, age, span, start_s)
                for from_s, from_clock in [
                    (clock_s, True),
                    *[(reach.line_s, False)] * (near is anchor),
                ]:
                    lag_s = loop_lag_s(self._loop, near, age, epochs, from_clock=from_clock)
                    ways_s.append(from_s + added_s + lag_s)
                if isinstance(anchor, Bank) and isinstance(near, Bank):
                    start_s = errors_s[self._loop] + errors_s[anchor.gains]
                    own_s = averaged_s(self._loop, age, epochs, clock_s, anchor, near, frequency_s)
                    ways_s.append(own_s + left_of_start_s(self._loop, age, span, start_s))
            return min(ways_s)

        def most_s(age: float) -> float:
            """The loop's first error matters most in the first period, when the clock is near."""
            if isinstance(anchor, Sums):
                return most_within_s(range(epochs), reach.clock_s, age)
            near_s = min(float(anchor.limits_s[anchor.every - 1]), reach.clock_s)
            later_s = most_within_s(
                range(anchor.every, max(epochs, anchor.every)), reach.clock_s, age
            )
            return max(most_within_s(range(anchor.every), near_s, age), later_s)

        tracking_s = most_s(0.0)
        return ExposureBound(
            used=tuple(each.name for each in (anchor, *others)),
            pull_s=min(reach.clock_s, tracking_s),
            estimation_s=max(tracking_s - reach.clock_s, 0.0),
            poisoned_frequency_s=max(most_s(coast_s / self._step_s) - tracking_s, 0.0),
            period_s=anchor.every * self._step_s,
            path_s=reach.path and (reach.path[0] * self._step_s, reach.path[1]),
        )


def _joined(anchor: Watcher, others: Sequence[Watcher], epochs: int) -> list[Watcher]:
    """Those that share the anchor's programme: as many as keep it small, the slowest first."""
    if isinstance(anchor, Bank) and epochs > (WINDOW_PERIODS + anchor.coasts) * anchor.every:
        return []
    joined, every = list[Watcher](), anchor.every
    for other in sorted(others, key=lambda each: -each.every):
        if isinstance(other, Sums):
            joined.append(other)
        elif every % other.every == 0 and epochs <= _MOST_PERIODS_TOGETHER * other.every:
            joined.append(other)
            every = other.every
    return joined
