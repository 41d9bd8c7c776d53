import numpy as np
import pytest

from receivers.recordings.from_receiver import read_nav
from receivers.recordings.solving.ephemeris import Ephemerides
from receivers.recordings.writing import broadcast
from receivers.recordings.writing.header import comments
from receivers.recordings.writing.nav_text import nav_header, nav_record
from receivers.recordings.writing.obs_text import EpochText, TooFarError
from receivers.tracking.solver import Solver
from sim.sky.satellites import SATELLITE_NUMBERS, system_of
from sim.timeline import Timeline
from tests.helpers import public_file

BOTH = Solver(systems=("gps", "galileo"))
DAY_S = 86_400


def lines_of(text, **columns):
    """G01's line at each epoch."""
    tables = {}
    for name, values in columns.items():
        tables[name] = np.full((len(values), SATELLITE_NUMBERS), np.nan)
        tables[name][:, 1] = values
    epochs = np.arange(len(columns["code"]))
    spelled = text.spell(broadcast.START_S + epochs, tables, epochs < 0)
    return [line[3:] for line in spelled.splitlines() if line.startswith("G01")]


def read_back(tmp_path, sets, klobuchar=None):
    path = tmp_path / "run.nav"
    path.write_text(nav_header([], klobuchar) + "".join(nav_record(each, 2) for each in sets))
    return read_nav(path, BOTH, [])


def test_values_are_spelled_as_fortran_would():
    rng = np.random.default_rng(1)
    values = [
        *(rng.normal(size=500) * 10.0 ** rng.uniform(-1, 8, 500)),
        9.9996,
        -0.5,
        9.9e9,
        -9.9e8,
    ]
    lines = lines_of(EpochText({"gps": {"C1C": "code"}}), code=values)
    assert lines == [f"{each:14.3f}  " for each in values]


def test_a_carrier_marks_its_lost_lock_across_stretches_and_wraps_when_it_overflows():
    text = EpochText({"gps": {"C1C": "code", "L1C": "carrier"}})
    lines = lines_of(text, code=[1, 1, 1], carrier=[5, 6, np.nan])
    lines += lines_of(text, code=[1] * 4, carrier=[7, 8, -2e9 + 9, -2e9 + 10])
    assert [line[16:].strip() for line in lines] == [
        *("5.000", "6.000", "", "7.0001", "8.000", "9.0001", "10.000")
    ]


def test_a_pseudorange_that_overflows_is_refused():
    with pytest.raises(TooFarError) as refusal:
        lines_of(EpochText({"gps": {"C1C": "code"}}), code=[2e7, -2e9])
    assert refusal.value.tag_s == broadcast.START_S + 1


def test_a_comment_stays_a_comment():
    lines = comments(["Tromsø å 5 µs\n> 2023 01 02" + " END OF HEADER" * 9])
    assert lines[0].startswith("Troms? a 5 us?> 2023")
    assert {line[60:] for line in lines} == {"COMMENT\n"}


@pytest.mark.parametrize(("step_s", "days"), [(0.7, 0.1), (900, 15), (10_000, 30), (3e6, 4000)])
def test_every_epoch_has_an_ephemeris_of_the_simulated_orbit(step_s, days, tmp_path):
    timeline, satellites = Timeline(step_s, days * DAY_S), [7, 40]
    sets = read_back(tmp_path, broadcast.ephemerides(satellites, timeline)).ephemerides
    assert len(sets) <= 2 * len(satellites) * timeline.epochs
    times_s, found = np.arange(timeline.epochs) * step_s, Ephemerides(sets, {})
    chosen = found.chosen(broadcast.START_S + times_s, np.ones((len(times_s), 41), bool))
    for each in satellites:
        assert (chosen[:, each] >= 0).all()
        nominal_m = broadcast.nominal_orbit(system_of(each), each).position_m(times_s)
        read_m = found.state(chosen[:, each], broadcast.START_S + times_s)[0]
        assert np.abs(read_m - nominal_m).max() < 2e-3  # a float of GPS seconds holds 1 mm


def test_real_ephemerides_read_back_as_they_were(tmp_path):
    real = read_nav(public_file("kms3", "*MN.rnx.gz"), BOTH, [])
    again = read_back(tmp_path, real.ephemerides, broadcast.IONOSPHERE)
    assert {each.band for each in real.ephemerides} == {"L2P", "E5a", "E5b"}
    assert (again.ephemerides, again.klobuchar) == (real.ephemerides, [broadcast.IONOSPHERE])
