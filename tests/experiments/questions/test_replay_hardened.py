"""`replay --scenario hardened`, on made-up receivers and on the public recordings."""

import gzip
import re

import numpy as np
import pytest

import slowramp
from tests.helpers import public_rinex
from tests.receivers.recordings import timing_makers as makers

EPOCHS = np.arange(600)
LATER = EPOCHS >= 400
CLEAN = ("nist", "nya1", "opec", "gsi-0759", "tlse-1hz", "kms3", "texbat/cleanStatic", "ublox-1hz")
# The thresholds cost less to fit at this rate, and are lower: a harder test of staying quiet.
OFTEN = {"receiver.false_alarm_rate": "10/d"}


@pytest.fixture
def replay(tmp_path, clock_s):
    def replay(fault, scenario="hardened", changes=OFTEN, **options):
        site = makers.observe(len(EPOCHS), clock_s[EPOCHS], noise_m=0.3)
        fault(site)
        obs, reading = makers.write_rinex(tmp_path, site)
        return slowramp.replay(obs, scenario, changes, reading=reading, **options)

    return replay


def change(kind, rows, by):
    def fault(site):
        getattr(site, kind)[rows] += by

    return fault


@pytest.mark.parametrize(
    "fault",
    [
        change("carrier", LATER, 1e5),
        change("carrier", LATER, 77 * np.arange(30)),
        change("carrier", LATER, np.nan),
        change("cn0", LATER, np.nan),
        change("cn0", 450, 15),
        change("code2", LATER, np.nan),
        change("code", LATER, np.where(makers.GALILEO, np.nan, 0)),
    ],
    ids=["one slip on all", "slips", "no carrier", "no C/N0", "C/N0 glitch", "no L2", "no Galileo"],
)
@pytest.mark.slow
def test_missing_or_damaged_observables_raise_no_alarm(replay, fault):
    result = replay(fault)
    assert "No alarm." in str(result) and np.isfinite(result["clock"]["clock_ns"]).all()


@pytest.mark.parametrize(
    ("fault", "monitor", "by_s"),
    [
        (lambda site: site.pull(1e-9 * LATER * (EPOCHS - 400), carrier=False), "code_carrier", 500),
        (
            lambda site: site.pull(1e-9 * LATER * (EPOCHS - 400), ~makers.GALILEO),
            "inter_system",
            500,
        ),
        (change("cn0", LATER, 3), "power", 402),
    ],
)
def test_an_attack_in_the_file_is_caught(replay, fault, monitor, by_s):
    assert 400 < replay(fault).summary["alarms_s"][monitor] <= by_s


def test_a_faulty_satellite_is_excluded_from_the_clock_and_named(replay, clock_s, tmp_path):
    column = makers.observe(3).highest()
    result = replay(
        lambda site: site.pull(1e-5 * LATER, np.arange(30) == column), out=tmp_path / "o"
    )
    assert (
        result.summary["excluded"] == [makers.NAMES[column]] and result.summary["alarm_s"] is None
    )
    assert np.ptp(result["clock"]["clock_ns"] - clock_s[EPOCHS] * 1e9) < 15
    assert "exclusion" in set(result["events"]["kind"])


def test_a_step_of_power_in_the_default_clean_segment_ends_it_and_is_caught(replay):
    result = replay(change("cn0", EPOCHS >= 100, 4))
    assert re.search(r"Warning: .* steps by \+4\.\d dB at about (9\d|10\d) s", str(result))
    assert result.summary["alarms_s"]["power"] == 102


def test_a_quiet_answer_states_a_ramp_that_is_caught_while_a_slower_one_is_not(replay):
    quiet = replay(lambda site: None, None, None)
    rate = quiet.summary["slowest_caught_ramp_ns_per_s"]
    assert f"caught within 6 min 40 s is {rate:.3g} ns/s" in str(
        quiet
    ) and "--scenario hardened" in str(quiet)

    def is_caught(rate):
        def fault(site):
            site.pull(1e-9 * rate * np.maximum(EPOCHS - 199, 0))

        return replay(fault, None, None).summary["alarm_s"] is not None

    assert (
        is_caught(rate)
        and is_caught(-rate)
        and not (is_caught(0.9 * rate) and is_caught(-0.9 * rate))
    )


def test_without_a_monitor_of_the_clock_every_ramp_passes(replay):
    assert "passed at any rate" in str(
        replay(lambda site: None, None, {"receiver.monitors.cusum": None})
    )


def public(folder, changes=None, path=None, scenario="hardened", **reading):
    own_path, keywords = public_rinex(folder)
    keywords |= {"position_m": None, **reading}
    return slowramp.replay(path or own_path, scenario, changes, reading=keywords)


@pytest.mark.parametrize("folder", CLEAN)
def test_hardened_is_quiet_on_the_clean_recordings(folder):
    summary = public(folder).summary
    assert summary["alarm_s"] > 1100 if folder == "ublox-1hz" else summary["alarm_s"] is None
    assert summary["excluded"] == ["G27"] or folder != "opec"


@pytest.mark.parametrize("folder", CLEAN)
@pytest.mark.slow
def test_each_monitor_alone_is_quiet_at_one_false_alarm_in_ten_days(folder):
    alone = {
        name: {"false_alarm_rate": "1/10 d", "trigger": False} for name in slowramp.Monitor.types
    }
    alarms_s = public(folder, {"receiver.monitors": alone}).summary["alarms_s"]
    assert all(
        at_s is None or (folder == "ublox-1hz" and at_s > 1100) for at_s in alarms_s.values()
    )


@pytest.mark.parametrize("every", [1, 5])
@pytest.mark.parametrize(("run", "onset_s", "by_s"), [("ds2", 86, 127), ("ds3", 95, 135)])
def test_the_texbat_attacks_are_caught(tmp_path, run, onset_s, by_s, every):
    text = gzip.decompress(public_rinex(f"texbat/{run}")[0].read_bytes()).decode()
    header, *epochs = re.split(r"(?m)^(?=>)", text)
    (tmp_path / "thinned").write_text(header + "".join(epochs[::every]))
    assert (
        onset_s
        <= public(f"texbat/{run}", path=tmp_path / "thinned", clean_s=(0, 70)).summary["alarm_s"]
        < by_s
    )


def test_the_papers_monitors_miss_ds2_and_say_what_that_is_worth():
    result = public("texbat/ds2", scenario=None)
    assert "No alarm." in str(result) and "C/N₀ of most satellites steps" in str(result)
    assert result.summary["slowest_caught_ramp_ns_per_s"] > 16.8  # the attack's fastest


def test_the_attacks_over_the_air_are_caught():
    assert "13:55:39" < public("jammertest-2.3.10").summary["alarm_gps_time"][11:19] <= "13:55:48"
    assert public("hong-kong").summary["alarm_s"] == 0


@pytest.mark.parametrize(("folder", "start_s"), [("texbat/cleanStatic", 200), ("tlse-1hz", 400)])
def test_a_code_only_pull_on_real_noise_is_caught_before_100_ns(folder, start_s):
    pull = {"type": "ramp", "start": f"{start_s} s", "rate": "1 ns/s", "carrier": "honest"}
    assert (
        0 < public(folder, {"adversary": pull}).summary["alarms_s"]["code_carrier"] - start_s < 100
    )
