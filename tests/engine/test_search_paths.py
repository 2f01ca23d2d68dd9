"""The search's paths, against pyproj, shapely and the public P.1546 functions."""

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Geod

import worlds
from borderfield import p1546
from borderfield._engine import Engine
from borderfield._io.agreement import load_agreement
from borderfield._model.transmitters import Transmitters
from worlds import Ground, agreement_with, cells_at, highest

WGS84 = Geod(ellps="WGS84")


def bilinear_m(ground, lon, lat):
    col, east = np.divmod((lon - ground.west_deg) / ground.lon_step_deg, 1)
    row, north = np.divmod((lat - ground.south_deg) / ground.lat_step_deg, 1)
    return sum(
        ground.heights_m[row.astype(int) + up, col.astype(int) + across]
        * (north if up else 1 - north)
        * (east if across else 1 - east)
        for up in (0, 1)
        for across in (0, 1)
    )


@pytest.mark.parametrize("seed", range(6))
def test_paths_are_what_the_manual_says(seed):
    rng = np.random.default_rng(seed)
    agreement, ground = worlds.random_agreement(rng), worlds.random_ground(rng)
    engine, land = Engine(agreement, ground), agreement.geography.land.geometry()
    cells = cells_at([-30, 0], height_m=rng.uniform(5, 80), frequency_mhz=rng.uniform(700, 3800))
    for km in (0.01, 0.033, 0.5, 1.0, 1.07, 2.5, 14.96, 15.0, 15.04, 16.0, 16.1, 31.0, 44.44):
        azimuth_deg = rng.uniform(70, 110)
        trace = engine.trace_along(cells, 0, azimuth_deg, km)
        along_km, height_m, at_sea = trace.profile
        assert (along_km[0], along_km[-1]) == (0, km)
        assert len(along_km) >= 11
        assert np.diff(along_km).max() < 0.1 + 1e-9

        site = np.broadcast_arrays(cells.lon, cells.lat, azimuth_deg, along_km * 1000)
        lon, lat, _ = WGS84.fwd(*site)
        assert_array_equal(at_sea, ~shapely.contains_xy(land, lon, lat))
        expected_m = np.where(at_sea, 0, bilinear_m(ground, lon, lat))
        first = int(at_sea[0])  # a site by the shore has a test of its own
        assert_allclose(height_m[first:], expected_m[first:], rtol=0, atol=0.01)

        h2_m = agreement.receiver_height_m
        inputs = p1546.from_profile(
            along_km, height_m, ha_m=cells.height_m[0], h2_m=h2_m, sea=at_sea
        )
        if at_sea[-1]:
            inputs.update(tca_deg=np.nan, rx_area="sea")
        expected_dbuvm = p1546.field_strength(
            f_mhz=cells.frequency_mhz[0],
            time_pct=agreement.time_pct,
            location_pct=agreement.location_pct,
            wa_m=500,
            **inputs,
        )
        assert trace.dbuvm == pytest.approx(expected_dbuvm, abs=1e-6)
        assert p1546.field_strength(**trace.inputs) == pytest.approx(expected_dbuvm, abs=1e-6)


@pytest.mark.parametrize(("lat", "lon", "within_m"), [(59.4, 12.9, 0.02), (57.9, 26.0, 20)])
def test_worst_points_lie_on_geodesics(lat, lon, within_m):
    cells = Transmitters.omni(1, lat, lon, height_m=30.0, frequency_mhz=2350.0, eirp_dbm=60.0)
    peak = highest(Engine(load_agreement(None), None), cells, -np.inf)
    true_lon, true_lat, _ = WGS84.fwd(lon, lat, peak.azimuth_deg[0], peak.distance_km[0] * 1000)
    assert WGS84.inv(true_lon, true_lat, peak.lon[0], peak.lat[0])[2] < within_m


@pytest.mark.parametrize(("heff_m", "land"), [(np.nan, True), (400.0, True), (np.nan, False)])
def test_an_omni_on_flat_ground_peaks_at_the_nearest_point(heff_m, land):
    far_islet = shapely.box(-300, 0, -299, 1)
    engine = Engine(agreement_with(worlds.EVERYWHERE if land else far_islet), None)
    cells = cells_at([-25, 0], effective_height_m=heff_m)
    border_km = engine.border_distance_km(cells.lat, cells.lon)[0]
    assert border_km == pytest.approx(25, rel=0.002)
    over = {"land_km": border_km} if land else {"sea_km": border_km, "rx_area": "sea"}
    expected = p1546.field_strength(f_mhz=2350, time_pct=10, ha_m=30, heff_m=heff_m, h2_m=3, **over)
    assert highest(engine, cells, -np.inf).dbuvm[0] == pytest.approx(expected, abs=1e-6)


def test_no_path_is_shorter_than_ten_metres():
    engine = Engine(agreement_with(), None)
    peak = highest(engine, cells_at([[0, 0], [-0.002, 1], [0.03, 2]]), -np.inf)
    assert_allclose(peak.distance_km, 0.01)
    assert_allclose(peak.dbuvm, 106.9 - 20 * np.log10(np.hypot(0.01, 0.027)), atol=1e-6)


def test_rays_from_a_site_on_the_very_shore_go_over_land_and_over_sea():
    engine = Engine(agreement_with(shapely.box(-300, -300, 0, 300)), None)
    cells = cells_at([0, 0.3])
    assert engine.trace_along(cells, 0, 90, 5).inputs["land_km"] == 0
    assert engine.trace_along(cells, 0, 270, 5).inputs["sea_km"] == 0


def test_a_site_just_off_the_shore_keeps_its_height():
    engine = Engine(
        agreement_with(shapely.box(-20, -50, 50, 50)), Ground.of(lambda east, north: 80)
    )
    cells = cells_at([[-20.15, 0], [-20.25, 0]])
    assert [engine.trace_along(cells, row, 90, 5).inputs["tx_ground_m"] for row in (0, 1)] == [
        80,
        0,
    ]


def test_unknown_ground_gets_the_best_of_clearance_troposcatter_and_gain():
    ground = Ground.of(lambda east, north: np.where(east < -10, 200, np.nan))
    cells = cells_at([-20, 0], v_beamwidth_deg=5.0, electrical_tilt_deg=10.0)
    trace = Engine(agreement_with(), ground).trace_along(cells, 0, 90, 25)
    assert trace.partial
    assert trace.gain_db == 0
    # About 7 of the 12 km that are averaged are at 200 m, and the rest counts as sea level.
    assert trace.inputs["heff_m"] == pytest.approx(230 - 200 * 7 / 12, abs=6)
    open_ground = {"tca_deg": 0.55, "theta_eff1_deg": -1, "theta_eff2_deg": -1}
    assert trace.dbuvm == pytest.approx(
        p1546.field_strength(**trace.inputs | open_ground), abs=1e-3
    )
