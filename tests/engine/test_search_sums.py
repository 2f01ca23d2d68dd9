"""The search for a sum finds what the plain loop finds, which is the sum of its cells' fields."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import connected_components

import worlds
from borderfield._engine import Engine, clusters
from borderfield._model.corridor import WGS84
from borderfield._model.limits import ZONES
from borderfield._model.transmitters import Departure
from worlds import Ground, agreement_with, cells_at, highest


def random_sites(rng, sizes, apart_m, back_km=(0.02, 50)):
    """Cells of every kind. A site's stand on up to three masts, and are about equally strong."""
    count, site = sum(sizes), np.repeat(np.arange(len(sizes)), sizes)
    west_km = np.exp(rng.uniform(*np.log(back_km), len(sizes)))
    centres = np.column_stack([-west_km, rng.uniform(-6, 6, len(sizes))])
    masts = rng.uniform(-1, 1, (len(sizes), 3, 2)) * apart_m / 2000
    return cells_at(
        centres[site] + masts[site, rng.integers(3, size=count)],
        height_m=rng.choice([12.0, 30, 30, 85], count),
        frequency_mhz=rng.choice([2320.0, 2350, 2350], count),
        eirp_dbm=rng.uniform(58, 64, count),
        **worlds.random_antennas(rng, count),
    )


def sums(engine, cells, sizes, floor_dbuvm=-np.inf):
    own = engine.under(engine.agreement).highest_fields(cells, dict.fromkeys(ZONES, -np.inf))
    floors = {zone: np.broadcast_to(floor_dbuvm, len(sizes)) for zone in ZONES}
    return *engine.highest_sums(cells, np.array(sizes), own, floors), own


def power_sums(dbuvm, sizes):
    return 10 * np.log10(np.add.reduceat(10 ** (dbuvm / 10), np.cumsum([0, *sizes[:-1]])))


def random_world(rng, terrain):
    ground = None if terrain == "none" else worlds.random_ground(rng)
    return worlds.random_agreement(rng), ground.with_holes(rng) if terrain == "holes" else ground


@pytest.mark.parametrize(("seed", "apart_m"), [(0, 0), (1, 0), (2, 0), (3, 3), (4, 50)])
@pytest.mark.parametrize("terrain", ["none", "whole", "holes"])
def test_random_sites(seed, apart_m, terrain):
    rng = np.random.default_rng([seed, len(terrain), ord(terrain[0])])
    agreement, ground = random_world(rng, terrain)
    sizes = [2, 3, 4] if apart_m else [2, 3, 3, 6]
    cells = random_sites(rng, sizes, apart_m)
    plain, _, own = sums(Engine(agreement, ground, exhaustive=True), cells, sizes)
    engine = Engine(agreement, ground)
    found, _, _ = sums(engine, cells, sizes)
    assert np.isfinite(plain["border"].dbuvm).any()
    for zone in ZONES:
        true = plain[zone].dbuvm
        assert_allclose(found[zone].dbuvm, true, rtol=0, atol=1e-3)
        assert not (true > power_sums(own[zone].dbuvm, sizes) + 1e-9).any()
        strongest = np.maximum.reduceat(own[zone].dbuvm, np.cumsum([0, *sizes[:-1]]))
        assert not (true < strongest - 1e-6).any()

        floors = true + rng.normal(0, 1, len(sizes))
        peak = sums(engine, cells, sizes, floors)[0][zone]
        assert_array_equal(peak.is_bound, true < floors)
        assert (peak.dbuvm >= true - 1e-3)[peak.is_bound].all()
        assert_allclose(peak.dbuvm[~peak.is_bound], true[~peak.is_bound], rtol=0, atol=1e-3)


@pytest.mark.parametrize("apart_m", [0, 50])
@pytest.mark.parametrize("with_terrain", [False, True])
def test_each_term_is_its_cells_own_field_at_the_place(apart_m, with_terrain):
    rng = np.random.default_rng(apart_m)
    engine = Engine(agreement_with(), worlds.random_ground(rng) if with_terrain else None)
    sizes = [3] * 8
    cells = random_sites(rng, sizes, apart_m, (0.2, 30))
    found, terms, own = sums(engine, cells, sizes)
    peak, dbuvm = found["border"], terms["border"]
    assert_allclose(power_sums(dbuvm, sizes), peak.dbuvm, rtol=0, atol=1e-9)
    there = [engine.field_at(cells, i, peak.lat[[i // 3]], peak.lon[[i // 3]]) for i in range(24)]
    assert_allclose(dbuvm, np.minimum(np.ravel(there), own["border"].dbuvm), rtol=0, atol=1e-3)


def test_two_sectors_add_up_between_their_own_peaks():
    cells = cells_at([[-5, 0]] * 2, azimuth_deg=[70.0, 110], h_beamwidth_deg=65.0)
    engine = Engine(agreement_with(), None)
    found, _, own = sums(engine, cells, [2])
    ahead = engine.field_at(cells, 0, *worlds.degrees([[0, 0]]).T[::-1])
    assert found["border"].dbuvm == pytest.approx(ahead + 10 * np.log10(2), abs=0.01)
    assert abs(own["border"].lat - found["border"].lat).min() > 0.001


def test_clusters_are_the_places_that_short_steps_join():
    rng = np.random.default_rng(0)
    lon, lat = worlds.degrees(rng.uniform(0, 0.9, (200, 2))[rng.integers(200, size=300)]).T
    apart_m = WGS84.inv(*np.broadcast_arrays(lon, lat, lon[:, None], lat[:, None]))[2]
    count, label = connected_components(apart_m <= 50)
    assert 30 < count < 150
    assert_array_equal(clusters(lat, lon, 0.05), np.unique(label, return_index=True)[1][label])


def test_a_knoll_between_two_rays_is_found_between_points():
    """The beam is aimed over all but the knoll, so the field climbs with the ground."""

    def height_m(east, north):
        return 100 + 150 * np.exp(-((east - 1.05) ** 2 + (north - 0.054) ** 2) / 0.1**2)

    engine = Engine(agreement_with(), Ground.of(height_m, -34, 16, 9, step_km=0.025))
    cells = cells_at([-30, 0], v_beamwidth_deg=1.0, electrical_tilt_deg=-1.0)
    on_lattice = highest(engine, cells, -np.inf).dbuvm[0]
    east, north = np.mgrid[0.9:1.2:0.005, -0.1:0.2:0.005].reshape(2, -1)
    lon, lat = worlds.degrees(np.column_stack([east, north])).T
    true = engine.field_at(cells, 0, lat, lon).max()
    assert true > on_lattice + 0.5

    finer = cells.departing(Departure.BETWEEN_POINTS)
    peak = highest(engine, finer, true - 0.1)
    assert peak.dbuvm[0] == pytest.approx(true, abs=0.05)
    assert engine.field_at(cells, 0, peak.lat, peak.lon) == pytest.approx(peak.dbuvm, abs=1e-3)
    assert highest(engine, finer, true + 0.1).is_bound[0]


def test_a_mast_stands_on_the_higher_of_the_survey_and_the_terrain():
    engine = Engine(agreement_with(), Ground.of(lambda east, north: 200 + 3 * east))
    plain = cells_at([[-10, 0]] * 4, v_beamwidth_deg=7.0, electrical_tilt_deg=4.0)
    surveyed = replace(plain, ground_m=np.array([np.nan, 120, 170, 195]))
    longer = replace(plain, height_m=np.array([30.0, 30, 30, 55]))
    expected = highest(engine, longer, -np.inf).dbuvm
    assert expected[3] > expected[0] + 3
    assert_allclose(highest(engine, surveyed, -np.inf).dbuvm, expected, atol=1e-3)

    lon, lat = worlds.degrees([[2, 1]]).T
    there = [engine.field_at(longer, row, lat, lon)[0] for row in range(4)]
    assert engine.field_at(surveyed, 3, lat, lon)[0] == pytest.approx(there[3], abs=1e-3)
    mapped = engine.coverage(surveyed, lat, lon, 50, 50).sum_dbuvm
    assert mapped == pytest.approx(power_sums(np.array(there), [4]), abs=1e-3)
    toward = np.full(4, 90.0), np.full(4, 12.0)
    expected = engine.field_toward(longer, *toward)
    assert_allclose(engine.field_toward(surveyed, *toward), expected, atol=1e-3)
