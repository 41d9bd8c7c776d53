"""Notes what happens in one trial: alarms, exclusions, changes of mode, and the budget breaking."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from sim import units
from sim.arrays import Ints
from sim.engine.simulation import Event, Outcome
from sim.parts.ends import COAST_CHECK, Mode
from sim.sky.satellites import name_of
from sim.timeline import Timeline

EXCLUSION = "exclusion"
_MOST_CHANGES = 10_000  # of mode, and of the excluded satellite
_MODE_TEXTS = {
    Mode.TRACKING: "tracking the satellites again",
    Mode.COASTING: "no solution: coasting",
    Mode.HOLDOVER: "holdover: the estimate is frozen",
    Mode.RECOVERING: "slewing back to the loop",
}


class EventLog:
    """The rows of `events.csv`."""

    def __init__(self, timeline: Timeline, budget_s: float, check_k: float) -> None:
        self._timeline, self._budget_s, self._check_k = timeline, budget_s, check_k
        self._events: list[Event] = []
        self._noted: set[str] = set()
        self._mode, self._mode_changes = int(Mode.TRACKING), 0
        self._excluded = self._exclusion_changes = 0

    def observe(self, outcome: Outcome) -> None:
        block, first = outcome.block, outcome.block.first_epoch
        for name, watch in outcome.watches.items():
            if watch.over is not None and name not in self._noted:
                row = int(watch.alarm_epoch[0]) - first
                text = f"{name} alarms" + ("" if watch.monitor.trigger else ", as a bystander")
                if watch.monitor.uses_satellites and len(block.satellites) > 2:
                    residuals_s = np.abs(block.residuals_s[:, row, 0])
                    text += f"; {name_of(block.satellites[residuals_s.argmax()])} is furthest off"
                self._note(name, Event(first + row, "alarm", text))
        modes = outcome.served.mode[:, 0]
        just_tracks = not (self._mode or np.count_nonzero(modes))
        if (
            not just_tracks
            and COAST_CHECK not in self._noted
            and (check := outcome.served.coast_check()).max() > self._check_k
        ):
            epoch = first + int(np.argmax(check > self._check_k))
            kind = "alarm" if epoch == outcome.served.check_alarm_epoch[0] else "check"
            self._note(COAST_CHECK, Event(epoch, kind, "the solved clock fails the coast check"))
        if "" not in self._noted and np.abs(outcome.error_s).max() > self._budget_s:
            epoch = first + int(np.argmax(np.abs(outcome.error_s) > self._budget_s))
            self._note("", Event(epoch, "budget", f"the {units.say(self._budget_s)} budget breaks"))
        if self._excluded or block.excludes_any:
            self._note_exclusions(block.excluded[:, 0], first)
        if not just_tracks:
            for row in np.flatnonzero(np.diff(modes, prepend=self._mode)).tolist():
                self._mode_changes += 1
                if self._mode_changes < _MOST_CHANGES:
                    self._events.append(Event(first + row, "mode", _MODE_TEXTS[modes[row]]))
                elif self._mode_changes == _MOST_CHANGES:
                    self._events.append(Event(first + row, "mode", "later modes: see trace.csv"))
            self._mode = int(modes[-1])

    def _note_exclusions(self, excluded: Ints, first_epoch: int) -> None:
        for row in np.flatnonzero(np.diff(excluded, prepend=self._excluded)).tolist():
            before, self._excluded = self._excluded, int(excluded[row])
            self._exclusion_changes += 1
            for number, kind, text in (
                (before, "readmission", "is no longer excluded"),
                (self._excluded, EXCLUSION, "is excluded"),
            ):
                if number and self._exclusion_changes <= _MOST_CHANGES:
                    self._events.append(Event(first_epoch + row, kind, f"{name_of(number)} {text}"))

    def _note(self, once: str, event: Event) -> None:
        self._noted.add(once)
        self._events.append(event)

    def table(self, causes: Iterable[Event]) -> pd.DataFrame:
        """These events in order, each after the causes that share its epoch."""
        events = sorted([*causes, *self._events], key=lambda event: event.epoch)
        epochs = np.array([event.epoch for event in events], np.int64)
        return pd.DataFrame(
            {
                "t_s": self._timeline.times_s(epochs),
                "kind": [event.kind for event in events],
                "event": [event.text for event in events],
            }
        )
