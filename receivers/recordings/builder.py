"""Builds a recording from each kind of source."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from receivers.recordings.epochs.ordering import Ordering, clean_segment, lay_out, unwrap
from receivers.recordings.epochs.steps import clock_steps_s, report_time_tag_steps
from receivers.recordings.formats.capture import Capture
from receivers.recordings.gps_time import WEEK_S
from receivers.recordings.journal import EventKind, Journal
from receivers.recordings.recording import Recording, SourceKind
from receivers.recordings.solving.measurements import MASK_DEG, Measurements
from receivers.recordings.solving.method import with_clocks_of
from receivers.recordings.solving.position import choose_position
from receivers.recordings.solving.second_band import choose_bands
from receivers.recordings.solving.solution import solve
from receivers.recordings.solving.time_tags import sweep_time_tags
from receivers.tracking.solver import Solver
from sim.arrays import Flags, Floats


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
            "receiver's own (NAV-CLOCK) is used. With raw measurements, --nav FILE would solve one."
        )
        elapsed_s = unwrap(capture.own_time_of_week_s, WEEK_S, self.journal)
        ordering = lay_out(elapsed_s, self.journal)
        elapsed_s, tag_s = elapsed_s[ordering.kept], capture.tag_s[ordering.kept]
        clock_s = capture.own_clock_s[ordering.kept]
        report_time_tag_steps(tag_s, ordering, self.journal)
        # NAV-CLOCK has no week number, so the dates come from raw measurements, if there are any.
        weeks = np.round((tag_s - elapsed_s) / WEEK_S)
        first_week = next(iter(weeks[np.isfinite(weeks)]), np.nan)
        clean = self._clean(ordering, np.isfinite(clock_s))
        return replace(
            self._recording(SourceKind.RECEIVER_CLOCK, ordering, clock_s, clean),
            gps_time_s=elapsed_s + first_week * WEEK_S,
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
        ordering = lay_out(measurements.tag_s, journal)
        measurements, observables = (
            measurements.at(ordering.kept),
            capture.observables.at(ordering.kept),
        )
        report_time_tag_steps(measurements.tag_s, ordering, journal)
        for at in np.flatnonzero(np.diff(measurements.tag_s // WEEK_S) > 0):
            journal.event(at + 1, EventKind.ROLLOVER, "A new GPS week begins.")
        clean = self._clean(ordering, measurements.has_ephemeris().sum(axis=1) > 0)
        bands = (
            choose_bands(observables, clean, solver.systems) if solver.ionosphere == "dual" else {}
        )
        measurements = with_clocks_of(measurements, capture.navigation, bands)
        sample = measurements.at(clean).sample()
        klobuchar = next(iter(capture.navigation.klobuchar), None)
        position = choose_position(
            sample, klobuchar, position_m, capture.header_position_m, journal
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
        sweep = sweep_time_tags(sample, position.ecef_m, journal)
        return replace(
            self._recording(SourceKind.PSEUDORANGES, ordering, solution.clock_s, clean),
            gps_time_s=measurements.tag_s,
            residuals_s=solution.residuals_s,
            satellites=solution.satellites,
            claimed_accuracy_s=capture.claimed_accuracy_s[ordering.kept],
            position=position,
            time_tag_sweep=sweep,
            tracks=solution.tracks,
        )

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
        self, source: SourceKind, ordering: Ordering, clock_s: Floats, clean: Flags
    ) -> Recording:
        """A recording of a clock alone, with no dates and no satellites."""
        epochs = len(clock_s)
        removed_s: Floats = np.zeros(epochs)
        if source is not SourceKind.OSCILLATOR_LOG:
            steps_s = clock_steps_s(ordering.time_s, clock_s, self.journal)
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
