"""Builds a recording from each kind of source."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from receivers.recordings.epochs.clean import clean_segment
from receivers.recordings.epochs.ordering import Ordering, lay_out, unwrap
from receivers.recordings.epochs.steps import clock_steps_s, report_time_tag_steps
from receivers.recordings.formats.capture import Capture
from receivers.recordings.gps_time import WEEK_S
from receivers.recordings.journal import EventKind, Journal
from receivers.recordings.recording import Recording, SourceKind
from receivers.recordings.solving.measurements import MASK_DEG, Measurements
from receivers.recordings.solving.method import note_unused_sets, with_clocks_of
from receivers.recordings.solving.observables import Band
from receivers.recordings.solving.position import choose_position
from receivers.recordings.solving.second_band import choose_bands
from receivers.recordings.solving.solution import solve
from receivers.recordings.solving.time_tags import sweep_time_tags
from receivers.tracking.solver import Solver
from sim.arrays import Flags, Floats
from sim.sky.satellites import TITLES, System


@dataclass(frozen=True)
class Builder:
    """Holds the choices that apply to a file of any format."""

    journal: Journal
    clean_s: tuple[float, float] | None
    keep_steps: bool

    def from_log(self, ordering: Ordering, phase_s: Floats) -> Recording:
        """An oscillator's phase, as it is."""
        clean = self._clean(ordering, np.isfinite(phase_s))
        return self._recording(SourceKind.OSCILLATOR_LOG, ordering, phase_s, clean)

    def from_own_clock(self, capture: Capture) -> Recording:
        """The clock that the receiver solved for itself."""
        self.journal.notes.append(
            "The file lacks the raw measurements or the ephemeris to solve a clock, so the "
            "receiver's own (NAV-CLOCK) is used. If the file has raw measurements, give "
            "--nav FILE to solve a clock from them."
        )
        self._understand("NAV-CLOCK", "the receiver's own clock", "ns", capture.own_epochs_met)
        elapsed_s = unwrap(capture.own_time_of_week_s, WEEK_S, self.journal)
        ordering = lay_out(elapsed_s, self.journal)
        elapsed_s, tag_s = elapsed_s[ordering.kept], capture.tag_s[ordering.kept]
        clock_s = capture.own_clock_s[ordering.kept]
        report_time_tag_steps(capture.scheduled_s[ordering.kept], ordering, self.journal)
        # NAV-CLOCK has no week number, so the dates come from raw measurements, if there are any.
        weeks = np.round((tag_s - elapsed_s) / WEEK_S)
        weeks[np.isnan(capture.scheduled_s[ordering.kept])] = np.nan
        dated = np.flatnonzero(np.isfinite(weeks))
        latest = np.maximum(np.searchsorted(dated, np.arange(len(weeks)), side="right") - 1, 0)
        weeks = weeks[dated[latest]] if len(dated) else weeks
        clean = self._clean(ordering, np.isfinite(clock_s))
        resets = _among(capture.resets, ordering.kept)
        return replace(
            self._recording(SourceKind.RECEIVER_CLOCK, ordering, clock_s, clean, resets),
            gps_time_s=elapsed_s + weeks * WEEK_S,
            claimed_accuracy_s=capture.claimed_accuracy_s[ordering.kept],
        )

    def from_pseudoranges(
        self,
        capture: Capture,
        measurements: Measurements,
        solver: Solver,
        position_m: Sequence[float] | Floats | None,
    ) -> Recording:
        """The per-satellite clocks combined, at a fixed position."""
        journal = self.journal
        ordering = lay_out(capture.scheduled_s, journal)
        measurements, observables = (
            measurements.at(ordering.kept),
            capture.observables.at(ordering.kept),
        )
        report_time_tag_steps(capture.scheduled_s[ordering.kept], ordering, journal)
        new_week = np.diff(measurements.tag_s // WEEK_S) > 0
        for at in np.flatnonzero(new_week & ~journal.breaks(len(ordering.time_s))[1:]):
            journal.event(at + 1, EventKind.ROLLOVER, "A new GPS week begins.")
        clean = self._clean(ordering, measurements.has_ephemeris().sum(axis=1) > 0)
        bands = (
            choose_bands(observables, clean, solver.systems) if solver.ionosphere == "dual" else {}
        )
        measurements = with_clocks_of(measurements, capture.navigation, bands)
        signals = _signals_in_words(capture, solver, bands)
        self._understand(signals, "pseudoranges", "m", capture.epochs_met)
        sample = measurements.at(clean).sample()
        position = choose_position(
            sample, capture.navigation.ionosphere, position_m, capture.header_position_m, journal
        )
        solution = solve(
            measurements,
            observables,
            position.ecef_m,
            ordering.time_s,
            clean,
            solver,
            bands,
            journal,
        )
        self._check_solved(np.isfinite(solution.clock_s), clean)
        if solution.tracks.solver.ionosphere == "broadcast":
            note_unused_sets(capture.navigation, journal)
        sweep = sweep_time_tags(sample, position.ecef_m, journal)
        resets = _among(capture.resets, ordering.kept)
        return replace(
            self._recording(SourceKind.PSEUDORANGES, ordering, solution.clock_s, clean, resets),
            gps_time_s=measurements.tag_s,
            residuals_s=solution.residuals_s,
            satellites=solution.satellites,
            claimed_accuracy_s=capture.claimed_accuracy_s[ordering.kept],
            position=position,
            time_tag_sweep=sweep,
            tracks=solution.tracks,
        )

    def _understand(self, column: str, kind: str, unit: str, epochs_met: int) -> None:
        understood = self.journal.understood
        understood.column, understood.kind, understood.unit = column, kind, unit
        understood.row_name, understood.rows_read = "epochs", epochs_met

    def _check_solved(self, solved: Flags, clean: Flags) -> None:
        lack = f"no healthy satellite with an ephemeris above {MASK_DEG:g}°"
        if solved[clean].sum() < 2:
            raise self.journal.error(
                f"the clean segment has {lack}. Check --position X Y Z and --clean START END."
            )
        if not solved.all():
            self.journal.notes.append(f"{(~solved).sum():,} of {len(solved):,} epochs have {lack}.")

    def _clean(self, ordering: Ordering, has_value: Flags) -> Flags:
        return clean_segment(ordering.time_s, has_value, self.clean_s, self.journal)

    def _recording(
        self,
        source: SourceKind,
        ordering: Ordering,
        clock_s: Floats,
        clean: Flags,
        resets: Flags | None = None,
    ) -> Recording:
        """A recording of a clock alone. A receiver has `resets`, and has its steps looked for."""
        epochs = len(clock_s)
        removed_s: Floats = np.zeros(epochs)
        if resets is not None:
            steps_s = clock_steps_s(ordering.time_s, clock_s, resets, self.journal)
            removed_s = removed_s if self.keep_steps else steps_s
        return Recording(
            path=self.journal.path,
            source=source,
            time_s=ordering.time_s,
            interval_s=ordering.interval_s,
            gps_time_s=np.full(epochs, np.nan),
            clock_s=clock_s - removed_s,
            removed_steps_s=removed_s,
            residuals_s=np.empty((epochs, 0)),
            satellites=(),
            claimed_accuracy_s=np.full(epochs, np.nan),
            clean=clean,
            breaks=self.journal.breaks(epochs),
            events=self.journal.events(ordering.time_s),
            notes=tuple(self.journal.notes),
            position=None,
            time_tag_sweep=None,
            understood=self.journal.understood,
        )


def _among(resets: Flags, kept: Flags) -> Flags:
    """A dropped epoch's reset passes to the next one."""
    return np.diff(np.cumsum(resets)[kept], prepend=0) > 0


def _signals_in_words(capture: Capture, solver: Solver, bands: dict[System, Band]) -> str:
    """As in 'GPS C1C/C2W and Galileo C1C/C5Q'."""
    systems = []
    for system in solver.systems:
        names = ["code", f"code_{bands[system].name}"] if system in bands else ["code"]
        if signals := [capture.signals[system, n] for n in names if (system, n) in capture.signals]:
            systems.append(f"{TITLES[system]} {'/'.join(signals)}")
    return " and ".join(systems)
