import struct

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from receivers.recordings import read_recording
from receivers.recordings.formats.subframes import SubframeCollector
from receivers.recordings.solving.atmosphere import Klobuchar, troposphere_s
from sim.errors import InputError
from sim.sky import orbits
from tests.helpers import public_file, public_rinex
from tests.receivers.recordings import timing_makers as makers

NO_TROPOSPHERE = {"type": "timing", "troposphere": False}  # the made-up sky has none


@pytest.fixture
def solve(read):
    def solve(site, version=3, **solver):
        obs = makers.ubx(site) if version == "ubx" else makers.rinex_obs(site, version)
        nav, position_m = makers.rinex_nav(site, 4 if version == 4 else 3), makers.makers.SITE_M
        return read(obs, nav, solver=NO_TROPOSPHERE | solver, position_m=position_m)

    return solve


def miss_ns(recording, site):
    return 1e9 * np.abs(recording.clock_s - site.observed.clock_s).max()


@pytest.mark.parametrize("version", [3, 4, "ubx"])
def test_two_frequencies_and_two_systems_give_the_true_clock(solve, version):
    site = makers.observe(30)
    recording = solve(site, version)
    tracks = recording.tracks
    assert miss_ns(recording, site) < 0.05 and not recording.events
    assert tracks.system_bias_s == pytest.approx(makers.SYSTEM_BIAS_S, abs=1e-10)
    columns = [makers.NAMES.index(name) for name in recording.satellites]
    assert_allclose(tracks.elevation_deg, site.elevation_deg[:, columns], atol=0.01)
    assert_allclose(tracks.cn0_dbhz, site.cn0[:, columns])
    assert tracks.carrier_from == "carrier" and np.abs(tracks.code_less_carrier_s).max() < 2e-11
    assert miss_ns(solve(site, version, ionosphere="none"), site) > 10


@pytest.mark.parametrize("version", [3, 4])
def test_without_a_second_frequency_the_broadcast_model_is_used_and_named(solve, version):
    site = makers.observe(30, vertical_m=5e-9 * 299_792_458)  # the model's own, at this latitude
    site.code2[:] = np.nan
    recording = solve(site, version)
    assert "no second frequency for GPS or Galileo" in " ".join(recording.notes)
    assert recording.tracks.solver.ionosphere == "broadcast" and miss_ns(recording, site) < 1.5


def test_a_system_without_ephemerides_is_left_out_and_named(read):
    site = makers.observe(30)
    nav = makers.makers.rinex_nav(site.observed)
    recording = read(makers.rinex_obs(site), nav, solver=NO_TROPOSPHERE)
    assert "Galileo pseudoranges have no ephemeris" in recording.notes[0]
    assert recording.tracks.solver.systems == ("gps",) and miss_ns(recording, site) < 0.05


def test_a_lost_or_damaged_second_frequency_moves_the_clock_by_nothing(solve):
    site = makers.observe(60)
    site.code2[30:40], site.code2[50] = np.nan, site.code2[50] + 5000
    recording = solve(site)
    assert miss_ns(recording, site) < 0.2 and "lack L2P at 11 epochs" in " ".join(recording.notes)


def test_a_faulty_satellite_is_left_out_even_without_its_second_frequency(solve):
    site, column = makers.observe(30), makers.observe(30).highest()
    site.pull(1e-2 * (np.arange(30) >= 15), np.arange(30) == column)
    site.code2[25:, column] = np.nan
    recording = solve(site)
    assert miss_ns(recording, site) < 0.05
    assert [(e.time_s, e.text.split(".")[0]) for e in recording.events] == [
        (25, f"{makers.NAMES[column]} is excluded")
    ]


def test_the_doppler_stands_in_for_the_carrier_unless_its_sign_is_wrong(solve):
    site = makers.observe(30)
    site.pull(1e-9 * np.arange(30), carrier=False)
    site.carrier[:] = np.nan
    tracks = solve(site).tracks
    assert tracks.carrier_from == "Doppler"
    assert_allclose(tracks.code_less_carrier_s[-1], 29e-9, atol=3e-10)
    site.doppler *= -1
    assert solve(site).tracks.code_less_carrier_s is None


def test_a_lost_lock_parts_two_arcs(read):
    site = makers.observe(30)
    name, lines = makers.NAMES[site.highest()], makers.rinex_obs(site).splitlines()
    row = [at for at, line in enumerate(lines) if line.startswith(name)][10]
    lines[row] = lines[row][:33] + "1" + lines[row][34:]
    recording = read("\n".join(lines), makers.rinex_nav(site), solver="timing")
    apart_s = recording.tracks.code_less_carrier_s[:, recording.satellites.index(name)]
    assert np.flatnonzero(np.isnan(apart_s)).tolist() == [10, 11]


def test_an_unknown_solver_is_refused(read):
    with pytest.raises(InputError, match=r"solver\.type: unknown type 'timng'"):
        read("", solver="timng")


def test_the_models_give_their_textbook_delays():
    site_m, overhead = orbits.site_position_m(45, 0), np.array([90.0, 30.0])
    assert troposphere_s(site_m, overhead) * 299_792_458 == pytest.approx([2.43, 4.85], abs=0.01)
    model = Klobuchar((2e-8, 0, 0, 0), (86_400, 0, 0, 0))
    at_2_and_14_h = model.delay_s(site_m, np.array([7200, 50_400]), np.array(90.0), np.array(0.0))
    assert at_2_and_14_h == pytest.approx([5e-9, 25e-9], rel=1e-3)


def test_a_place_survives_the_round_trip_and_bearings_point_east():
    site_m = orbits.site_position_m(-33.9, 151.2, 1600)
    assert orbits.site_place(site_m) == pytest.approx((-33.9, 151.2, 1600))
    assert orbits.azimuth_deg(site_m, orbits.site_position_m(-33.9, 151.21)) == pytest.approx(
        90, abs=0.01
    )


def test_the_ionospheres_page_is_decoded():
    page = bytes([0x8B, 0, 0, 0, 0, 4 << 2, 0x40 | 56]) + struct.pack(
        "8b", 22, 2, -1, -1, 64, 4, -3, 2
    )
    collector, page = SubframeCollector(), page.ljust(30, b"\0")
    collector.add(1, [int.from_bytes(page[at : at + 3]) << 6 for at in range(0, 30, 3)])
    (model,) = collector.klobuchar
    assert model.alpha == pytest.approx((2.049e-8, 1.490e-8, -5.960e-8, -5.960e-8), rel=1e-3)
    assert model.beta == (131_072, 65_536, -196_608, 131_072)


@pytest.mark.parametrize(
    ("column", "solver"),
    [
        ("gps_l1_ns", {"systems": "gps", "ionosphere": "broadcast"}),
        ("gps_dual_ns", {"systems": "gps"}),
        ("galileo_dual_ns", {"systems": "galileo"}),
    ],
)
def test_nist_matches_its_reference_at_every_epoch(column, solver):
    path, reading = public_rinex("nist")
    clock_s = read_recording(path, **reading, solver={"type": "timing", **solver}).clock_s
    assert_allclose(clock_s * 1e9, pd.read_csv(public_file("nist", "reference*"))[column], atol=1.5)


def test_galileo_from_a_ubx_log_is_galileo_from_its_rinex():
    path, reading = public_rinex("ublox-1hz")
    solver = {"systems": "galileo"}
    rinex = read_recording(path, **reading, solver=solver)
    log = public_file("ublox-1hz", "*.ubx.gz")
    ubx = read_recording(log, position_m=reading["position_m"], solver=solver)
    _, ours, theirs = np.intersect1d(
        ubx.gps_time_s.round(3), rinex.gps_time_s.round(3), return_indices=True
    )
    assert (
        len(ours) > 500 and np.nanmedian(np.abs(ubx.clock_s[ours] - rinex.clock_s[theirs])) < 1e-10
    )
