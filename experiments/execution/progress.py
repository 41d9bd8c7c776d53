"""Shows long work's progress on standard error, with the time left where that can be known."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table

from sim import units

_QUIET_S = 2.0  # short work shows nothing
_FEWEST_EPOCHS = 1_000_000  # with fewer, any wait is the kernels compiling, which has no measure
_LOG_EVERY_S = 10.0
_BAR_WIDTH = 30


@dataclass
class _Phase:
    """The epochs of one named part of a job."""

    name: str
    started_s: float
    expected: int = 0
    queued: int = 0
    done: int = 0
    resumed: int = 0
    shown: float = 0.0
    """The share last shown. Work that turns up late slows the bar, but never sets it back."""

    @property
    def total(self) -> int:
        return max(self.expected, self.queued)


class _Step(NamedTuple):
    name: str
    number: int  # from 1
    out_of: int


class Progress:
    """Counts epochs: a live bar on a terminal, and an occasional line in a log."""

    def __init__(self, *, shown: bool) -> None:
        self._console = Console(stderr=True, quiet=not shown, markup=False, highlight=False)
        self._live = Live(console=self._console, transient=True, auto_refresh=False)
        self._phase = _Phase("Simulating", time.monotonic())
        self._next_s = self._phase.started_s + _QUIET_S
        self._has_begun = False
        self._step: _Step | None = None
        self._started_s = self._phase.started_s

    @property
    def total(self) -> int:
        """The work known of so far, in this phase."""
        return self._phase.total

    def expect(self, epochs: int) -> None:
        """Announce about this much work, to be queued bit by bit."""
        self._phase.expected = self.total + epochs

    @contextlib.contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Count some work apart, under a name, unless it is part of what was announced."""
        outer, started_s = self._phase, time.monotonic()
        if outer.queued >= outer.expected:
            self._phase = _Phase(name, started_s)
        try:
            yield
        finally:
            outer.started_s += 0.0 if self._phase is outer else time.monotonic() - started_s
            self._phase = outer

    def step(self, name: str, number: int, out_of: int) -> None:
        """Begin one step of a job whose epochs do not measure its time, so no time left shows."""
        self._step = _Step(name, number, out_of)
        self._show_step(self._step)

    def queue(self, epochs: int) -> None:
        """Add work."""
        self._phase.queued += epochs

    def skip(self, epochs: int) -> None:
        """Count work that an earlier run finished."""
        if not self._has_begun:
            self.say("Resuming from the batches that an earlier run finished.")
        self._has_begun = True
        self._phase.resumed += epochs

    def say(self, text: str) -> None:
        """Print a line above the bar."""
        self._console.print(text, soft_wrap=True)

    def advance(self, epochs: int) -> None:
        """Count work just done."""
        phase, now_s, self._has_begun = self._phase, time.monotonic(), True
        phase.done += epochs
        if self._step:
            self._show_step(self._step)
        elif now_s >= self._next_s and phase.total >= _FEWEST_EPOCHS:
            self._show_phase(phase, now_s)

    def _show_step(self, step: _Step) -> None:
        if (now_s := time.monotonic()) >= self._next_s:
            so_far = units.say(round(now_s - self._started_s), units.TIME)
            text = f" step {step.number} of {step.out_of}, {so_far} so far"
            self._draw(step.name, (step.number - 1) / step.out_of, text, now_s)

    def _show_phase(self, phase: _Phase, now_s: float) -> None:
        left = max(phase.total - phase.done - phase.resumed, 0)
        phase.shown = share = max(phase.shown, min(1 - left / phase.total, 0.99))
        left_s = max(1, round((now_s - phase.started_s) * left / phase.done))
        text = f" {share:4.0%}, about {units.say(left_s, units.TIME)} left"
        if 0 < phase.expected < phase.queued:
            text = f" {share:4.0%}, and longer than expected"
        self._draw(phase.name, share, text, now_s)

    def _draw(self, name: str, share: float, text: str, now_s: float) -> None:
        if self._console.is_terminal:
            row = Table.grid()
            row.add_row(f"{name} ", ProgressBar(1.0, share, _BAR_WIDTH), text)
            self._live.start()
            self._live.update(row, refresh=True)
            self._next_s = now_s + 0.1
        else:
            self.say(f"{name} [{'#' * round(share * _BAR_WIDTH):{_BAR_WIDTH}}]{text}")
            self._next_s = now_s + _LOG_EVERY_S

    def close(self) -> None:
        """Clear the bar."""
        self._live.stop()
