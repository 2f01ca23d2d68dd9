"""`explain`: the same field as `check`, a sum that adds up, and a path that others can repeat."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

import borderfield
from borderfield import InputError, explain
from borderfield._base.decibels import level_text
from borderfield._io.sg3 import read_sg3
from borderfield._render.explain import words
from borderfield._tasks.explain.survey import antenna_cuts, survey
from borderfield._tasks.path import predict_sg3
from support import ROOT, run_cli, shared
from terrain_support import around, hills, write_ground

HOSTILE = "</title><img src=x onerror=alert(1)> $\\x$ [red]\x1b[2J 北"
RADIO = {"height_m": 40, "frequency_mhz": 2350, "bandwidth_mhz": 20, "eirp_dbm": 60}
STORLIEN = {"lat": 63.317, "lon": 12.1}
HALDEN = {"lat": 59.1245, "lon": 11.3875}
FAR_INLAND = {"lat": 63.35, "lon": 12.4}
ON_THE_LINE = {"lat": 63.3, "lon": 12.02}
SECTOR = {"azimuth_deg": 200, "h_beamwidth_deg": 65, "v_beamwidth_deg": 7, "electrical_tilt_deg": 4}


def cell(**columns):
    return pd.DataFrame([{"cell_id": "a"} | RADIO | columns])


@pytest.fixture(scope="module")
def settings(tmp_path_factory):
    """Keywords for `explain` and `check`, by name."""
    folder = tmp_path_factory.mktemp("settings")

    def terrain(name, site, reach_m, ground=hills):
        grid = around(25833, site["lon"], site["lat"], 200, reach_m)
        return {"terrain": write_ground(folder / f"{name}.tif", ground, 25833, *grid)}

    def agreement(name, prediction):
        text = f'format = 1\nextends = "no-se-2018"\nname = "{name}"\n[prediction]\n{prediction}\n'
        (folder / f"{name}.toml").write_text(text)
        return {"agreement": folder / f"{name}.toml"}

    return {
        "plain": {},
        "hills": terrain("hills", STORLIEN, 50_000),
        "coast": terrain("coast", HALDEN, 40_000, lambda lon, lat: hills(lon, lat) / 8),
        "partial": terrain("partial", STORLIEN, 1500),
        "locations": agreement("locations", "location_pct = 10"),
        "free space": agreement("free", 'model = "free_space"'),
    }


# The cell, the settings, and what its SG3 file must own up to beyond the power and the gain.
PATHS = {
    "terrain": (cell(**STORLIEN, **SECTOR), "hills", []),
    "long path with terrain": (cell(**FAR_INLAND), "hills", []),
    "no terrain": (cell(**STORLIEN, **SECTOR), "plain", ["none without terrain"]),
    "troposcatter": (cell(lat=63.2, lon=17), "plain", ["none without terrain", "troposcatter"]),
    "receiver at sea": (cell(**HALDEN), "coast", ["none for a receiver at sea"]),
    "effective height": (
        cell(**FAR_INLAND, effective_height_m=400),
        "plain",
        ["none without terrain", "h1 and the slope path"],
    ),
    "negative effective height": (
        cell(**FAR_INLAND, effective_height_m=-60),
        "plain",
        ["none without terrain", "h1 and the slope path"],
    ),
    "short path": (cell(**ON_THE_LINE), "plain", ["none without terrain"]),
    "short path with terrain": (cell(**ON_THE_LINE), "hills", []),
    "partial terrain": (cell(**STORLIEN), "partial", ["could add", "hides no horizon", "slope"]),
    "other locations": (cell(**STORLIEN), "locations", ["10 % of locations", "without terrain"]),
}


@pytest.fixture(scope="module", params=PATHS)
def explained(request, settings):
    cells, setting, _ = PATHS[request.param]
    return request.param, explain(cells, "a", **settings[setting])


def test_the_sg3_file_gives_the_reported_field(tmp_path, explained):
    name, explanation = explained
    _, _, folded = PATHS[name]
    explanation.write(tmp_path / "path.csv")
    repeated = predict_sg3(read_sg3(tmp_path / "path.csv")).iloc[0]
    assert repeated["e_dbuvm"] == pytest.approx(explanation.dbuvm, abs=1e-6)
    assert name.startswith("short") == (explanation.distance_km < 1)

    text = (tmp_path / "path.csv").read_text("ascii")
    *parts, total = re.findall(r"(?m)^# +([-+][\d.]+)  (.*)", text)
    assert float(total[0]) == pytest.approx(repeated["erp_dbw"], abs=1e-6)
    assert sum(float(db) for db, _ in parts) == pytest.approx(repeated["erp_dbw"], abs=1e-5)
    assert float(parts[0][0]) == pytest.approx(60 - 30 - 2.15)
    assert len(parts[2:]) == len(folded), parts
    for (_, stated), expected in zip(parts[2:], folded, strict=True):
        assert expected in stated


def test_the_sum_leads_to_the_field_that_check_finds(settings, explained):
    name, explanation = explained
    cells, setting, _ = PATHS[name]
    steps = explanation.steps.set_index("step")
    assert 60 + steps["change_db"].sum() == pytest.approx(explanation.dbuvm, abs=1e-6)
    assert steps.loc["Margin", "total"] == pytest.approx(30 + 10 * np.log10(4) - explanation.dbuvm)
    # This line is what is left over, so a step that went missing would show up in it.
    ceiling = steps.loc["Maximum field, §2"]
    at_ceiling = f"{ceiling['total']:.2f}" in ceiling["detail"]
    assert at_ceiling or ceiling["change_db"] == pytest.approx(0, abs=1e-9)
    assert ("Unknown ground" in steps.index) == (setting == "partial")

    result = borderfield.check(cells, **settings[setting]).iloc[0]
    assert explanation.verdict == result["verdict"]
    if result["border_is_bound"]:
        assert explanation.dbuvm <= result["border_dbuvm"]
    else:
        assert explanation.dbuvm == pytest.approx(result["border_dbuvm"], abs=1e-6)
        assert (explanation.lat, explanation.lon) == (result["border_lat"], result["border_lon"])


def test_the_steps_have_the_values_of_the_recommendation():
    steps = explain(cell(**STORLIEN, azimuth_deg=90, h_beamwidth_deg=30), "a").steps
    change_db = steps.set_index("step")["change_db"]
    assert change_db["To e.r.p."] == pytest.approx(-62.15)
    assert change_db["Antenna gain"] == pytest.approx(-25)
    height_gain_db = (3.2 + 6.2 * np.log10(2350)) * np.log10(3 / 10)
    assert change_db["Receiver height, §9"] == pytest.approx(height_gain_db)


@pytest.mark.parametrize("terrain", [None, "terrain/no_se_viewfinder_15s.tif"])
def test_real_border_cells_can_be_repeated_from_their_files(tmp_path, terrain):
    source, terrain = shared("cells/border_cells.csv"), terrain and shared(terrain)
    for result in borderfield.check(source, terrain=terrain).iloc[::4].itertuples():
        explanation = explain(source, result.cell_id, terrain=terrain)
        explanation.write(tmp_path / "path.csv")
        repeated_dbuvm = predict_sg3(read_sg3(tmp_path / "path.csv"))["e_dbuvm"].item()
        assert repeated_dbuvm == pytest.approx(explanation.dbuvm, abs=1e-6)
        assert explanation.margin_db >= result.margin_db - 1e-6
        assert (explanation.margin_db >= 0) == (result.verdict == "clear")


def test_the_zone_with_the_smaller_margin_is_explained_unless_another_is_asked_for():
    cells = cell(**FAR_INLAND, operation="synchronised", eirp_dbm=75, effective_height_m=600)
    result = borderfield.check(cells).iloc[0]
    deciding, other = explain(cells, "a"), explain(cells, "a", zone="border")
    assert (deciding.zone, deciding.clause) == ("inland", "2.3.2")
    assert deciding.margin_db == pytest.approx(result["margin_db"], abs=1e-6)
    assert other.dbuvm == pytest.approx(result["border_dbuvm"], abs=1e-6)
    assert other.margin_db > deciding.margin_db


def test_free_space_is_one_step_and_has_no_sg3_file(tmp_path, settings):
    explanation = explain(cell(**STORLIEN), "a", **settings["free space"])
    slant_km = np.hypot(explanation.distance_km, 0.037)
    step = explanation.steps.set_index("step").loc["Field for 1 kW"]
    assert step["change_db"] == pytest.approx(106.9 - 20 * np.log10(slant_km))
    with pytest.raises(InputError, match="comes from free space"):
        explanation.write(tmp_path / "case.html", tmp_path / "path.csv")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("zone", ["border", "inland"])
def test_the_map_and_the_line_show_the_field_that_was_found(zone):
    explanation = explain(cell(**STORLIEN), "a", zone=zone)
    sampled = survey(explanation._case)
    # On flat land, an omnidirectional field is highest at the nearest point of the line.
    assert sampled.line_dbuvm.max() == pytest.approx(explanation.dbuvm, abs=0.01)
    row = np.abs(sampled.north_m - sampled.worst_m[1]).argmin()
    column = np.abs(sampled.east_m - sampled.worst_m[0]).argmin()
    assert sampled.field_dbuvm[row, column] == pytest.approx(explanation.dbuvm, abs=1)
    assert sampled.in_zone[row, 0]
    assert not sampled.in_zone[row, column + 3]


def test_the_command_writes_every_format_and_path_repeats_its_field(tmp_path, settings):
    cell(**STORLIEN, cell_id=HOSTILE).to_csv(tmp_path / "cells.csv", index=False)
    outputs = ["-o", "case.html", "-o", "case.png", "-o", "path.csv"]
    terrain = ["--terrain", settings["partial"]["terrain"]]
    done = run_cli("explain", "cells.csv", HOSTILE, *outputs, *terrain, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "Warning" not in done.stderr
    assert "[red]\\x1b[2J 北: coordinate" in done.stdout
    assert "Terrain is partial" in done.stdout

    assert run_cli("path", "path.csv", "-o", "out.csv", cwd=tmp_path).returncode == 0
    field = f"is {level_text(pd.read_csv(tmp_path / 'out.csv')['e_dbuvm'].item())} dB(µV/m)"
    page = (tmp_path / "case.html").read_text("utf-8")
    assert field in done.stdout
    assert field in page
    assert "&lt;/title&gt;&lt;img src=x onerror=alert(1)&gt;" in page
    assert "<img src=x" not in page
    red, _, blue, _ = imread(tmp_path / "case.png").T
    assert 0.01 < np.mean(red - blue > 0.6) < 0.3  # the orange of fields over the limit


TABLE = pd.concat(
    [
        cell(**STORLIEN, cell_id="Storlien-1"),
        cell(**STORLIEN, cell_id="twice", eirp_dbm=50),
        cell(**STORLIEN, cell_id="twice", eirp_dbm=40),
        cell(**STORLIEN, cell_id="tall", height_m=3000),
        cell(**STORLIEN, cell_id="abroad", country="NO"),
        cell(**STORLIEN, cell_id="other band", frequency_mhz=2600),
        cell(lat=80.5, lon=20, cell_id="Svalbard", country="NO"),
    ]
)


@pytest.mark.parametrize(
    ("cell_id", "keywords", "message"),
    [
        ("storlien1", {}, "has no cell 'storlien1'; the nearest names are 'Storlien-1'"),
        ("\udce5re", {}, "has no cell .*udce5re"),
        ("twice", {}, "at line 3, line 4; choose with occurrence=, from 1 to 2"),
        ("twice", {"occurrence": 3}, "from 1 to 2"),
        ("tall", {}, r"\(error\): line 5.*height_m"),
        ("abroad", {}, r"\(error\): line 6, column 'country'"),
        ("other band", {}, r"\(not_applicable\): the carrier lies outside"),
        ("Svalbard", {}, "no part of the border zone is within 1,000 km"),
        ("Storlien-1", {"zone": "coast"}, "zone must be 'border' or 'inland', not 'coast'"),
    ],
)
def test_a_cell_that_cannot_be_explained_is_told_why(tmp_path, cell_id, keywords, message):
    TABLE.to_csv(tmp_path / "cells.csv", index=False)
    with pytest.raises(InputError, match=message):
        explain(tmp_path / "cells.csv", cell_id, **keywords)


def test_a_repeated_id_is_chosen_by_its_occurrence():
    assert explain(TABLE, "twice", occurrence=2).steps["total"][0] == 40


def test_an_id_is_found_however_its_letters_are_composed():
    decomposed = "A\N{COMBINING RING ABOVE}re"
    assert explain(cell(**STORLIEN, cell_id=decomposed), "Åre ").cell_id == decomposed


def test_the_sg3_file_is_never_written_over_the_cells(tmp_path):
    source = tmp_path / "cells.csv"
    TABLE.to_csv(source, index=False)
    before = source.read_bytes()
    with pytest.raises(InputError, match="will not write over the input"):
        explain(source, "Storlien-1").write(source)
    assert source.read_bytes() == before


@pytest.mark.parametrize(
    ("antenna", "said"),
    [
        (
            {"antenna": "panel65", "electrical_tilt_deg": 1, "h_beamwidth_deg": 30},
            "pattern panel65, azimuth 80°, electrical tilt 1° (the file's 4°, moved 3° up)",
        ),
        (
            {"antenna": "aas_macro", "electrical_tilt_deg": 6, "mechanical_tilt_deg": 3},
            "active array aas_macro: the envelope of beams within ±60° and 0° to 10° below the "
            "horizon, azimuth 80°, mechanical tilt 3°",
        ),
        (
            {"h_beamwidth_deg": 65, "electrical_tilt_deg": 6},
            "65° wide, no vertical loss, azimuth 80°",
        ),
        ({"h_beamwidth_deg": 360, "mechanical_tilt_deg": 6}, "omnidirectional"),
    ],
)
def test_the_antenna_is_stated_and_drawn_as_it_was_used(antenna, said):
    cell = {"cell_id": "a", "lat": 59.48, "lon": 11.66, "height_m": 40, "azimuth_deg": 80}
    radio = {"frequency_mhz": 2350, "bandwidth_mhz": 20, "eirp_dbm": 60}
    table = pd.DataFrame([cell | radio | antenna])
    case = borderfield.explain(table, "a", antennas=ROOT / "examples/antennas")._case
    assert words.facts(case)["Antenna"] == said
    cuts, trace = antenna_cuts(case), case.trace
    assert trace.depression_deg == pytest.approx(np.degrees(0.037 / trace.distance_km), abs=0.05)
    at_worst_db = (
        np.interp(trace.azimuth_deg, cuts.bearing_deg, cuts.horizontal_db),
        np.interp(trace.depression_deg, cuts.depression_deg, cuts.vertical_db),
    )
    assert at_worst_db == pytest.approx((trace.gain_db, trace.gain_db))
