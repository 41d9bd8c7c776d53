import numpy as np
import pytest
from numpy.testing import assert_allclose

from receivers.recordings import clock_table, pull_s
from receivers.recordings.journal import EventKind
from receivers.recordings.recording import SourceKind
from sim.errors import InputError
from tests.receivers.recordings import makers
from tests.receivers.recordings.makers import SITE_M, observe, rinex_nav, rinex_obs

ROUNDING_S = 2e-11  # RINEX holds millimetres
TIME_S = np.arange(60.0)


@pytest.fixture
def solve(read):
    def solve(observed, header_m=SITE_M, **options):
        return read(rinex_obs(observed, position_m=header_m), rinex_nav(observed), **options)

    return solve


def times_of(recording, kind):
    return [event.time_s for event in recording.events if event.kind is kind]


def test_the_known_clock_comes_back_over_several_ephemerides(solve):
    observed = observe(np.arange(0, 15_000, 300))
    recording = solve(observed)
    assert_allclose(recording.clock_s, observed.clock_s, rtol=0, atol=ROUNDING_S)
    assert recording.spread_s.max() < ROUNDING_S
    assert (recording.source, recording.interval_s) == (SourceKind.PSEUDORANGES, 300)
    assert recording.label(1) == "2024-09-11T14:05:00.000"
    assert (recording.events, recording.notes) == ((), ())
    assert recording.time_tag_sweep.best_offset_s == 0


def test_a_faulty_satellite_shows_in_its_own_residual(solve):
    observed = observe()
    name = solve(observed).satellites[2]
    observed.pseudoranges_m[40, int(name[1:]) - 1] += 300
    recording = solve(observed)
    assert recording.satellites[np.nanargmax(recording.residuals_s[40])] == name
    assert recording.spread_s[40] == pytest.approx(
        1e-6 / recording.satellite_count[40] ** 0.5, 1e-2
    )


def test_low_and_unhealthy_satellites_are_left_out(solve, read):
    observed = observe()
    used = solve(observed).satellites
    assert len(used) < np.isfinite(observed.pseudoranges_m[0]).sum()
    nav = rinex_nav(observed, unhealthy=[int(used[0][1:])])
    assert read(rinex_obs(observed), nav).satellites == used[1:]


@pytest.mark.parametrize(
    ("jump_s", "removed_s"), [(1e-3, 1e-3), (-2.002, -2e-3), (1.01e-3, 0), (2.0, 0)]
)
def test_only_whole_milliseconds_are_taken_out(solve, jump_s, removed_s):
    observed = observe(TIME_S, makers.drifting_clock_s(TIME_S) + jump_s * (TIME_S >= 30))
    recording, kept = solve(observed), solve(observed, keep_steps=True)
    assert pull_s(recording)[-1] == pytest.approx(jump_s - removed_s, abs=1e-9)
    assert pull_s(kept)[-1] == pytest.approx(jump_s, abs=1e-9)
    for each in (recording, kept):
        assert times_of(each, EventKind.CLOCK_STEP) == ([30] if removed_s else [])
        assert_allclose(clock_table(each).clock_ns, observed.clock_s * 1e9, rtol=0, atol=0.02)


def test_a_quadratic_fit_follows_ageing_and_a_linear_one_does_not(solve):
    recording = solve(observe(TIME_S, 1e-9 * TIME_S**2), clean_s=(0, 30))
    assert np.abs(pull_s(recording, "quadratic")).max() < 1e-10
    assert pull_s(recording, "linear")[-1] > 1e-6


def test_gaps_rollover_repeats_and_time_running_backwards(solve):
    time_s = [*range(30), 29, *range(40, 50), *range(10)]
    recording = solve(observe(time_s, start_s=makers.WEEK * makers.WEEK_S - 20))
    assert_allclose(recording.time_s, [*range(30), *range(40, 60)])
    assert [(event.time_s, event.kind) for event in recording.events] == [
        (20, EventKind.ROLLOVER),
        (40, EventKind.INVALID),
        (40, EventKind.GAP),
        (50, EventKind.TIME_BACKWARDS),
    ]
    assert recording.segments == [slice(0, 40), slice(40, 50)]
    assert np.abs(pull_s(recording)[:40]).max() < 1e-10
    assert np.isnan(pull_s(recording)[40:]).all()


def test_an_epoch_without_satellites_has_no_clock_and_no_row(solve):
    observed = observe()
    observed.pseudoranges_m[7] = np.nan
    recording = solve(observed)
    assert np.flatnonzero(np.isnan(recording.clock_s)).tolist() == [7]
    table = clock_table(recording)
    assert (list(table), len(table)) == (["gps_time", "satellites", "clock_ns", "spread_ns"], 59)


def test_a_missing_position_is_surveyed_despite_one_wild_satellite(solve):
    observed = observe()
    observed.pseudoranges_m[:, int(solve(observed).satellites[0][1:]) - 1] += 1e5
    recording = solve(observed, header_m=(0, 0, 0))
    assert recording.position.origin == "surveyed"
    assert_allclose(recording.position.ecef_m, SITE_M, rtol=0, atol=0.01)
    assert "surveyed" in recording.notes[0]


def test_a_wrong_position_is_used_with_a_warning(solve):
    recording = solve(observe(), position_m=SITE_M + np.array([300, 0, 0]))
    assert recording.position.origin == "given"
    assert "does not fit the data" in recording.notes[0]
    assert "300 m away" in recording.notes[0]


def test_the_sweep_finds_tags_written_in_utc(solve):
    observed = observe()
    observed.tag_s[:] -= 18
    recording = solve(observed)
    assert recording.time_tag_sweep.best_offset_s == 18
    assert "+18 s" in recording.notes[-1]


def test_the_clean_segment_is_the_first_third_unless_given(solve):
    assert np.flatnonzero(solve(observe()).clean).tolist() == list(range(20))
    assert np.flatnonzero(solve(observe(), clean_s=(5, 9)).clean).tolist() == [5, 6, 7, 8, 9]


@pytest.mark.parametrize(
    ("options", "mend"),
    [
        ({"position_m": (69.275, 15.968, 20)}, "ECEF"),
        ({"position_m": -SITE_M}, "--position"),
        ({"clean_s": (600, 700)}, "--clean"),
    ],
)
def test_an_impossible_option_is_refused(solve, options, mend):
    with pytest.raises(InputError, match=mend):
        solve(observe(), **options)


def test_missing_or_wrong_day_ephemeris_is_refused(read):
    obs = rinex_obs(observe())
    with pytest.raises(InputError, match=r"no GPS ephemeris.*--nav"):
        read(obs)
    with pytest.raises(InputError, match=r"2024-09-11.*2024-09-10.*--nav"):
        read(obs, rinex_nav(observe(start_s=makers.START_S - 86_400)))
