"""Shows long work's progress on standard error, with the time left."""

import time

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table

from sim import units

_QUIET_S = 2.0  # short work shows nothing
_FEWEST_EPOCHS = 1_000_000  # with fewer, any wait is the kernels compiling, which has no measure
_LOG_EVERY_S = 10.0
_BAR_WIDTH = 30


class Progress:
    """Counts epochs: a live bar on a terminal, and an occasional line in a log."""

    def __init__(self, *, shown: bool) -> None:
        self._console = Console(stderr=True, quiet=not shown, markup=False, highlight=False)
        self._live = Live(console=self._console, transient=True, auto_refresh=False)
        self._started = time.monotonic()
        self._next = self._started + _QUIET_S
        self._done = self._resumed = self._queued = self._expected = 0

    @property
    def total(self) -> int:
        """The work known of so far."""
        return max(self._expected, self._queued)

    def expect(self, epochs: int) -> None:
        """Announce about this much work, to be queued bit by bit."""
        self._expected = self.total + epochs

    def queue(self, epochs: int) -> None:
        """Add work."""
        self._queued += epochs

    def skip(self, epochs: int) -> None:
        """Count work that an earlier run finished."""
        if not self._resumed and not self._done:
            self._console.print("Resuming from the batches that an earlier run finished.")
        self._resumed += epochs

    def advance(self, epochs: int) -> None:
        """Count work just done."""
        self._done += epochs
        now = time.monotonic()
        if now < self._next or self.total < _FEWEST_EPOCHS:
            return
        share = (self._done + self._resumed) / self.total
        left_s = (now - self._started) * (1 - share) * self.total / self._done
        text = f" {share:4.0%}, about {units.say(max(1, round(left_s)), units.TIME)} left"
        if self._console.is_terminal:
            row = Table.grid()
            row.add_row(ProgressBar(1.0, share, _BAR_WIDTH), text)
            self._live.start()
            self._live.update(row, refresh=True)
            self._next = now + 0.1
        else:
            self._console.print(f"[{'#' * round(share * _BAR_WIDTH):{_BAR_WIDTH}}]{text}")
            self._next = now + _LOG_EVERY_S

    def close(self) -> None:
        """Clear the bar."""
        self._live.stop()
