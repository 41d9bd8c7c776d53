"""Chooses the best method that a file allows, and says what it had to do without."""

import math
from dataclasses import replace

import numpy as np

from receivers.recordings.gps_time import to_calendar
from receivers.recordings.journal import Journal
from receivers.recordings.solving.ephemeris import Ephemerides, Navigation
from receivers.recordings.solving.measurements import Measurements
from receivers.recordings.solving.observables import FIRST_BAND_NAMES, Band, Observables, columns_of
from receivers.tracking.solver import Solver
from sim.arrays import Floats
from sim.sky.satellites import TITLES, System


def covered_measurements(
    tag_s: Floats,
    observables: Observables,
    navigation: Navigation,
    solver: Solver,
    journal: Journal,
) -> tuple[Measurements, Solver]:
    """The pseudoranges of the systems that have ephemerides, and the solver for just those."""
    klobuchar = navigation.ionosphere if solver.ionosphere != "none" else None
    ephemerides = Ephemerides(navigation.ephemerides, {"galileo": "E5b"})
    found = Measurements(tag_s, observables["code"], ephemerides, solver.troposphere, klobuchar)
    measured, covered = np.isfinite(found.pseudoranges_m), found.has_ephemeris()
    counts = {
        s: [each[:, columns_of(s)].sum() for each in (measured, covered)] for s in solver.systems
    }
    systems = tuple(s for s, (all_, known) in counts.items() if known > all_ / 2) or solver.systems
    for system in set(solver.systems) - set(systems):
        found.pseudoranges_m[:, columns_of(system)] = np.nan
        title, alone = TITLES[system], f"so {TITLES[systems[0]]} is used alone."
        journal.notes.append(
            f"Most {title} pseudoranges have no ephemeris, {alone} Add one with --nav FILE."
            if counts[system][0]
            else f"The file has no {title} L1 pseudoranges, {alone}"
        )
    return found, solver.model_copy(update={"systems": systems})


def with_clocks_of(
    measurements: Measurements, navigation: Navigation, bands: dict[System, Band]
) -> Measurements:
    """Galileo broadcasts a clock for each of its second bands."""
    if "galileo" not in bands:
        return measurements
    fitting = Ephemerides(navigation.ephemerides, {"galileo": bands["galileo"].name})
    return replace(measurements, ephemerides=fitting)


def as_used(
    solver: Solver, bands: dict[System, Band], measurements: Measurements, journal: Journal
) -> Solver:
    """The solver with the treatment of the ionosphere that was possible."""
    single = [TITLES[each] for each in solver.systems if each not in bands]
    if solver.ionosphere == "none" or not single:
        return solver
    if solver.ionosphere == "dual":
        journal.notes.append(f"The file has no second frequency for {' or '.join(single)}.")
    if not measurements.klobuchar:
        journal.notes.append(
            "No navigation file holds the ionosphere's model, so that delay stays in the clock."
        )
    return solver.model_copy(
        update={"ionosphere": "broadcast" if measurements.klobuchar else "none"}
    )


def note_unused_sets(navigation: Navigation, journal: Journal) -> None:
    """Say so if the broadcast ionosphere has other sets than the one that is held."""
    held = navigation.ionosphere
    if held and not all(map(held.is_like, navigation.klobuchar)):
        which = "The first is used"
        if math.isfinite(held.sent_s):
            which = f"The set of {to_calendar(held.sent_s)[:16]} is used"
        journal.notes.append(
            f"The navigation data hold several sets of the ionosphere's model. {which} for the "
            "whole recording, because a change of set would step the clock."
        )


def in_words(solver: Solver, bands: dict[System, Band], measurements: Measurements) -> str:
    """The signals that were used."""
    signals = []
    for system in solver.systems:
        first = f"{TITLES[system]} {FIRST_BAND_NAMES[system]}"
        modelled = " with the broadcast ionosphere" if measurements.klobuchar else ""
        signals.append(f"{first} and {bands[system].name}" if system in bands else first + modelled)
    return "; ".join(signals)
