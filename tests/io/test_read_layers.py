"""Shapefiles, MapInfo tables, KML, and a GeoPackage that a GIS has open."""

import hashlib
import sqlite3
import zipfile
from contextlib import closing

import geopandas
import numpy as np
import pytest

from borderfield import InputError
from borderfield._io.cells.read import CELLS
from borderfield._io.reading.opening import open_columns
from borderfield._io.reading.options import ReadOptions
from borderfield._io.tables.files import read_table
from support import read_cells
from table_forms import saved

NAMES = ["Røros", "Umeå – 2"]
COLUMNS = {"Height": [30.5, 40], "freq_mhz": 2350, "bw_mhz": 20, "eirp_dbm": [60.0, 55.5]}
NORDIC_COLUMNS = {name.replace("Height", "Høyde"): values for name, values in COLUMNS.items()}
POINT = "<Point><coordinates> 11.4, 59.2,0 </coordinates></Point>"


def layer(path, crs=25833, columns=COLUMNS, **options):
    points = geopandas.points_from_xy([11.4, 12.1], [59.2, 59.4], crs=4326)
    frame = geopandas.GeoDataFrame({"name": NAMES, **columns}, geometry=points)
    frame.to_crs(crs).to_file(path, **options)
    return path


def zipped(path, files, folder=""):
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            archive.write(file, folder + file.name)
            archive.writestr(f"__MACOSX/{folder}._{file.name}", "junk")
    return path


def assert_read(path, **options):
    values = read_cells(path, ReadOptions(**options)).values
    assert values.cell_id.tolist() == NAMES
    expected = [[59.2, 11.4, 30.5, 60], [59.4, 12.1, 40, 55.5]]
    np.testing.assert_allclose(values[["lat", "lon", "height_m", "eirp_dbm"]], expected, atol=1e-5)


def table_of(path):
    return read_table(path, len, None)


@pytest.mark.parametrize("suffix", [".shp", ".tab", ".mif", ".kml"])
def test_each_format_alone_and_zipped(suffix, tmp_path):
    options = {"crs": 4326, "driver": "KML"} if suffix == ".kml" else {}
    path = layer(tmp_path / f"cells{suffix}", **options)
    files = sorted(tmp_path.iterdir())
    assert_read(path)
    assert sorted([path, *table_of(path).side_files]) == files == sorted(tmp_path.iterdir())
    assert_read(zipped(tmp_path / "cells.zip", files, "export/"))


@pytest.mark.parametrize("has_cpg", [True, False])
@pytest.mark.parametrize("encoding", ["UTF-8", "CP1252"])
def test_a_shapefiles_encoding(encoding, has_cpg, tmp_path):
    path = layer(tmp_path / "cells.shp", columns=NORDIC_COLUMNS, encoding=encoding)
    if not has_cpg:
        path.with_suffix(".cpg").unlink()
    assert_read(path)


def test_a_system_with_a_nordic_name(tmp_path):
    system = layer(tmp_path / "cells.shp").with_suffix(".prj")
    system.write_text(system.read_text().replace("ETRS_1989_UTM", "Vårt_nät"), "cp1252")
    assert_read(tmp_path / "cells.shp")


def test_the_code_page_of_dos(tmp_path):
    path = layer(tmp_path / "cells.shp", encoding="CP1252")
    columns = path.with_suffix(".dbf")
    columns.write_bytes(columns.read_bytes().replace("ø".encode("cp1252"), "ø".encode("cp865")))
    path.with_suffix(".cpg").write_text("865")
    assert table_of(path).frame.name[0] == "Røros"


@pytest.mark.parametrize("suffix", [".tab", ".mif"])
def test_mapinfo_from_windows(suffix, tmp_path):
    path = layer(tmp_path / f"cells{suffix}", columns=NORDIC_COLUMNS, encoding="CP1252")
    assert_read(path)
    path.write_bytes(path.read_bytes().replace(b"Neutral", b"WindowsLatin1"))
    assert_read(path)


def test_a_header_cut_within_a_letter(tmp_path):
    path = layer(tmp_path / "cells.shp", columns={"Antennehox": 30})
    columns = path.with_suffix(".dbf")
    columns.write_bytes(columns.read_bytes().replace(b"Antennehox", "Antenne_hø".encode()[:10]))
    table = table_of(path)
    assert (table.headers, table.longest_header) == (["name", "Antenne_h"], 10)


def test_missing_parts_of_a_shapefile(tmp_path):
    path = layer(tmp_path / "cells.shp")
    columns = path.with_suffix(".dbf").rename(tmp_path / "CELLS.DBF")
    path.with_suffix(".shx").unlink()
    assert_read(path)
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match="crs"):
        read_cells(path)
    assert_read(path, crs=25833)
    with pytest.raises(InputError, match=r"only a part of a layer\. Give .*cells\.shp"):
        read_cells(columns)
    columns.unlink()
    with pytest.raises(InputError, match=r"without its \.dbf"):
        read_cells(path)


@pytest.mark.parametrize(
    ("main", "part"),
    [(".shp", ".dbf"), (".mif", ".mid"), (".mif", ".mif"), (".tab", ".dat")],
)
def test_no_row_is_lost_from_a_file_that_was_cut_short(main, part, tmp_path):
    path = layer(tmp_path / f"cells{main}")
    content = path.with_suffix(part).read_bytes()
    ends = {".mid": content.find(b"\n") + 1, ".mif": content.rfind(b"Point")}
    path.with_suffix(part).write_bytes(content[: ends.get(part, -20)])
    with pytest.raises(InputError, match=f"cells{main}"):
        read_cells(path)


def test_a_shape_that_was_cut_off_fails_its_row(tmp_path):
    path = layer(tmp_path / "cells.shp")
    path.write_bytes(path.read_bytes()[:-20])
    assert read_cells(path).messages.text()[1] == "feature 2, geometry: one point is needed"


def test_the_checksum_covers_the_side_files(tmp_path):
    before = table_of(layer(tmp_path / "cells.shp")).sha256
    assert table_of(layer(tmp_path / "cells.shp", columns={"eirp_dbm": 1})).sha256 != before


@pytest.mark.parametrize(
    "definition",
    [
        'Definition Table\n  File "other.tab"\n  Type "RASTER"\n',
        'Open Table "other" Hide\nCreate View v As\nSelect * From other\n',
        'Definition Table\n  Type NATIVE\nbegin_metadata\n"\\IsSeamless" = "TRUE"\nend_metadata\n',
    ],
)
def test_a_tab_that_points_elsewhere_is_refused(definition, tmp_path):
    layer(tmp_path / "other.tab")
    with pytest.raises(InputError, match="only points to other files"):
        read_cells(saved(tmp_path, f"!table\n!version 300\n{definition}", "view.tab"))


@pytest.mark.parametrize("suffix", [".vrt", ".shp", ".tab", ".mif", ".kml"])
def test_a_virtual_layer_is_not_followed(suffix, tmp_path):
    source = f"<SrcDataSource>{layer(tmp_path / 'other.shp')}</SrcDataSource>"
    text = f'<OGRVRTDataSource><OGRVRTLayer name="other">{source}</OGRVRTLayer></OGRVRTDataSource>'
    path = saved(tmp_path, text, f"cells{suffix}")
    for given in (path, zipped(tmp_path / "cells.zip", [path])):
        with pytest.raises(InputError):
            read_cells(given)


@pytest.mark.parametrize("suffix", [".tab", ".mif"])
def test_mapinfos_zero_is_empty_where_zero_is_no_likely_value(suffix, tmp_path):
    columns = {"P": [np.nan, 55.5], "Az": [0, 90]}
    path = layer(tmp_path / f"cells{suffix}", columns=columns)
    table = open_columns(path, CELLS, ReadOptions(columns={"eirp_dbm": "P"})).table
    np.testing.assert_array_equal(table.frame[["P", "Az"]].astype(float), [[np.nan, 0], [55.5, 90]])


def placemark(name, eirp="60", shape=POINT):
    entries = {"height_m": 30, "frequency_mhz": 2350, "bandwidth_mhz": 20, "eirp_dbm": eirp}
    data = "".join(f'<Data name="{k}"><value>{v}</value></Data>' for k, v in entries.items())
    return f"<Placemark><name>{name}</name><ExtendedData>{data}</ExtendedData>{shape}</Placemark>"


def kml(folder, content, name="cells.kml"):
    text = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{content}</Document></kml>'
    return saved(folder, '<?xml version="1.0"?>\n<!-- plan -->\n' + text, name)


def test_kml_without_a_schema(tmp_path):
    wedge = "<Polygon><coordinates>11,59 12,59 12,60 11,59</coordinates></Polygon>"
    marks = [
        placemark("007", "60,5", f"<MultiGeometry>{wedge}{POINT}</MultiGeometry>"),
        placemark("empty", ""),
        placemark("area", shape=wedge),
        placemark("commas", shape=POINT.replace(".", ",")),
    ]
    cells = read_cells(kml(tmp_path, "".join(marks)))
    assert cells.values.loc[0, ["cell_id", "lat", "eirp_dbm"]].tolist() == ["007", 59.2, 60.5]
    assert cells.messages.failed.tolist() == [False, True, True, True]
    assert cells.messages.text()[2] == "placemark 3, geometry: one point is needed"


def test_folders_are_layers(tmp_path):
    folders = (f"<Folder><name>{n}</name>{placemark(n)}</Folder>" for n in ("North", "South"))
    path = kml(tmp_path, "".join(folders))
    with pytest.raises(InputError, match=r"sheet='North', or all with sheet='\*'"):
        read_cells(path)
    for sheet, names in (("south", ["South"]), ("*", ["North", "South"])):
        assert read_cells(path, ReadOptions(sheet=sheet)).values.cell_id.tolist() == names


def test_a_network_link_is_named_and_not_followed(tmp_path):
    other = kml(tmp_path, placemark("theirs"), "other.kml")
    link = "<NetworkLink><Link><href>other.kml</href></Link></NetworkLink>"
    cells = read_cells(kml(tmp_path, link + placemark("ours")))
    assert cells.values.cell_id.tolist() == ["ours"]
    assert "not followed" in " ".join(cells.origin.notes)
    with pytest.raises(InputError, match="no placemarks, only links"):
        read_cells(path := kml(tmp_path, link))
    cells = read_cells(zipped(tmp_path / "both.kmz", [path, other]))
    assert cells.values.cell_id.tolist() == ["theirs"]
    assert "not followed" not in " ".join(cells.origin.notes)


def test_saved_edits_in_a_geopackages_log_are_read(tmp_path):
    path = layer(tmp_path / "cells.gpkg", SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(path, isolation_level=None)) as gis:
        gis.execute("PRAGMA journal_mode = WAL")
        gis.execute("UPDATE cells SET eirp_dbm = 70 WHERE fid = 1")
        before = {file: file.read_bytes() for file in tmp_path.iterdir()}
        cells = read_cells(path)
        assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
    assert cells.values.eirp_dbm.tolist() == [70, 55.5]
    both = before[path] + before[tmp_path / "cells.gpkg-wal"]
    assert cells.origin.sha256 == hashlib.sha256(both).hexdigest()
