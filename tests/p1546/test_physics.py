"""The physics of the kernel: against the ITU's program, and against values worked out by hand."""

import math
from itertools import product

import numpy as np
import pandas as pd
import pytest

from borderfield import p1546
from borderfield._tasks.bench import agreement_paths, all_branches_paths, predict_at
from borderfield.p1546 import _kernel
from support import shared

LEVELS = _kernel.simd_levels()
# Figure 9 (600 MHz, land, 50 %) at 10 km, for h1 = 10, 20, 37.5 and 75 m.
FIGURE_9 = {10: 48.3932, 20: 54.7013, 37.5: 60.3695, 75: 66.3867}
PLAIN = {"f_mhz": 600, "time_pct": 50, "land_km": 10, "heff_m": 75, "h2_m": 10}
HEIGHT_GAIN = 3.2 + 6.2 * math.log10(600)


def field(**changes):
    return p1546.field_strength(**{**PLAIN, **changes})


def knife_edge(v):
    return 6.9 + 20 * math.log10(math.hypot(v - 0.1, 1) + v - 0.1) if v > -0.7806 else 0


def near(value, tolerance=1e-7):
    return pytest.approx(value, abs=tolerance, rel=0)


@pytest.fixture(scope="module")
def reference():
    return pd.read_csv(shared("p1546/reference_paths.csv"))


@pytest.mark.parametrize("level", LEVELS)
def test_reference_paths_at_every_level(reference, level):
    assert len(reference) == 4000
    assert predict_at(level, dict(reference.items())) == near(reference.e_dbuvm.to_numpy(), 1e-6)


def test_reference_losses(reference):
    loss = p1546.basic_loss(**reference[list(_kernel.INPUTS)])
    assert loss == near(reference.lb_db.to_numpy(), 1e-6)


def test_every_published_value_is_reproduced():
    curves = pd.read_csv(shared("p1546/curves.csv"))
    table = curves.filter(like="h1_")
    curves = {name: column.to_numpy()[:, None] for name, column in curves.items()}
    land, km, time_pct = curves["path"] == "land", curves["d_km"], curves["time_pct"]
    fields = p1546.field_strength(
        f_mhz=curves["f_mhz"],
        time_pct=time_pct,
        land_km=km * land,
        sea_km=km * ~land,
        sea_type=curves["path"] == "warm_sea",
        heff_m=[float(name[3:]) for name in table],
        h2_m=10,
    )
    enhancement = 2.38 * (1 - np.exp(-km / 8.94)) * np.log10(50 / time_pct)
    assert fields == near(
        np.minimum(table.to_numpy(), 106.9 - 20 * np.log10(km) + enhancement * ~land)
    )


@pytest.mark.parametrize("height_m", FIGURE_9)
def test_nominal_heights(height_m):
    assert field(heff_m=height_m) == near(FIGURE_9[height_m])


def test_interpolation_is_logarithmic():
    assert field(heff_m=math.sqrt(20 * 37.5)) == near((FIGURE_9[20] + FIGURE_9[37.5]) / 2)
    for name, low, high in [("land_km", 100, 110), ("f_mhz", 100, 600), ("f_mhz", 600, 2000)]:
        ends = field(**{name: [low, high]})
        assert field(**{name: math.sqrt(low * high)}) == near(ends.mean())


def test_time_is_interpolated_on_the_normal_deviate():
    at_1, at_5, at_10 = field(land_km=200, time_pct=[1, 5, 10])
    assert (at_1 - at_5) / (at_1 - at_10) == near((2.3268 - 1.6452) / (2.3268 - 1.2817), 1e-4)


def test_low_and_negative_heights():
    def correction(height_m):
        return 6.03 - knife_edge(3.31 * math.degrees(math.atan(-height_m / 9000)))

    at_zero = FIGURE_9[10] + (FIGURE_9[10] - FIGURE_9[20] + correction(-10)) / 2
    assert field(heff_m=0) == near(at_zero)
    assert field(heff_m=5) == near((at_zero + FIGURE_9[10]) / 2)
    assert field(heff_m=-200) == near(at_zero + correction(-200))


@pytest.mark.parametrize(
    ("changes", "h1_m"),
    [
        ({"ha_m": 15, "land_km": 2}, 15),
        ({"ha_m": 15, "land_km": 9}, 45),
        ({"ha_m": 15, "land_km": 15}, 75),
        ({"ha_m": 15, "heff_m": None, "land_km": 40}, 15),
        ({"ha_m": 15, "terrain_known": True}, 75),
        ({"hb_m": 33, "terrain_known": True}, 33),
        ({"hb_m": 33, "terrain_known": True, "heff_m": None}, 33),
        ({"hb_m": 33, "terrain_known": True, "land_km": 15}, 75),
        ({"hb_m": 33}, 75),
        ({"heff_m": -4, "land_km": 0, "sea_km": 5}, 3),
        ({"heff_m": 9000}, 3000),
    ],
)
def test_transmitting_height(changes, h1_m):
    assert p1546.steps(**{**PLAIN, **changes})["h1_m"] == near(h1_m)


def test_mixed_path():
    land, sea = field(land_km=[80, 0], sea_km=[0, 80])
    weight = (1 - 0.25 ** (2 / 3)) ** (1 + (sea - land) / 40)
    assert sea > land
    assert field(land_km=20, sea_km=60) == near(land + (sea - land) * weight)


@pytest.mark.parametrize(("tca_deg", "held_deg"), [(-3, 0.55), (7, 7), (60, 40)])
def test_terrain_clearance(tca_deg, held_deg):
    correction = knife_edge(0.036 * 600**0.5) - knife_edge(0.065 * held_deg * 600**0.5)
    assert field(tca_deg=tca_deg) == near(FIGURE_9[75] + correction)


def test_troposcatter_is_a_floor_and_needs_both_angles():
    hidden = {"land_km": 100, "time_pct": 10, "tca_deg": 40}
    angle = math.degrees(100 / (6370 * 4 / 3)) - 0.5 + 0.2
    lg_f = math.log10(600)
    floor = 24.4 - 40 - 10 * angle - 5 * lg_f + 2.5 * (lg_f - 3.3) ** 2 + 48.75
    floor += 10.1 * math.log10(5) ** 0.7
    assert field(**hidden, theta_eff1_deg=-0.5, theta_eff2_deg=0.2) == near(floor)
    assert field(**hidden, theta_eff1_deg=-0.5) == field(**hidden) < floor


def test_receiving_height():
    rural = HEIGHT_GAIN * math.log10(0.3)
    assert field(h2_m=3) == near(FIGURE_9[75] + rural)

    clutter_m = (10_000 * 20 - 15 * 75) / (10_000 - 15)
    depth_m = clutter_m - 3
    v = 0.0108 * math.sqrt(600 * depth_m * math.degrees(math.atan(depth_m / 27)))
    urban = {"rx_area": "urban", "r2_m": 20}
    assert field(h2_m=3, **urban) == near(FIGURE_9[75] + 6.03 - knife_edge(v))
    assert field(h2_m=30, **urban) == near(FIGURE_9[75] + HEIGHT_GAIN * math.log10(30 / clutter_m))

    # At sea the loss comes in between the distances at which 3 m and 10 m lose their clearance.
    km = [2, 7, 30]
    near_loss, middle_loss, far_loss = field(h2_m=3, rx_area="sea", land_km=km) - field(land_km=km)
    assert (near_loss, far_loss) == near((0, rural))
    assert rural < middle_loss < 0


@pytest.mark.parametrize("above_m", [-15, 0, 0.9, 2, 20])
def test_transmitter_clutter(above_m):
    v = -math.copysign(0.0108, above_m) * math.sqrt(
        600 * above_m * math.degrees(math.atan(above_m / 27))
    )
    assert field(ha_m=25, r1_m=25 - above_m) - field(ha_m=25) == near(-knife_edge(v))


def test_slope_and_short_paths():
    assert field(ha_m=75, tx_ground_m=2000, rx_ground_m=65) == near(
        FIGURE_9[75] + 20 * math.log10(10 / math.hypot(10, 2))
    )
    assert field(ha_m=40, land_km=0.04) == near(106.9 - 20 * math.log10(0.05))
    assert field(ha_m=10, land_km=0.001) == near(166.9)
    assert field(ha_m=10, land_km=0.2) == near(field(ha_m=10, land_km=[0.04, 1]).mean())


@pytest.mark.parametrize(
    ("changes", "spread_db"),
    [
        ({}, 12),
        ({"rx_area": "suburban"}, 10),
        ({"rx_area": "dense_urban"}, 8),
        ({"rx_area": "sea"}, 0),
        ({"terrain_known": True, "wa_m": 500}, 0.5344 * 500**0.28),
    ],
)
def test_locations(changes, spread_db):
    at_10, at_50, at_90 = field(location_pct=[10, 50, 90], **changes)
    assert (at_10 - at_50, at_50 - at_90) == near((1.2817 * spread_db,) * 2, 1e-3)


def test_power_loss_and_the_free_space_limit():
    assert field(erp_kw=0.01) == near(FIGURE_9[75] - 20)
    loss = 139.3 - FIGURE_9[75] + 20 * math.log10(600)
    assert p1546.basic_loss(**PLAIN, erp_kw=7) == near(loss)
    assert field(heff_m=1200, h2_m=500) == near(86.9)


@pytest.mark.parametrize("f_mhz", [30, 99, 600, 2350])
def test_no_jump_along_a_low_sea_path(f_mhz):
    fields = field(f_mhz=f_mhz, land_km=0, sea_km=np.geomspace(1, 100, 4000), heff_m=[[4], [400]])
    assert np.abs(np.diff(fields)).max() < 0.1


@pytest.mark.parametrize("level", LEVELS)
def test_the_edges_of_every_range(level):
    names = [
        "f_mhz",
        "time_pct",
        "land_km",
        "sea_km",
        "heff_m",
        "ha_m",
        "h2_m",
        "rx_area",
        "tx_ground_m",
    ]
    edges = [
        (30, 4000),
        (1, 50),
        (0, 1e-12, 500),
        (1e-12, 500),
        (-1e30, 3, 1e30),
        (1e-300, 1e30),
        (3, 2999.9),
        (1, 2, 5),
        (-1e30, 0),
    ]
    inputs = dict(zip(names, np.array(list(product(*edges))).T, strict=True))
    assert np.isfinite(predict_at(level, {**inputs, "rx_ground_m": 0, "r1_m": 1e30})).all()


@pytest.mark.parametrize("make_paths", [agreement_paths, all_branches_paths])
def test_the_levels_agree(make_paths):
    inputs = make_paths(200_000)
    fields = np.array([predict_at(level, inputs) for level in LEVELS])
    assert np.ptp(fields, axis=0).max() < 1e-7


def test_steps_add_up():
    inputs = all_branches_paths(300)
    for row, expected in zip(
        pd.DataFrame(inputs).to_dict("records"), p1546.field_strength(**inputs), strict=True
    ):
        steps = p1546.steps(**row)
        added = dict(zip(steps, np.nan_to_num(list(steps.values())), strict=True))
        total = np.fmax(steps["curves_dbuvm"] + added["clearance_db"], steps["troposcatter_dbuvm"])
        total += added["rx_height_db"] + added["tx_clutter_db"] + added["slope_db"]
        if steps["distance_km"] < 1:
            total = steps["short_path_dbuvm"]
        assert min(total + added["location_db"], steps["max_dbuvm"]) == near(steps["e_1kw_dbuvm"])
        assert steps["e_dbuvm"] == expected
        assert math.isnan(steps["sea_dbuvm"]) == (row["sea_km"] == 0)
        assert math.isnan(steps["land_dbuvm"]) == (row["land_km"] == 0)
