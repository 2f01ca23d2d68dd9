"""Terrain files as they come: units, voids, folders and VRTs, and those that are refused."""

import gzip
import os
import re
import sys
import zipfile

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.vrt import WarpedVRT

import borderfield
from borderfield import InputError
from borderfield._io.terrain import open_terrain
from support import symlink
from terrain_support import (
    around,
    engine_on,
    heights_of,
    hills,
    north_up,
    read_box,
    read_pixels,
    slope,
    write_ground,
    write_raster,
    write_tiles,
)

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

WGS84 = "EPSG:4326"
GRID = north_up(12, 63, 0.001)
METRES = np.round(heights_of(hills, WGS84, GRID, (40, 40)))


def write(path, values=METRES, crs=WGS84, transform=GRID, **profile):
    return write_raster(path, values, crs, transform, **profile)


def heights(paths):
    return read_pixels(paths, WGS84, GRID, METRES.shape)


def setting(**attributes):
    return lambda file: [setattr(file, name, (value,)) for name, value in attributes.items()]


def refused(path, cause):
    return pytest.raises(InputError, match=f"{re.escape(str(path))}: .*{cause}")


@pytest.mark.parametrize(
    ("dtype", "mark", "declared"),
    [
        ("i2", -32768, False),
        ("i2", -32767, False),
        ("i2", -9999, False),
        ("i2", 32767, False),
        ("u2", 65535, False),
        ("f4", -999, False),
        ("f4", 9999, False),
        ("f4", 3.4e38, False),
        ("f4", -3.4e38, False),
        ("f4", np.inf, False),
        ("f8", -1.7e308, False),
        ("f8", -1.7e308, True),
        ("f4", np.nan, True),
        ("f4", -99.9, True),
        ("i2", 0, True),
    ],
)
def test_voids_are_unknown_whether_declared_or_not(tmp_path, dtype, mark, declared):
    values, expected = METRES.astype(dtype), METRES.copy()
    values[10:20, 10:20], expected[10:20, 10:20] = mark, np.nan
    path = write(tmp_path / "a.tif", values, nodata=mark if declared else None)
    assert_array_equal(heights(path), expected)


def test_a_mask_hides_heights(tmp_path):
    known = np.tile(np.arange(40) < 20, (40, 1))
    path = write(tmp_path / "a.tif", METRES * known, edit=lambda file: file.write_mask(known))
    assert_array_equal(heights(path), np.where(known, METRES, np.nan))


@pytest.mark.parametrize(
    ("stored", "attributes"),
    [
        (((METRES - 100) * 10).astype("i2"), {"scales": 0.1, "offsets": 100}),
        (METRES / 0.3048, {"units": "ft"}),
        (METRES * 3937 / 1200, {"units": "US survey foot"}),
        ((METRES * 100).astype("i4"), {"units": "cm"}),
        (METRES, {"units": "Meters above sea level"}),
    ],
)
def test_scales_and_units_give_metres(tmp_path, stored, attributes):
    path = write(tmp_path / "a.tif", stored, edit=setting(**attributes))
    assert_allclose(heights(path), METRES, atol=1e-3, rtol=0)


def test_feet_may_come_from_the_vertical_crs(tmp_path):
    path = write(tmp_path / "a.tif", METRES / 0.3048, "EPSG:4326+8228")
    assert_allclose(heights(path), METRES, atol=1e-3, rtol=0)


def test_a_scale_does_not_turn_a_void_into_a_mountain(tmp_path):
    path = write(tmp_path / "a.tif", np.full((9, 9), 65535, "u2"), edit=setting(scales=0.05))
    assert np.isnan(heights(path)).all()


@pytest.mark.parametrize(
    ("name", "driver"),
    [
        ("cog.TIF", "COG"),
        ("a.asc", "AAIGrid"),
        ("a.bil", "EHdr"),
        ("a.img", "HFA"),
        ("a.vrt", "VRT"),
        ("høyde #1 (ny)!.tiff" if sys.platform == "win32" else "høyde #1 (ny)?!.tiff", "GTiff"),
    ],
)
def test_other_formats(tmp_path, name, driver):
    (tmp_path / "copy").mkdir()
    rasterio.shutil.copy(write(tmp_path / "a.tif"), tmp_path / "copy" / name, driver=driver)
    assert_array_equal(heights(tmp_path / "copy"), METRES)


def test_packed_hgt(tmp_path):
    content = np.full((1201, 1201), 321, ">i2").tobytes()
    (tmp_path / "N59E011.hgt.gz").write_bytes(gzip.compress(content, 1))
    with zipfile.ZipFile(tmp_path / "N59E012.SRTMGL3.hgt.zip", "w") as archive:
        archive.writestr("N59E012.hgt", content)
    assert (read_box(tmp_path, 11, 59, 13, 60)[2] == 321).all()


def test_a_folder_is_searched_in_depth_for_heights_only(tmp_path):
    path = write(tmp_path / "tile" / "DEM" / "Copernicus_DEM.tif")
    write(tmp_path / "tile" / "AUXFILES" / "Copernicus_HEM.tif", METRES * 0 + 1)
    (tmp_path / "tile" / "._Copernicus_DEM.tif").write_bytes(b"resource fork")
    (tmp_path / "readme.txt").write_text("licence")
    symlink(tmp_path / "tile" / "loop", tmp_path)
    assert open_terrain([tmp_path, str(path)]).files == (path,)


def write_vrt(path, tiles, *, settings="", band=""):
    """A mosaic of 20-pixel tiles, each given as its name, column and row."""
    sources = "".join(
        f'<ComplexSource><SourceFilename relativeToVRT="1">{name}</SourceFilename>{settings}'
        '<SrcRect xOff="0" yOff="0" xSize="20" ySize="20"/>'
        f'<DstRect xOff="{col}" yOff="{row}" xSize="20" ySize="20"/></ComplexSource>'
        for name, col, row in tiles
    )
    path.write_text(
        '<VRTDataset rasterXSize="40" rasterYSize="40"><SRS>EPSG:4326</SRS>'
        "<GeoTransform>12, 0.001, 0, 63, 0, -0.001</GeoTransform>"
        f'<VRTRasterBand dataType="Float32" band="1">{band}{sources}</VRTRasterBand></VRTDataset>'
    )
    return path


def test_a_hole_in_a_vrt_is_not_sea_level(tmp_path):
    files = write_tiles(tmp_path, METRES, None, GRID, 20)
    files.pop().unlink()
    places = [(0, 0), (20, 0), (0, 20)]
    vrt = write_vrt(
        tmp_path / "all.vrt", [(f.name, *p) for f, p in zip(files, places, strict=True)]
    )
    expected = METRES.copy()
    expected[20:, 20:] = np.nan
    assert_array_equal(heights(vrt), expected)
    assert_array_equal(heights(tmp_path), expected)
    assert set(open_terrain(vrt).files) == {vrt, *files}


@pytest.mark.parametrize(
    "settings",
    [
        "<NODATA>7</NODATA><ScaleRatio>0.5</ScaleRatio><ScaleOffset>10</ScaleOffset>",
        "<NODATA>7</NODATA><LUT>0:0,2000:1000</LUT>",
    ],
)
def test_a_vrt_crops_scales_and_overlays_as_gdal_does(tmp_path, settings):
    # The ground is so gentle that the files do not disagree widely where they overlap.
    write(tmp_path / "a.tif", METRES // 8)
    write(tmp_path / "b.tif", np.where(np.arange(40) < 6, 7, METRES // 8 + 20).astype("f4"))
    tiles = [("a.tif", -5, -5), ("b.tif", 5, 5), ("a.tif", 30, 30), ("b.tif", 90, 90)]
    band = "<NoDataValue>-1</NoDataValue>"
    vrt = write_vrt(tmp_path / "a.vrt", tiles, settings=settings, band=band)
    with rasterio.open(vrt) as file:
        assert_array_equal(heights(vrt), file.read(1, masked=True).filled(np.nan))


@pytest.mark.parametrize("nodata", [-9999, None])
def test_a_warped_vrt_needs_a_nodata_value(tmp_path, nodata):
    source = write_ground(tmp_path / "a.tif", slope, 25833, *around(25833, 12, 63, 50, 2000))
    path = tmp_path / "warped.vrt"
    bilinear = rasterio.enums.Resampling.bilinear
    with (
        rasterio.open(source) as file,
        WarpedVRT(file, crs=WGS84, nodata=nodata, resampling=bilinear) as warped,
    ):
        rasterio.shutil.copy(warped, path, driver="VRT")
    if nodata is None:
        with refused(path, "would read as 0 m"):
            open_terrain(path)
    else:
        lon, lat, found = read_box(path, 11.99, 62.99, 12.01, 63.01)
        assert_allclose(found, slope(lon, lat), atol=0.5, rtol=0)


@pytest.mark.parametrize("name", ["gone.tif", "/vsimem/a.tif", "/vsizip/a.zip/a.tif"])
def test_a_vrt_may_refer_only_to_local_files(tmp_path, name):
    vrt = write_vrt(tmp_path / "a.vrt", [(name, 0, 0)])
    with refused(vrt, f"{name}, which is not a file on this machine"):
        open_terrain(vrt)


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_a_vrt_must_be_utf8(tmp_path, encoding):
    vrt = write_vrt(tmp_path / "a.vrt", [("name", 0, 0)])
    vrt.write_text(vrt.read_text().replace(">name<", ">høyde.tif<"), encoding=encoding)
    with refused(vrt, "not saved as UTF-8"):
        open_terrain(vrt)


def test_a_vrt_that_refers_to_itself_is_refused(tmp_path):
    vrt = write_vrt(tmp_path / "a.vrt", [("a.vrt", 0, 0)])
    with refused(vrt, "refers to itself"):
        open_terrain(vrt)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"crs": None}, "no coordinate reference system"),
        ({"crs": 'LOCAL_CS["site",UNIT["metre",1]]'}, "no coordinate reference system"),
        ({"transform": None}, "not georeferenced"),
        ({"transform": north_up(348_000, 6_989_000, 10)}, "do not fit"),
        ({"transform": north_up(9e9, 9e9, 10), "crs": 25833}, "do not fit"),
        ({"values": np.ones((3, 9, 9), "u1")}, "3 bands"),
        ({"values": np.ones((9, 9), "u1")}, "not heights"),
        ({"values": np.ones((9, 9), "c8")}, "not heights"),
        ({"edit": setting(units="degree")}, "'degree', which is not a unit of height"),
    ],
)
def test_other_rasters_are_refused_by_name(tmp_path, options, cause):
    write(tmp_path / "good.tif")
    with refused(write(tmp_path / "odd.tif", **options), cause):
        open_terrain(tmp_path)


def test_undeclared_centimetres_are_refused(tmp_path):
    path = write(tmp_path / "a.tif", METRES * 100)
    with refused(path, "not heights in metres"):
        heights(path)


@pytest.mark.parametrize("name", ["a.tif", "N63E012.hgt", "a.vrt", "a.dem"])
@pytest.mark.parametrize("content", [b"", b"<html>404 Not Found", b"II*\0" + b"\xff" * 99])
def test_what_is_no_raster_is_refused_by_name(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with refused(tmp_path / name, "damaged"):
        open_terrain(tmp_path / name)


def test_a_download_cut_short_is_refused_at_once(tmp_path):
    path = write(tmp_path / "a.tif")
    path.write_bytes(path.read_bytes()[:-100])
    with refused(path, "damaged"):
        open_terrain(path)


def test_damage_found_later_is_refused_by_name(tmp_path, capfd):
    path = write(tmp_path / "a.tif", compress="deflate")
    path.write_bytes(path.read_bytes()[:-900] + b"\xff" * 900)
    open_terrain(path)
    with refused(path, "damaged"):
        heights(path)
    assert capfd.readouterr().err == ""


def test_a_file_that_changes_during_a_run_is_refused(tmp_path):
    path = write(tmp_path / "a.tif")
    engine, place = engine_on(path), (np.array([62.99]), np.array([12.01]))
    write(path, METRES[:20])
    with refused(path, "not the same file"):
        engine.heights_at(*place)
    path.unlink()
    with refused(path, "cannot be read"):
        engine.heights_at(*place)


def test_paths_that_lead_nowhere(tmp_path):
    (tmp_path / "dtm10.7z").touch()
    for path, cause in [
        (tmp_path / "gone", "no such file or folder"),
        ("", "no such file or folder"),
        (tmp_path, "no terrain files .* dtm10.7z: .* unpack it first"),
        ("/vsimem/a.tif", "only local files"),
        ("zip://a.zip!a.tif", "only local files"),
    ]:
        with refused(path, cause):
            open_terrain(path)


def test_the_fingerprint_follows_the_files_behind_a_vrt(tmp_path):
    tile = write(tmp_path / "a.tif")
    vrt = write_vrt(tmp_path / "a.vrt", [("a.tif", 0, 0)])
    before = open_terrain(vrt).fingerprint
    assert open_terrain(vrt).fingerprint == before
    write(tile, METRES + 1)
    os.utime(tile, (1e9, 1e9))
    assert open_terrain(vrt).fingerprint != before


def test_undeclared_decimetres_are_refused_by_their_summits(tmp_path):
    summit = 9200 - 30 * np.hypot(*np.indices((200, 200)) - 100)
    wide = np.maximum(summit, 9200 - 30 * abs(np.arange(200) - 100) - 170)
    with refused(write(tmp_path / "a.tif", wide.astype("f4")), "not heights in metres"):
        read_box(tmp_path, 12, 62.8, 12.2, 63)


def test_a_few_junk_pixels_are_voids(tmp_path):
    values, expected = METRES.copy(), METRES.copy()
    values[10:17, 10:17] = np.arange(12_000, 36_500, 500).reshape(7, 7)
    expected[10:17, 10:17] = np.nan
    assert_array_equal(heights(write(tmp_path / "a.tif", values)), expected)


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize("given", ["the zip", "its folder", "a zip of it"])
def test_a_zipped_delivery(tmp_path, given):
    files = write_tiles(tmp_path / "loose", METRES, WGS84, GRID, 20)
    rasterio.shutil.copy(files.pop(), tmp_path / "loose" / "last.asc", driver="AAIGrid")
    files += (tmp_path / "loose").glob("last.*")
    members = {f"høyde data/{file.name}": file.read_bytes() for file in files}
    (tmp_path / "in").mkdir()
    path = zipped(tmp_path / "in" / "Basisdata.ZIP", members | {"__MACOSX/._a.tif": "fork"})
    if given == "a zip of it":
        path = zipped(tmp_path / "order.zip", {"parts/1.zip": path.read_bytes()})
    assert_array_equal(heights(path.parent if given == "its folder" else path), METRES)
    assert open_terrain(path).files == (path,)


def test_no_archive_or_other_format_is_skipped_in_silence(tmp_path):
    write(tmp_path / "a.tif")
    for name in ("b.7z", "c.tar.gz", "d.laz", "readme.txt"):
        (tmp_path / name).write_text("content")
    zipped(tmp_path / "e.zip", {"metadata.xml": "<a/>"})
    zipped(tmp_path / "f.zip", {"g.xyz": "1 2 3"})
    said = " ".join(open_terrain(tmp_path).warnings)
    for words in ("b.7z, c.tar.gz: it is an archive", "d.laz: it is a point", "e.zip", "g.xyz"):
        assert words in said
    assert "readme" not in said


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.laz", b"LASF", "a point cloud, a format that is not supported"),
        ("a.xyz", b"1 2 3", "XYZ points, a format that is not supported"),
        ("a.gpkg", b"SQLite", "a GeoPackage, a format that is not supported"),
        ("a.tif", b"\x89PNG\r\n", "a PNG picture, a format that is not supported"),
        ("a.asc", "ncols 6".encode("utf-16"), "byte-order mark"),
        ("a.heights", b"12 13 14", "its format is not supported"),
        ("a.zip", b"PK\3\4 cut short", "damaged, or not a zip"),
    ],
)
def test_an_unsupported_format_is_named(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with refused(tmp_path / name, cause):
        open_terrain(tmp_path / name)


@pytest.mark.parametrize("given", ["E011N60.DEM", ".", "../gtopo.zip"])
def test_gtopo30(tmp_path, given):
    (folder := tmp_path / "gtopo").mkdir()
    values = METRES.copy()
    values[10:20, 10:20], values[0, 0] = -9999, -5
    members = {
        "E011N60.DEM": values.astype(">i2").tobytes(),
        "E011N60.HDR": b"BYTEORDER M\nLAYOUT BIL\nNROWS 40\nNCOLS 40\nNBANDS 1\nNBITS 16\n"
        b"NODATA -9999\nULXMAP 12.0005\nULYMAP 62.9995\nXDIM 0.001\nYDIM 0.001\n",
        "E011N60.PRJ": b"Projection GEOGRAPHIC\nDatum WGS84\nZunits METERS\nUnits DD\n"
        b"Spheroid WGS84\nParameters\n",
    }
    for name, content in members.items():
        (folder / name).write_bytes(content)
    zipped(tmp_path / "gtopo.zip", members)
    assert_array_equal(heights(folder / given), np.where(values == -9999, np.nan, values))
    (folder / "E011N60.DEM").write_bytes(members["E011N60.DEM"][:-500])
    with refused(folder / "E011N60.DEM", "damaged"):
        heights(folder)


def test_a_geotiff_under_another_formats_name(tmp_path):
    assert_array_equal(heights(write(tmp_path / "a.dem")), METRES)


@pytest.mark.parametrize("name", ["N59E011 (1).hgt.zip", "ørje.hgt.zip", "N10E010.hgt.zip"])
def test_a_renamed_hgt_zip_is_placed_by_the_name_within(tmp_path, name):
    path = zipped(tmp_path / name, {"N59E011.hgt": np.full((1201, 1201), 321, ">i2").tobytes()})
    assert (read_box(path, 11, 59, 12, 60)[2] == 321).all()


def test_a_renamed_hgt_is_not_called_damaged(tmp_path):
    np.full((1201, 1201), 321, ">i2").tofile(tmp_path / "ørje.hgt")
    with refused(tmp_path / "ørje.hgt", "only its name can place it"):
        open_terrain(tmp_path)


RT90 = "+proj=tmerc +lon_0=15.8082777778 +x_0=1500000 +ellps=bessel +units=m"


@pytest.mark.parametrize(
    ("crs", "transform"),
    [
        (RT90, north_up(1_307_000, 6_992_000, 50)),
        ("+proj=longlat +ellps=intl", GRID),
        ("EPSG:4277", GRID),  # Britain's datum has shifts, but none that reaches Norway.
    ],
)
def test_a_datum_without_a_known_shift_is_refused(tmp_path, crs, transform):
    with refused(write(tmp_path / "a.tif", crs=crs, transform=transform), "no known shift"):
        open_terrain(tmp_path)
    with pytest.raises(InputError, match=r"^heights_m: .* no known shift to WGS 84"):
        borderfield.Terrain.from_array(METRES, transform=transform, crs=crs)


@pytest.mark.parametrize(
    "crs",
    [
        "EPSG:3021",
        "EPSG:23033",
        f"{RT90} +towgs84=414.1,41.3,603.1,-0.855,2.141,-7.023,0",
        "+proj=utm +zone=33 +ellps=GRS80",
    ],
)
def test_a_datum_with_a_known_shift_is_placed(tmp_path, crs):
    path = write_ground(tmp_path / "a.tif", slope, crs, *around(crs, 12, 63, 50, 2000))
    lon, lat, found = read_box(path, 11.99, 62.99, 12.01, 63.01)
    assert_allclose(found, slope(lon, lat), atol=0.1, rtol=0)
