"""The bounded search finds what the plain loop finds, and missing terrain never helps a cell."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal

import worlds
from borderfield._engine import Engine, Variant
from borderfield._model.limits import ZONES
from worlds import Ground, agreement_with, cells_at, exact_fields, exceeds, highest


def assert_same_as_exhaustive(agreement, ground, cells, rng):
    plain = exact_fields(Engine(agreement, ground, exhaustive=True), cells)
    engine = Engine(agreement, ground)
    assert_allclose(exact_fields(engine, cells), plain, rtol=0, atol=1e-3)

    for spread_db in (0.01, 3, 30):
        floors = plain + rng.normal(0, spread_db, plain.shape)
        peaks = engine.highest_fields(cells, dict(zip(ZONES, floors, strict=True)))
        for zone, true, floor in zip(ZONES, plain, floors, strict=True):
            found, is_bound = peaks[zone].dbuvm, peaks[zone].is_bound
            assert_array_equal(is_bound, true < floor)
            assert_allclose(found[~is_bound], true[~is_bound], rtol=0, atol=1e-3)
            assert (found[is_bound] >= true[is_bound]).all()
            assert (found[is_bound] < floor[is_bound]).all()
            assert np.isnan(peaks[zone].lat[is_bound]).all()
        expected = (plain > floors).any(axis=0) | np.isnan(plain[0])
        assert_array_equal(exceeds(engine, cells, *floors), expected)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("terrain", ["none", "whole", "holes"])
def test_random_worlds(seed, terrain):
    rng = np.random.default_rng([seed, len(terrain), ord(terrain[0])])
    agreement = worlds.random_agreement(rng)
    if seed == 9:
        agreement = replace(agreement, model="free_space")
    ground = None if terrain == "none" else worlds.random_ground(rng)
    if terrain == "holes":
        ground = ground.with_holes(rng)
    assert_same_as_exhaustive(
        agreement, ground, worlds.random_cells(rng, 8, every_kind=seed % 2), rng
    )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("terrain", ["none", "whole", "holes"])
def test_sites_far_from_the_zone(seed, terrain):
    rng = np.random.default_rng([seed, len(terrain), 300])
    agreement = worlds.random_agreement(rng, west_km=-300)
    ground = None if terrain == "none" else worlds.random_ground(rng, west_km=-310, step_km=0.25)
    if terrain == "holes":
        ground = ground.with_holes(rng, 40)
    assert_same_as_exhaustive(agreement, ground, worlds.random_cells(rng, 8, (61, 301)), rng)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("terrain", ["none", "whole", "holes"])
def test_every_kind_of_antenna_with_steep_tilts_and_masts_on_the_line(seed, terrain):
    rng = np.random.default_rng([seed, len(terrain), ord(terrain[0]), 30])
    # Here the border is straight, so that a mast can stand on it.
    agreement = agreement_with(worlds.random_land(rng))
    ground = None if terrain == "none" else worlds.random_ground(rng)
    if terrain == "holes":
        ground = ground.with_holes(rng)
    back_km = rng.permutation([0, 0, 0.003, 0.02, 0.05, 0.2, 0.5, 1, 3, 8, 20, 50])
    cells = cells_at(
        np.column_stack([-back_km, rng.uniform(-8, 8, 12)]),
        height_m=rng.uniform(5, 200, 12),
        **worlds.random_antennas(rng, 12),
    )
    assert_same_as_exhaustive(agreement, ground, cells, rng)


def test_a_lone_peak_far_behind_the_border_is_the_worst_point():
    def height_m(east, north):
        ridge = 900 * np.exp(-(((east + 0.6) / 0.3) ** 2))
        return 100 + ridge + 2300 * np.exp(-((east - 28) ** 2 + (north - 3) ** 2) / 0.4**2)

    agreement, ground = agreement_with(depth_km=32), Ground.of(height_m)
    cells = cells_at([-20, 0], v_beamwidth_deg=2.0, electrical_tilt_deg=-2.5)
    assert_same_as_exhaustive(agreement, ground, cells, np.random.default_rng(0))
    peak = highest(Engine(agreement, ground), cells, -np.inf)
    assert_allclose([peak.lon[0], peak.lat[0]], worlds.degrees([28, 3]), atol=0.012)


@pytest.mark.parametrize("with_terrain", [False, True])
def test_a_long_sea_path_down_a_narrow_sound_beats_the_nearest_land(with_terrain):
    sound = shapely.LineString([(-201, 0), (30, 6.9)]).buffer(0.9)
    agreement = agreement_with(worlds.EVERYWHERE - sound)
    ground = Ground.of(lambda east, north: 5, west_km=-210, step_km=0.5) if with_terrain else None
    cells = cells_at([-200, 0])
    assert_same_as_exhaustive(agreement, ground, cells, np.random.default_rng(0))
    engine = Engine(agreement, ground)
    peak = highest(engine, cells, -np.inf)
    trace = engine.trace_along(cells, 0, peak.azimuth_deg[0], peak.distance_km[0])
    assert trace.inputs["sea_km"] > 100
    assert peak.dbuvm[0] > exact_fields(Engine(agreement_with(), ground), cells)[0, 0] + 3


@pytest.mark.parametrize("seed", range(12))
def test_cutting_terrain_out_never_lowers_a_field(seed):
    rng = np.random.default_rng(seed)
    agreement, ground = worlds.random_agreement(rng), worlds.random_ground(rng)
    cells = worlds.random_cells(rng, 16, every_kind=seed % 2)
    fewer = ground.with_holes(rng)
    fewest = fewer.with_holes(rng, 30)
    fewest.heights_m[:, 340:] = np.nan  # it stops 2 km short of the border
    fields = [exact_fields(Engine(agreement, some), cells) for some in (ground, fewer, fewest)]
    rises_db = np.diff(fields, axis=0)
    assert np.nanmin(rises_db) > -1e-6
    assert np.isfinite(rises_db).sum() >= 16

    peaks = highest(Engine(agreement, fewer), cells, -np.inf)
    unaffected = ~peaks.partial & ~peaks.no_site_height
    assert_allclose(peaks.dbuvm[unaffected], fields[0][0][unaffected], rtol=0, atol=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_no_terrain_gives_more_than_any_ground_allows(seed):
    rng = np.random.default_rng(seed)
    agreement, cells = (
        worlds.random_agreement(rng),
        worlds.random_cells(rng, 16, every_kind=seed % 2),
    )
    worst_ground = Engine(agreement, None, variant=Variant(any_ground=True))
    plateau = Ground.of(lambda east, north: np.where(east < rng.uniform(-50, -5), 2500, 0.5))
    for ground in (worlds.random_ground(rng), worlds.random_ground(rng).with_holes(rng), plateau):
        border, inland = np.nan_to_num(exact_fields(Engine(agreement, ground), cells), nan=-200)
        assert exceeds(worst_ground, cells, border - 1e-4, np.nan).all()
        assert exceeds(worst_ground, cells, np.nan, inland - 1e-4).all()


def test_results_depend_on_neither_threads_nor_order_nor_cache():
    rng = np.random.default_rng(1)
    agreement, ground = worlds.random_agreement(rng), worlds.random_ground(rng)
    cells = worlds.random_cells(rng, 60)
    together = highest(Engine(agreement, ground, threads=1), cells, 50)
    assert 0 < together.is_bound.sum() < len(cells)

    order = rng.permutation(len(cells))
    other = Engine(agreement, ground, threads=3, cache_bytes=1)
    assert_array_equal(highest(other, cells.take(order), 50).dbuvm, together.dbuvm[order])
    alone = [highest(other, cells.take([row]), 50).dbuvm[0] for row in range(12)]
    assert_array_equal(alone, together.dbuvm[:12])


def test_the_border_zone_takes_in_the_inland_zone():
    # The beam is aimed over all but a crest on the 6 km line.
    ridge = Ground.of(lambda east, north: np.maximum(1, 2000 - 2000 * abs(east - 6)), step_km=0.1)
    places = np.random.default_rng(2).uniform([-40, -7], [-20, 7], (20, 2))
    cells = cells_at(places, v_beamwidth_deg=3.0, electrical_tilt_deg=-5.0)
    border, inland = exact_fields(Engine(agreement_with(), ridge), cells)
    assert (border >= inland).all()
    assert (border == inland).any()


def test_far_cells_read_no_terrain_but_their_own():
    read = []

    class Watched(Ground):
        def sheets(self, tile):
            read.append(tile)
            return super().sheets(tile)

    ground = Watched.of(lambda east, north: 100, west_km=-290)
    peak = highest(Engine(agreement_with(), ground), cells_at([-280, 0]), 20)
    assert peak.is_bound.all()
    assert read == [(6.5, 62, 7, 62.25)]


def test_an_error_in_reading_terrain_ends_the_search():
    class Broken(Ground):
        def sheets(self, tile):
            raise OSError("the disk is gone")

    engine = Engine(agreement_with(), Broken.of(lambda east, north: 0), threads=2)
    with pytest.raises(OSError, match="the disk is gone"):
        highest(engine, worlds.random_cells(np.random.default_rng(0), 20), 0)
