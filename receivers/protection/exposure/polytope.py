"""The measured clocks that leave some monitors all quiet, as a linear programme.

Time starts at the anchor, where each filter holds zero. It is cut into cells, and only each cell's
mean is a variable. What a mean leaves open becomes a bounded disturbance, so cutting can only widen
the polytope.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from receivers.protection.exposure.filters import response
from receivers.protection.exposure.programme import Form, Programme, combined
from receivers.protection.exposure.watchers import Bank, Sums, Watcher

_CELLS_ALONE, _CELLS_TOGETHER, _CELLS_OF_SUMS = 10, 3, 64  # the first two are in each period


class Line(NamedTuple):
    """A filter's phase and frequency at some epoch."""

    epoch: int
    phase: Form
    frequency: Form

    def at(self, epoch: float) -> Form:
        """Its phase, carried on."""
        return combined((1.0, self.phase), (epoch - self.epoch, self.frequency))


class _Cell(NamedTuple):
    start: int  # it holds the epochs after this one, up to and with `end`
    end: int
    line: Line  # the quickest bank's latest
    distance: Form  # the clock's mean distance from that line

    @property
    def middle(self) -> float:
        return (self.start + 1 + self.end) / 2

    @property
    def mean(self) -> Form:
        return combined((1.0, self.line.at(self.middle)), (1.0, self.distance))


_ZERO = Line(0, {}, {})


class Polytope:
    """Over `epochs`, which are whole periods of each bank. Phases are in units of `unit_s`."""

    def __init__(self, watchers: Sequence[Watcher], epochs: int, onset: int = 0) -> None:
        """Each bank's period is a multiple of the quickest's. Up to `onset` the clock is zero."""
        self.programme, self._epochs, self._onset, first = Programme(), epochs, onset, watchers[0]
        is_bank = isinstance(first, Bank)
        self.unit_s = float(first.limits_s[-1] if isinstance(first, Bank) else first.slack_s)
        if isinstance(first, Sums):
            self.unit_s += first.allowance_s * epochs
        self._rate = 1 / (first.every if is_bank else epochs)  # a usual frequency, for scaling
        self.lines: dict[str, list[Line]] = {each.name: [_ZERO] for each in watchers}
        banks = sorted((w for w in watchers if isinstance(w, Bank)), key=lambda bank: bank.every)
        self.means: list[tuple[float, Form]] = []
        if banks:
            cells = list(self._cells(banks))
            self.means = [(cell.middle, cell.mean) for cell in cells]
            spans = [(cell.start, cell.end) for cell in cells]
        else:
            edges = np.unique(np.linspace(0, epochs, _CELLS_OF_SUMS + 1).round().astype(int))
            spans = list(pairwise(edges.tolist()))
        for sums in (each for each in watchers if isinstance(each, Sums)):
            self._add_sums(sums, spans)

    def _cells(self, banks: list[Bank]) -> Iterator[_Cell]:
        quickest, done = banks[0], list[_Cell]()
        cuts = _cuts(quickest, _CELLS_TOGETHER if len(banks) > 1 else _CELLS_ALONE)
        totals = {bank.name: np.append(0, np.cumsum(bank.limits_s)) / self.unit_s for bank in banks}
        for opening in range(0, self._epochs, quickest.every):
            edges = {max(opening + cut, self._onset) for cut in cuts}
            for start, end in pairwise(sorted(edges)):
                own = totals[quickest.name]
                limit = (own[end - opening] - own[start - opening]) / (end - start)
                line = self.lines[quickest.name][-1]
                done.append(cell := _Cell(start, end, line, self.programme.variable(limit)))
                for bank in banks:
                    for frozen in self.lines[bank.name][-bank.coasts :]:
                        if frozen is not line:
                            total = totals[bank.name][[start - frozen.epoch, end - frozen.epoch]]
                            apart = combined((1.0, cell.mean), (-1.0, frozen.at(cell.middle)))
                            self.programme.require(apart, (total[1] - total[0]) / (end - start))
                yield cell
            for bank in banks:
                if (opening + quickest.every) % bank.every == 0:
                    cells = [cell for cell in done if cell.start >= self.lines[bank.name][-1].epoch]
                    self.lines[bank.name].append(self._frozen(bank, cells, quickest))

    def _frozen(self, bank: Bank, cells: list[_Cell], quickest: Bank) -> Line:
        """The bank's next line: its last, plus its filter's response to the distance from that."""
        last = self.lines[bank.name][-1]
        end = last.epoch + bank.every
        weights = response(bank.gains, bank.every)[::-1, :2]
        parts, unknown = ([(1.0, last.at(end))], [(1.0, last.frequency)]), np.zeros(2)
        for cell in cells:
            own = weights[cell.start - last.epoch : cell.end - last.epoch]
            moments = (np.arange(cell.start + 1, cell.end + 1) - cell.middle) @ own
            apart = combined((1.0, cell.mean), (-1.0, last.at(cell.middle)))
            slope = combined((1.0, cell.line.frequency), (-1.0, last.frequency))
            for terms, total, moment in zip(parts, own.sum(axis=0), moments, strict=True):
                terms += [(float(total), apart), (float(moment), slope)]
            limits_s = quickest.limits_s[cell.start - cell.line.epoch : cell.end - cell.line.epoch]
            unknown += limits_s @ np.abs(own - own.mean(axis=0)) / self.unit_s
        phase, frequency = (
            self.programme.named(combined(*terms, (size, self.programme.variable(1.0))), scale)
            for terms, size, scale in zip(parts, unknown.tolist(), (1.0, self._rate), strict=True)
        )
        return Line(end, phase, frequency)

    def _add_sums(self, sums: Sums, spans: list[tuple[int, int]]) -> None:
        programme, (gain, learning, _) = self.programme, sums.gains
        allowance, slack = sums.allowance_s / self.unit_s, sums.slack_s / self.unit_s
        filled: dict[int, Form] = {1: {}, -1: {}}
        defines_the_means = not self.means
        for index, (start, end) in enumerate(spans):
            last, count = self.lines[sums.name][-1], end - start
            added = programme.variable(allowance * count + slack)
            for sign, before in filled.items():  # Page's recursion, from cell to cell
                filled[sign] = programme.variable(slack, 0.0)
                excess = combined((1.0, before), (sign, added), (-1.0, filled[sign]))
                programme.require(excess, allowance * count, -np.inf)
            # How far the sum inside the cell can be from rising evenly: at most, and in all.
            uneven = (allowance * count / 2 + slack) * (count > 1)
            all_uneven = allowance * (count**2 - 1) / 3 + slack * (count - 1)
            share = (gain * (count + 1) / 2 + learning * (count**2 - 1) / 6 + 1 - gain) / count
            middle, unknown = (start + 1 + end) / 2, gain * uneven + learning * all_uneven
            mean = combined((1.0, last.at(middle)), (share, added))
            if defines_the_means:
                self.means.append(
                    (middle, combined((1.0, mean), (1.0, programme.variable(unknown))))
                )
            else:
                programme.require(combined((1.0, mean), (-1.0, self.means[index][1])), unknown)
            phase = combined(
                (1.0, last.at(end)),
                (gain + learning * (count - 1) / 2, added),
                (1.0, programme.variable(learning * all_uneven)),
            )
            frequency = combined((1.0, last.frequency), (learning, added))
            self.lines[sums.name].append(
                Line(end, programme.named(phase), programme.named(frequency, learning))
            )


def _cuts(bank: Bank, cells: int) -> list[int]:
    """The cells of one period. They are finest before the freeze, which remembers them best."""
    finest = min(max(1.0, 0.25 / bank.gains.phase), bank.every / cells)
    return sorted(
        {
            bank.every,
            *(bank.every - np.geomspace(finest, bank.every, cells).round().astype(int)).tolist(),
        }
    )
