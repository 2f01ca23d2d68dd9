"""`--only`, `--understood` and the request: what the other side gets, and what it does not."""

import base64
import contextlib
import gzip
import io
import json
import re
import shutil
import zipfile
import zlib

import numpy as np
import pandas as pd
import pytest

import borderfield
from borderfield._io.request import file_stems
from borderfield._render.explain import pictures
from support import ROOT, run_cli, shared

EXAMPLES = ROOT / "examples"
EXAMPLE = EXAMPLES / "cells.csv"
FAILING = ["halden-2", "orje", "stromstad"]


@pytest.fixture
def _no_pictures(monkeypatch):
    """They take most of a request's time, and one test has them."""
    monkeypatch.setattr(pictures, "html_page", lambda case, survey: b"")
    monkeypatch.setattr(borderfield.Explanation, "_survey", None)


def all_text(content):
    """A file's bytes, with those of all that is zipped or encoded within it."""
    parts = [content]
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts += [all_text(archive.read(name)) for name in archive.namelist()]
        return b"\n".join(parts)
    for encoded in re.findall(rb"[A-Za-z0-9+/]{200,}={0,2}", content):
        with contextlib.suppress(ValueError, zlib.error):
            parts.append(zlib.decompress(base64.b64decode(encoded), wbits=47))
    return b"\n".join(parts)


def private_table(folder):
    """Cells of which all that must stay at home says "secret"."""
    folder.mkdir()
    cells = pd.read_csv(EXAMPLE).rename(columns={"height_m": "secret H"})
    cells["cell_id"] = cells["cell_id"].where(
        cells["cell_id"].isin(FAILING), "secret " + cells["cell_id"]
    )
    cells.loc[cells["cell_id"] == "secret hamar", "secret H"] = -5
    pattern = (EXAMPLES / "antennas" / "panel65.msi").read_text()
    (folder / "panel65.msi").write_text(f"COMMENT secret\n{pattern}")
    cells["antenna"] = np.where(cells["cell_id"] == "orje", str(folder / "panel65.msi"), "")
    cells.assign(**{"secret owner": "secret", "secret tilt": 9}).to_csv(
        folder / "t.csv", index=False
    )
    theirs = cells.query("cell_id == 'orje'").assign(
        cell_id="secret theirs", country="SE", lon=11.9
    )
    return {"cells": folder / "t.csv", "columns": {"height_m": "secret H"}, "neighbour": theirs}


def received(tmp_path, cells, terrain=None, **options):
    """Send a request, and check it from an empty folder. It must give the sender's figures."""
    sent = borderfield.check(
        cells, terrain, output=tmp_path / "r.zip", only="coordinate", **options
    )
    shutil.unpack_archive(tmp_path / "r.zip", tmp_path / "inbox")
    assert len(sent)
    for name in ("r.zip", "inbox/request.xlsx", "inbox/cells.csv"):
        found = borderfield.check(tmp_path / name, terrain)
        assert list(found["cell_id"]) == list(sent["cell_id"])
        assert set(found["verdict"]) == {"coordinate"}
        assert list(found["margin_db"]) == pytest.approx(list(sent["margin_db"]), abs=1e-6)
        assert "differs" not in " ".join(found.attrs["changes"])
    return found


def test_a_request_is_whole_and_holds_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1767225600")
    options = private_table(tmp_path / "secret")
    everything = borderfield.check(**options, output=tmp_path / "all.html")
    assert "collides across the border with secret theirs" in "".join(everything["message"])
    assert b"secret bergen" in all_text((tmp_path / "all.html").read_bytes())

    found = received(tmp_path, previous=everything, **options)
    assert list(found["cell_id"]) == FAILING
    assert "3 compared, and all agree" in " ".join(found.attrs["changes"])
    text = all_text((tmp_path / "r.zip").read_bytes())
    assert b"secret" not in text.lower()
    assert str(tmp_path.parent).encode() not in text
    assert b"could not be judged, and are left out: 1" in text
    with zipfile.ZipFile(tmp_path / "r.zip") as archive:
        assert {member.date_time[:3] for member in archive.infolist()} == {(2026, 1, 1)}
        assert len([name for name in archive.namelist() if name.startswith("antennas/")]) == 1
        for name, dbuvm in zip(FAILING, found["border_dbuvm"], strict=True):
            assert b"data:image/png" in archive.read(f"explanations/{name}.html")
            assert f"The field is {dbuvm:.6f}".encode() in archive.read(f"paths/{name}.csv")


@pytest.mark.parametrize("kind", ["csv", "xlsx", "html", "geojson", "gpkg", "parquet"])
def test_only_limits_every_output(tmp_path, kind):
    options, path = private_table(tmp_path / "secret"), tmp_path / f"sent.{kind}"
    earlier = borderfield.check(**options).replace({"cell_id": {"secret bergen": "secret gone"}})
    sent = borderfield.check(**options, only="coordinate", previous=earlier, output=path)
    assert list(sent.index) == [1, 3, 8]
    text = all_text(path.read_bytes())
    if kind == "parquet":
        text += pd.read_parquet(path).to_csv().encode()
    assert b"stromstad" in text
    assert b"secret" not in text.lower()


@pytest.mark.usefixtures("_no_pictures")
class TestTheReceiverGetsTheSendersMargins:
    def test_from_an_export_in_another_system(self, tmp_path):
        options = {"crs": "EPSG:25833", "antennas": EXAMPLES / "antennas"}
        received(tmp_path, EXAMPLES / "planning_export.txt", **options)

    def test_with_arrays(self, tmp_path):
        cells = pd.read_csv(EXAMPLE).iloc[[3, 8]].assign(antenna=["array32", "aas_macro"])
        found = received(
            tmp_path, cells.assign(min_beam_tilt_deg=2), antennas=EXAMPLES / "antennas"
        )
        assert list(found["antenna"]) == ["antennas/array32.toml", "aas_macro"]

    def test_with_a_zipped_family_of_tilts_and_ports(self, tmp_path):
        angle = np.arange(360)
        signed = (angle + 180) % 360 - 180
        with zipfile.ZipFile(tmp_path / "vendor.zip", "w") as archive:
            for tilt, port, width in (
                (2, "P45", 65),
                (2, "M45", 71),
                (6, "P45", 60),
                (10, "P45", 9),
            ):
                lines = [f"GAIN {15 + tilt / 7} dBd"]
                for cut, loss in (
                    ("HORIZONTAL", signed / width),
                    ("VERTICAL", (signed - tilt) / 7),
                ):
                    points = zip(angle, np.minimum(12 * loss**2, 25), strict=True)
                    lines += [f"{cut} 360", *(f"{a} {db}" for a, db in points)]
                archive.writestr(f"AB_2350_{port}_{tilt:02}T.msi", "\n".join(lines))
        cells = pd.read_csv(EXAMPLE).iloc[[3, 8, 8]].drop(columns="eirp_dbm")
        cells = cells.assign(cell_id=list("abc"), electrical_tilt_deg=[2, 5, 6], antenna="AB")
        received(tmp_path, cells.assign(tx_power_dbm=49), antennas=tmp_path / "vendor.zip")
        assert len(list((tmp_path / "inbox" / "antennas").iterdir())) == 2

    def test_from_joined_tables_with_settled_doubts(self, tmp_path):
        cells = pd.read_csv(EXAMPLE).assign(Site=lambda table: table["cell_id"] + " site")
        cells = cells.assign(mechanical_tilt_deg=-1, Tilt=7, **{"Gain (dB)": 3})
        found = received(
            tmp_path,
            cells.drop(columns=["lat", "lon", "bandwidth_mhz"]),
            sites=cells[["Site", "lat", "lon"]].assign(DX=40),
            values={"bandwidth_mhz": 20},
            ignore=["Tilt", "Gain (dB)"],
            trust="mechanical_tilt_deg",
        )
        assert not found["message"].str.contains("doubt").any()

    def test_from_three_sheets(self, tmp_path):
        cells = pd.read_csv(EXAMPLE).eval("Transmitter = cell_id").eval("Site = cell_id")
        site, mast = ["Site", "lat", "lon"], ["height_m", "azimuth_deg", "electrical_tilt_deg"]
        with pd.ExcelWriter(tmp_path / "export.xlsx") as book:
            cells[site].to_excel(book, sheet_name="Sites", index=False)
            cells[["Transmitter", "Site", *mast]].to_excel(book, sheet_name="Masts", index=False)
            cells.drop(columns=site + mast).to_excel(book, sheet_name="Cells", index=False)
        assert list(received(tmp_path, tmp_path / "export.xlsx")["cell_id"]) == FAILING

    def test_under_an_agreement_with_its_own_map(self, tmp_path):
        folder = shutil.copytree(EXAMPLES / "own_border", tmp_path / "secret")
        (folder / "border.gz").write_bytes(gzip.compress((folder / "border.geojson").read_bytes()))
        terms = 'extends = "agreement.toml"\n[geography]\nborder = "border.gz"\n'
        (folder / "ours.toml").write_text(terms + "[limits]\nunsynchronised_dbuvm = 21")
        found = received(tmp_path, folder / "cells.csv", agreement=folder / "ours.toml")
        assert "not checked under the built-in agreement" in found.attrs["assumptions"][0]
        assert b"secret" not in all_text((tmp_path / "r.zip").read_bytes())

    def test_on_terrain_which_the_receiver_is_told_of(self, tmp_path):
        received(tmp_path, EXAMPLE, shared("terrain/no_se_viewfinder_15s.tif"))
        assert "--terrain TERRAIN" in (tmp_path / "inbox" / "README.txt").read_text("utf-8")
        without = borderfield.check(tmp_path / "inbox" / "cells.csv").attrs["changes"]
        assert "The terrain differs: it was no_se_viewfinder_15s.tif" in " ".join(without)

    def test_with_awkward_ids(self, tmp_path):
        ids = ["../../x", "#1", "=A1", "007", "NA", "Ørje/1", "orje_1", 'a,"b"\nc', "007"]
        received(tmp_path, pd.read_csv(EXAMPLE).iloc[[3] * len(ids)].assign(cell_id=ids))
        assert len(list((tmp_path / "inbox" / "paths").iterdir())) == len(ids)

    def test_if_they_add_their_carriers_where_a_limit_rests_on_them(self, tmp_path, caplog):
        terms = tmp_path / "terms.toml"
        terms.write_text('extends = "no-se-2018"\n[limits]\nnon_preferential_dbuvm = 21')
        cells = pd.read_csv(EXAMPLE)
        theirs = cells.query("country == 'SE'")
        options = {"agreement": terms, "neighbour": theirs, "output": tmp_path / "r.zip"}
        sent = borderfield.check(cells.query("cell_id == 'orje'"), **options)["margin_db"].item()
        shutil.unpack_archive(tmp_path / "r.zip", tmp_path / "inbox")
        path = tmp_path / "inbox" / "cells.csv"
        assert borderfield.check(path, neighbour=theirs)["margin_db"].item() == sent
        assert "rest on your carriers" not in caplog.text
        assert borderfield.check(path)["margin_db"].item() == pytest.approx(sent - 9)
        assert "rest on your carriers" in caplog.text


def test_file_names_are_safe_and_distinct():
    names = ["Ørje/1", "orje_1", "ORJE 1", "../..", "", "nul", "é" * 300, "e" * 300, "-x.", "東"]
    stems = file_stems(names)
    assert stems[:6] == ["Orje_1", "orje_1_2", "ORJE_1_3", "unnamed", "unnamed_2", "nul_"]
    assert len({stem.lower() for stem in stems}) == len(names)
    assert all(re.fullmatch(r"[A-Za-z0-9][\w-]{0,69}", stem, re.ASCII) for stem in stems)


def test_only_leaves_out_the_relative_folders_of_antennas(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(EXAMPLES / "antennas", "secret/ant")
    cells = pd.read_csv(EXAMPLE).iloc[[3]].assign(antenna="secret/ant/array32.toml")
    assert borderfield.check(cells, only="coordinate")["antenna"].item() == "array32.toml"


def test_a_request_of_no_cells_and_one_of_a_later_format(tmp_path, caplog):
    pd.read_csv(EXAMPLE).tail(3).to_csv(tmp_path / "secret.csv", index=False)
    borderfield.check(tmp_path / "secret.csv", output=tmp_path / "r.zip")
    assert b"secret" not in all_text((tmp_path / "r.zip").read_bytes())
    assert "need not be sent" in caplog.text
    outputs = [tmp_path / f"r.{kind}" for kind in ("zip", "csv", "xlsx", "html", "gpkg", "geojson")]
    assert borderfield.check(pd.read_csv(EXAMPLE).tail(3), only="coordinate", output=outputs).empty
    shutil.unpack_archive(tmp_path / "r.zip", tmp_path)
    assert "Cells to coordinate: 0" in (tmp_path / "README.txt").read_text("utf-8")
    manifest = tmp_path / "borderfield-request.json"
    assert json.loads(manifest.read_text())["format"] == 1
    for text, cause in (('{"format": 2}', "has format 2"), ("[", "is damaged")):
        manifest.write_text(text)
        with pytest.raises(borderfield.InputError, match=cause):
            borderfield.check(tmp_path / "cells.csv")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"only": "clear"}, "holds the cells to coordinate"),
        ({"only": "failing"}, "takes clear, coordinate"),
        ({"model": lambda paths: paths.distance_km}, "could not repeat"),
    ],
)
def test_a_request_that_cannot_be_made(tmp_path, options, cause):
    with pytest.raises(borderfield.InputError, match=cause):
        borderfield.check(EXAMPLE, output=tmp_path / "r.zip", **options)
    assert not list(tmp_path.iterdir())


def test_errors_that_are_left_out_are_still_told(tmp_path):
    text = EXAMPLE.read_text().replace("hamar,NO,60.7950", "hamar,NO,north")
    run = run_cli("check", "-", "--only", "coordinate", "-o", tmp_path / "r.csv", input=text)
    assert run.returncode == 1
    assert "13 cells: 8 clear, 3 coordinate, 1 not_applicable, 1 error" in run.stdout
    assert "error in cell 'hamar'" in run.stderr
    assert "left out: 1. --only error lists them" in run.stderr
    assert list(pd.read_csv(tmp_path / "r.csv")["cell_id"]) == FAILING


def test_values_as_they_were_understood():
    cell = {"Cell name": "a", "Breddegrad": "59°28'48\"N", "lon": "11,66", "Height (ft)": "100"}
    cell |= {"EARFCN": "38750", "bandwidth_mhz": "20", "ERP (W)": "1000", "Owner": "us"}
    found = borderfield.check(pd.DataFrame([cell], index=[7]), understood=True).loc[7]
    numbers = found[["lat", "lon", "height_m", "frequency_mhz", "eirp_dbm"]]
    assert list(numbers) == pytest.approx([59.48, 11.66, 30.48, 2310, 62.15])
    assert found["eirp_dbm"] + found["margin_db"] == pytest.approx(found["max_eirp_dbm"], abs=0.011)
    assert "Owner" not in found


@pytest.mark.parametrize("options", [{"understood": True}, {"only": "error"}])
def test_plain_values_do_not_clear_a_cell_that_was_in_doubt(tmp_path, options):
    cells = pd.read_csv(EXAMPLE).head(2).assign(eirp_dbm=50, **{"Extra gain?": ["40", ""]})
    cells = cells.assign(effective_height_m=["", "high"])
    path = tmp_path / "plain.csv"
    assert set(borderfield.check(cells, output=path, **options)["verdict"]) == {"error"}
    assert set(borderfield.check(path)["verdict"]) == {"error"}
    assert set(borderfield.check(path, ignore="left_in_doubt")["verdict"]) == {"clear"}
