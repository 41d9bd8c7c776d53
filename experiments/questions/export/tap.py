"""Watches the engine, and streams one trial into `run.obs` and `truth.csv`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from experiments.analysis.false_alarms import with_monitors
from experiments.session import Session
from receivers.monitors.code_carrier import CodeCarrier
from receivers.monitors.power import Power
from receivers.recordings.gps_time import WEEK_S
from receivers.recordings.writing.source import Source, Stretch
from scenarios.assembly import WorldMaker
from scenarios.schema import Scenario
from sim.arrays import Floats
from sim.engine.simulation import Outcome
from sim.noise import Noise
from sim.parts.ends import World
from sim.sky.satellites import SATELLITE_NUMBERS
from sim.timeline import Timeline

OBS_FILE = "run.obs"
_STRETCH_EPOCHS = 1024


@dataclass(frozen=True)
class WithEveryObservable:
    """Makes worlds that give the carrier and C/N₀, even if no monitor uses them."""

    plain: WorldMaker
    trials_at_once = 1

    def __call__(self, scenario: Scenario, noise: Noise) -> World:
        # Each source of noise has its own stream, so drawing two more changes no other.
        return self.plain(with_monitors(scenario, {"a": CodeCarrier(), "b": Power()}), noise)


class Tap:
    """Gathers the engine's blocks into even stretches, since a block can be a single epoch."""

    def __init__(self, source: Source, timeline: Timeline, session: Session) -> None:
        self._source, self._timeline, self._session = source, timeline, session
        self._tables: Floats = np.full((3, _STRETCH_EPOCHS, SATELLITE_NUMBERS), np.nan)
        self._truth: dict[str, Floats] = {}
        self._last_carrier_s = np.full(SATELLITE_NUMBERS, np.nan)
        self.epochs = dict.fromkeys(("written", "attacked", "jammed"), 0)

    def observe(self, outcome: Outcome) -> None:
        first, epochs = outcome.block.first_epoch, len(outcome.error_s)
        truth, satellites = _truth(outcome), list(outcome.received.satellites)
        taken = np.stack(self._source.take(outcome))[..., 0].transpose(0, 2, 1)
        taken[:, truth["satellites"] == 0] = np.nan
        self._truth = self._truth or {name: np.empty(_STRETCH_EPOCHS) for name in truth}
        done = 0
        while done < epochs:
            filled = (first + done) % _STRETCH_EPOCHS
            count = min(epochs - done, _STRETCH_EPOCHS - filled)
            into, part = slice(filled, filled + count), slice(done, done + count)
            self._tables[:, into, satellites] = taken[:, part]
            for name, values in truth.items():
                self._truth[name][into] = values[part]
            done += count
            if into.stop == _STRETCH_EPOCHS or first + done == self._timeline.epochs:
                self._write(first + done - into.stop, into.stop)

    def _write(self, first_epoch: int, epochs: int) -> None:
        code_s, carrier_s, strength_db = self._tables[:, :epochs]
        rate = np.diff(carrier_s, axis=0, prepend=[self._last_carrier_s]) / self._timeline.step_s
        stretch = Stretch(first_epoch, code_s, carrier_s, strength_db, rate)
        self._session.add_text(OBS_FILE, self._source.obs_epochs(stretch))
        self._last_carrier_s = carrier_s[-1].copy()
        self._tables.fill(np.nan)

        week, of_week_s = np.divmod(self._source.tag_s(first_epoch, epochs), WEEK_S)
        times_s = self._timeline.times_s(np.arange(first_epoch, first_epoch + epochs))
        columns = {"t_s": times_s, "gps_week": week, "gps_tow_s": of_week_s}
        columns |= {name: values[:epochs] for name, values in self._truth.items()}
        rows = pd.DataFrame(columns)[np.isfinite(week)]
        self._session.add_rows("truth", [rows] if len(rows) else [])
        self.epochs["written"] += len(rows)
        for name in ("attacked", "jammed"):
            self.epochs[name] += int(rows[name].sum())


def _truth(outcome: Outcome) -> dict[str, Floats]:
    """The columns of `truth.csv` that follow the time."""
    before, after, shape = outcome.authentic, outcome.received, outcome.error_s.shape
    # A recording's own gaps reach the engine as a jam, and they are none of the adversary's doing.
    lost, missing = (np.False_ if each.jammed is None else each.jammed for each in (after, before))
    jammed, captured = lost & ~missing, ~lost * len(outcome.hold.captured)
    epochs = outcome.block.first_epoch + np.arange(shape[0])[:, None]
    columns = {
        "true_clock_ns": np.where(missing, np.nan, outcome.true_clock_s * 1e9),
        "pull_ns": outcome.pull_s * 1e9,
        "mean_shift_ns": np.where(lost, np.nan, (after.common_s - before.common_s) * 1e9),
        "satellites": ~lost * len(after.satellites),
        "captured": captured,
        "attacked": jammed | (captured > 0),
        "jammed": jammed,
        "alarm": epochs >= outcome.alarm_epoch,
        "served_error_ns": outcome.error_s * 1e9,
    }
    return {name: np.broadcast_to(values, shape)[:, 0] for name, values in columns.items()}
