"""The site to assess: a scenario, laid over whatever its recordings measured."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from experiments.analysis.recorded import span_text
from experiments.presentation import reading as as_read
from experiments.questions.common.fitting import fitted
from experiments.questions.common.recording import read
from experiments.questions.common.request import File, Keys, Request
from receivers.calibration.scales import measured_keys
from receivers.recordings.grid import Grid
from scenarios.reading.layer import Change
from scenarios.reading.loader import layers_of, load, load_with
from scenarios.schema import Scenario
from sim import units
from sim.errors import InputError


class Site(NamedTuple):
    """A scenario with no attack and no sweep, and where its figures come from."""

    scenario: Scenario
    grids: list[Grid]
    measured: dict[str, str]  # of "oscillator" and "sky": the file and the stretch
    opening: list[str]  # what each file was understood to be, and any doubt about its fit
    notes: list[str]  # what else its reader remarked


def site_of(
    source: Any, changes: Sequence[Change], recordings: Sequence[File], reading: Keys
) -> Site:
    """A log's oscillator wins over a receiver's, and the scenario's own keys over both."""
    layers = layers_of({} if source is None else source)
    read_ones = [read(Request(layers, changes, recording=f, reading=reading)) for f in recordings]
    under: dict[str, Any] = {}
    measured, opening, notes = {}, [], []
    for recorded in sorted(read_ones, key=lambda each: not each.grid.recording.tracks):
        grid, recording = recorded.grid, recorded.grid.recording
        if recording.understood.is_steered:
            raise InputError(
                f"{recording.path}: it shows a steered clock, and so no oscillator to assess. "
                "Give a log with the servo's frequency corrections, or a counter's."
            )
        clean, _, fit, whole, warnings = fitted(recorded)
        opening += as_read.sentences(grid)
        opening += [f"Warning about {recording.path.name}. {each}" for each in warnings]
        notes += [f"About {recording.path.name}. {each}" for each in recording.notes]
        keys = measured_keys(grid, whole)
        under |= keys | {"receiver": under.get("receiver", {}) | keys["receiver"]}
        longest = units.say(fit.adev["tau_s"].max(), units.TIME)
        where = f"{recording.path.name}, {span_text(grid, clean)}"
        measured["oscillator"] = f"{where}, which shows τ up to {longest}"
        measured |= {"sky": where} if recording.tracks else {}
    scenario = load_with(layers, [*changes, ("adversary", "none", "assess")], under or None)
    if under and scenario.receiver.oscillator.levels != load(under).receiver.oscillator.levels:
        del measured["oscillator"]
    name = scenario.name or " and ".join(each.grid.recording.path.name for each in read_ones)
    plain = scenario.model_copy(update={"sweep": {}, "name": name, "description": ""})
    return Site(plain, [each.grid for each in read_ones], measured, opening, notes)
