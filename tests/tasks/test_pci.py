"""The PCI verdict of Annex 1, and re-planning."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

import borderfield
from borderfield._io.agreement import load_agreement
from borderfield._rules.carriers import Carriers
from support import ROOT, run_cli, shared

EXAMPLES = ROOT / "examples"
# Annex 1, sets A to F.
OWNERS = ["NO", "NO", "SE", "NO", "SE", "SE"]
MAGNOR = {"country": "NO", "lat": 59.953, "lon": 12.201}
EDA = {"country": "SE", "lat": 59.91, "lon": 12.26}
HAMAR = {"country": "NO", "lat": 60.795, "lon": 11.068}


def owner(pci):
    return OWNERS[int(pci) % 504 // 84]


def cells(pci, place=MAGNOR, **columns):
    radio = {"height_m": 30, "frequency_mhz": 2350, "bandwidth_mhz": 20, "eirp_dbm": 0}
    ids = [f"{place['country']}{index}" for index in range(len(pci))]
    return pd.DataFrame(
        {"cell_id": ids, **place, **radio, "technology": "LTE", "pci": pci} | columns
    )


def verdicts(table, **options):
    return list(borderfield.check(table, **options)["pci_verdict"])


def terms(tmp_path, text):
    (tmp_path / "terms.toml").write_text('extends = "no-se-2018"\n' + text)
    return tmp_path / "terms.toml"


def assert_no_changed_cell_collides(table, changes, reuse_km):
    changed = table.iloc[changes.loc[changes["outcome"] == "changed", "row"] - 1]
    columns = ["cell_id", "lat", "lon", "pci", "frequency_mhz"]
    pairs = changed[columns].merge(table[columns], on=["pci", "frequency_mhz"])
    pairs = pairs[pairs["cell_id_x"] != pairs["cell_id_y"]]
    ends = pairs[["lon_x", "lat_x", "lon_y", "lat_y"]].to_numpy(float).T
    assert Geod(ellps="WGS84").inv(*ends)[2].min() > 1000 * reuse_km


@pytest.mark.parametrize("place", [MAGNOR, EDA])
@pytest.mark.parametrize(("technology", "count"), [("LTE", 504), ("NR", 1008), ("", 1008)])
def test_every_pci(place, technology, count):
    expected = [
        "preferential" if owner(pci) == place["country"] else "not_preferential"
        for pci in range(count)
    ]
    assert verdicts(cells(range(count), place, technology=technology)) == expected


def test_pci_past_its_technology_is_an_error():
    results = borderfield.check(cells([504, 1008, -1], technology=["LTE", "NR", "NR"]))
    assert list(results["verdict"]) == ["error"] * 3


def test_exemptions_and_missing():
    assert verdicts(cells([np.nan])) == ["missing"]
    for exempt in ({"technology": "other"}, {"operation": "terminal"}, {"frequency_mhz": 2600}):
        assert verdicts(cells([200], **exempt)) == ["not_required"]


def test_border_area_is_by_distance_or_by_field(tmp_path):
    kongsvinger = {"country": "NO", "lat": 60.192, "lon": 11.999}
    table = cells([200, 200], kongsvinger, eirp_dbm=[20, 80], operation="synchronised")
    assert verdicts(table) == ["not_required", "not_preferential"]
    by_distance_only = terms(tmp_path, "pci.border_area_above_limit = false")
    assert verdicts(table, agreement=by_distance_only) == ["not_required"] * 2
    wide = terms(tmp_path, "pci.border_area_km = 40")
    assert verdicts(table, agreement=wide) == ["not_preferential"] * 2


def test_alignment_comes_from_the_neighbours_carriers():
    table = cells([200] * 4, frequency_mhz=[2349.9, 2350.1, 2350.2, 2320])
    aligned = ["not_preferential"] * 2 + ["not_required"] * 2
    assert verdicts(table, neighbour=cells([400], EDA)) == aligned
    with_own_cells = pd.concat([cells([400], EDA), table]).drop(columns="country")
    assert verdicts(table, neighbour=with_own_cells) == aligned


@pytest.mark.parametrize(
    "neighbour", [cells([1, 2], EDA, frequency_mhz=["2380", "?"]), cells([1], frequency_mhz=2380)]
)
def test_a_neighbour_file_that_leaves_carriers_open_exempts_nothing(neighbour):
    assert verdicts(cells([200]), neighbour=neighbour) == ["not_preferential"]


def test_collisions_across_the_border_are_named():
    theirs = cells([7, 8, 9], EDA, frequency_mhz=[2350, 2380, 2350], lat=[59.91, 59.91, 59.5])
    messages = borderfield.check(cells([7, 8, 9]), neighbour=theirs)["message"]
    assert "collides across the border with SE0 (5.8 km)" in messages[0]
    assert "collides" not in messages[1] + messages[2]


def test_plan_changes_only_what_it_must():
    table = pd.concat([cells([0, 1, 345, 346, 347]), cells([200], HAMAR, cell_id="far")])
    plan = borderfield.plan_pcis(table)
    new = plan.cells["pci"].to_numpy()
    assert list(new[[0, 1, 5]]) == [0, 1, 200]
    assert list(new[2:5] - new[2]) == [0, 1, 2]
    assert new[2] % 3 == 0
    assert new[2] != 0
    assert owner(new[2]) == "NO"
    assert list(plan.changes["row"]) == [3, 4, 5]
    assert plan.cells.drop(columns="pci").equals(table.drop(columns="pci"))
    assert borderfield.plan_pcis(plan.cells).changes.empty


def test_cells_without_a_pci_get_different_remainders():
    assert sorted(borderfield.plan_pcis(cells([4, np.nan, np.nan])).cells["pci"] % 3) == [0, 1, 2]
    planned = borderfield.plan_pcis(cells([0, 0, 0]).drop(columns="pci")).cells
    assert verdicts(planned) == ["preferential"] * 3


def test_sets_that_run_out_are_reported():
    plan = borderfield.plan_pcis(cells([168] * 86))
    assert plan.changes["outcome"].value_counts().to_dict() == {"changed": 84, "unsolvable": 2}
    assert plan.cells["pci"][:84].nunique() == 84
    assert list(plan.cells["pci"][84:]) == [168, 168]
    assert "NO's sets run out" in plan.changes["message"].iloc[-1]


def test_reuse_distance_frequency_and_neighbour_decide_what_is_free(tmp_path):
    one_pci = terms(tmp_path, "pci.lte.NO = [[0, 0]]")

    def outcome(holder, **options):
        table = pd.concat([cells([168]), holder])
        return borderfield.plan_pcis(table, agreement=one_pci, **options).changes["outcome"][0]

    ten_km_north = MAGNOR | {"lat": MAGNOR["lat"] + 0.09}
    assert outcome(cells([0], ten_km_north), reuse_km=10.1) == "unsolvable"
    assert outcome(cells([0], ten_km_north), reuse_km=9.9) == "changed"
    assert outcome(cells([0], frequency_mhz=2320)) == "changed"
    assert outcome(None, neighbour=cells([0], EDA)) == "unsolvable"


def planned(table, **options):
    return list(borderfield.plan_pcis(table, **options).cells["pci"])


@pytest.mark.parametrize(
    ("old", "columns", "new"),
    [
        ([201, 204], {"frequency_mhz": [2350, 2340], "bandwidth_mhz": [40, 20]}, [0, 3]),
        ([0, 204], {"frequency_mhz": [2350, 2369.9]}, [0, 3]),
        ([0, 204], {"frequency_mhz": [2350, 2340], "lat": [59.953, 59.9532]}, [0, 3]),
        ([0, 204], {"frequency_mhz": [2330.1, 2350.1]}, [0, 0]),
        ([0, 204], {"frequency_mhz": [2350, 2340], "lat": [59.953, 59.963]}, [0, 0]),
        ([np.nan, np.nan], {"frequency_mhz": [2350, 2340]}, [0, 1]),
    ],
)
def test_overlapping_carriers_of_one_site_differ(old, columns, new):
    assert planned(cells(old, **columns)) == new


def test_whole_site_takes_along_the_sectors_that_face_away(tmp_path):
    site = {"country": "NO", "lat": 60.192, "lon": 11.999}
    beams = {"azimuth_deg": [240, 120, 0], "h_beamwidth_deg": 65, "eirp_dbm": [20, 80, 20]}
    table = pd.concat([cells([228, 229, 230], site, **beams), cells([200], HAMAR, cell_id="far")])
    assert planned(table) == [228, 1, 230, 200]
    table.to_csv(tmp_path / "in.csv", index=False)
    run = run_cli("pci", "in.csv", "--whole-site", "-o", "o.csv", "--changes=c.csv", cwd=tmp_path)
    assert run.returncode == 0
    assert list(pd.read_csv(tmp_path / "o.csv")["pci"]) == [0, 1, 2, 200]
    messages = pd.read_csv(tmp_path / "c.csv")["message"].fillna("")
    assert list(messages) == ["moved with its site", "", "moved with its site"]


@pytest.mark.parametrize(
    ("old", "columns", "new"),
    [
        ([252, 253, 168], {}, [252, 253, 254]),
        ([30, 61, 200], {"lat": [59.953, 59.9531, 59.9532]}, [30, 31, 32]),
        ([201, 204, np.nan], {}, [0, 1, 2]),
        ([30, 61, 92], {}, [30, 61, 92]),
        ([228, 229, 230] * 2, {"frequency_mhz": [2310] * 3 + [2350] * 3}, [0, 1, 2] * 2),
        ([228, 229, 230, 0, 1, 2], {"frequency_mhz": [2340] * 3 + [2350] * 3}, [3, 4, 5, 0, 1, 2]),
        ([228, 229, 230, 231, 232, 233], {}, [0, 1, 2, 3, 4, 5]),
        ([228, 229, 230], {"frequency_mhz": [2350, 2350, 2650]}, [0, 1, 230]),
        ([228, 1, 230], {"height_m": [30, "high", 30]}, [0, 1, 2]),
        ([900, 229], {"technology": ["NR", "LTE"]}, [0, 1]),
    ],
)
def test_whole_site_in_as_few_groups_as_hold_it(old, columns, new):
    assert planned(cells(old, **columns), whole_site=True) == new


def test_whole_site_leaves_a_group_that_is_in_use_nearby():
    table = pd.concat([cells([0, 1, 200]), cells([2], lat=60.0, cell_id="other")])
    assert planned(table, whole_site=True) == [3, 4, 5, 2]


def test_a_site_without_a_free_group_changes_what_it_must_and_says_so(tmp_path):
    own = terms(tmp_path, "pci.lte.NO = [[0, 1], [5, 5]]")
    cells([0, 1, 200]).to_csv(tmp_path / "in.csv", index=False)
    run = run_cli("pci", "in.csv", "--whole-site", "--agreement", own, "-o", "o.csv", cwd=tmp_path)
    assert list(pd.read_csv(tmp_path / "o.csv")["pci"]) == [0, 1, 5]
    assert "1 changed alone: no group is free for the whole site" in run.stdout


def test_cells_that_follow_their_site_take_no_pci_from_one_that_must_change(tmp_path):
    one_group = terms(tmp_path, "pci.lte.NO = [[0, 2]]")
    site = cells([228, 229, 230], lat=60.192, lon=11.999, eirp_dbm=[20, 80, 20])
    farther = cells([168], lat=60.192, lon=11.95, eirp_dbm=80, cell_id="farther")
    assert planned(site, agreement=one_group, whole_site=True) == [0, 1, 2]
    both = pd.concat([site, farther])
    assert planned(both, agreement=one_group, whole_site=True) == [228, 1, 230, 0]


def test_new_pci_lifts_the_lower_limit(tmp_path):
    own = terms(
        tmp_path,
        "limits.non_preferential_dbuvm = 10\n[pci]\nborder_area_km = 0\n"
        "border_area_above_limit = false",
    )
    table = cells([200], eirp_dbm=25)
    before = borderfield.check(table, agreement=own).iloc[0]
    assert (before["verdict"], before["clause"]) == ("coordinate", "Annex 1")
    after = borderfield.check(borderfield.plan_pcis(table, agreement=own).cells, agreement=own)
    assert after["margin_db"][0] == pytest.approx(before["margin_db"] + 20)


def test_bad_reuse_distance_is_refused():
    with pytest.raises(borderfield.InputError, match="reuse distance"):
        borderfield.plan_pcis(cells([1]), reuse_km=float("nan"))


def test_command_keeps_the_file_but_for_its_pcis(tmp_path):
    text = (EXAMPLES / "norwegian_cells.csv").read_text().replace(",", ";").replace(".", ",")
    text += "Tromsø;NO;north;18,9;30;2350;20;55;;;NR;930\n"
    (tmp_path / "in.csv").write_text(text, encoding="cp1252")
    run = run_cli("pci", "in.csv", "-o", "out.csv", "--changes", "changes.csv", cwd=tmp_path)
    assert run.returncode == 1
    written = (tmp_path / "out.csv").read_text(encoding="cp1252")
    assert [line.rpartition(";")[0] for line in written.splitlines()] == [
        line.rpartition(";")[0] for line in text.splitlines()
    ]
    outcomes = pd.read_csv(tmp_path / "changes.csv")["outcome"]
    assert list(outcomes) == ["changed"] * 4 + ["error"]
    assert run_cli("pci", "in.csv", "-o", "in.csv", cwd=tmp_path).returncode == 2


def test_national_file():
    table = pd.read_csv(shared("cells/national_100k.csv.gz"), keep_default_na=False)
    plan = borderfield.plan_pcis(table)
    foreign = borderfield.check(plan.cells[plan.cells["pci"].map(owner) != table["country"]])
    still_wrong = foreign.loc[foreign["pci_verdict"] == "not_preferential", "cell_id"]
    unsolvable = plan.changes.loc[plan.changes["outcome"] == "unsolvable", "cell_id"]
    assert set(still_wrong) == set(unsolvable)
    changed = plan.cells["pci"] != table["pci"]
    assert changed.sum() == (plan.changes["outcome"] == "changed").sum() > 1000
    assert (table["pci"][changed].map(owner) != table["country"][changed]).all()
    assert (plan.cells["pci"] % 3).equals(table["pci"] % 3)
    assert plan.cells.drop(columns="pci").equals(table.drop(columns="pci"))
    assert_no_changed_cell_collides(plan.cells, plan.changes, 30)


def scattered(random, count, place, spread_deg):
    """Few PCIs and places, and frequencies on both sides of being aligned, so that ties abound."""
    offsets = random.integers(0, 12, (2, count)) * spread_deg / 12
    return cells(
        random.choice([7, 8], count),
        place,
        lat=place["lat"] - offsets[0] * (place is EDA),
        lon=place["lon"] + offsets[1] * (1 if place is EDA else -1),
        frequency_mhz=random.choice([2350, 2350.05, 2350.1, 2350.2, 2380], count),
    )


def test_the_nearest_collisions_and_their_count_are_those_of_all_pairs():
    random = np.random.default_rng(5)
    ours, theirs = scattered(random, 150, MAGNOR, 0.6), scattered(random, 900, EDA, 0.5)
    messages = borderfield.check(ours, neighbour=theirs)["message"]
    alignment_mhz = load_agreement().alignment_mhz
    places = [Carriers.of(table).position_km for table in (ours, theirs)]
    counts = []
    for row, message in enumerate(messages):
        km = np.linalg.norm(places[1] - places[0][row], axis=1)
        is_aligned = (
            abs(theirs["frequency_mhz"] - ours["frequency_mhz"][row]) < alignment_mhz + 1e-6
        )
        found = np.flatnonzero((km <= 30) & is_aligned & (theirs["pci"] == ours["pci"][row]))
        nearest = sorted(found, key=lambda other: km[other])[:10]
        named = ", ".join(f"SE{other} ({km[other]:.1f} km)" for other in nearest)
        more = f" and {len(found) - 10} more" * (len(found) > 10)
        assert message.partition("collides across the border with ")[2] == named + more
        counts.append(len(found))
    assert min(counts) == 0
    assert max(counts) > 100


def test_collisions_take_no_memory_for_each_pair():
    random = np.random.default_rng(5)
    ours, theirs = scattered(random, 1000, MAGNOR, 0.01), scattered(random, 4000, EDA, 0.01)
    ours, theirs = (table.assign(pci=7, frequency_mhz=2350) for table in (ours, theirs))
    borderfield.check(ours[:1], neighbour=theirs[:1])
    tracemalloc.start()
    try:
        messages = borderfield.check(ours, neighbour=theirs)["message"]
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert messages.str.endswith("and 3990 more").all()
    assert peak_bytes < 8 * len(ours) * len(theirs)
