"""Damage that decodes without an error is found by the checksums, where the format has any."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
import rasterio
import rasterio.shutil
import tifffile
from rasterio.vrt import WarpedVRT

import borderfield
from borderfield import InputError
from grid_support import cells_at
from terrain_support import heights_of, hills, north_up, read_box, write_raster

WGS84, GRID = "EPSG:4326", north_up(11.7, 63.5, 0.004, 0.002)
METRES = heights_of(hills, WGS84, GRID, (200, 200))
BOX = 11.71, 63.11, 12.49, 63.49
CELLS = cells_at([63.3, 63.25, 63.35], [12.2, 12.15, 12.0], eirp_dbm=85)
# GDAL reads only the rows that the raster has, and so never reaches the end of such a block.
ONE_BLOCK = {"compress": "deflate", "tiled": True, "blockxsize": 256, "blockysize": 256}


def blocks_of(path, page=0):
    """The range of bytes of each block."""
    with tifffile.TiffFile(path) as file:
        spans = zip(file.pages[page].dataoffsets, file.pages[page].databytecounts, strict=True)
        return [range(first, first + size) for first, size in spans]


def flipped(content, byte, bit=0):
    return content[:byte] + bytes([content[byte] ^ 1 << bit]) + content[byte + 1 :]


def spoil_checksum(path, page=0, block=-1):
    """The block still decodes, so only a reader that verifies it can refuse it."""
    path.write_bytes(flipped(path.read_bytes(), blocks_of(path, page)[block][-1]))


def damaged(name):
    return pytest.raises(InputError, match=f"{name}: it is damaged")


def as_geotiff(**profile):
    def write(folder):
        values = METRES.astype(profile.get("kind", "f4"))
        options = {name: value for name, value in profile.items() if name != "kind"}
        path = write_raster(folder / "a.tif", values, WGS84, GRID, **options)
        return path, [byte for block in blocks_of(path) for byte in block]

    return write


def as_zip(method, **profile):
    def write(folder):
        content = write_raster(folder / "a.tif", METRES, WGS84, GRID, **profile).read_bytes()
        with zipfile.ZipFile(folder / "a.zip", "w", method) as archive:
            archive.writestr("a.tif", content)
        return folder / "a.zip", range(2000, archive.getinfo("a.tif").compress_size)

    return write


@pytest.mark.parametrize(
    "write",
    [
        as_geotiff(**ONE_BLOCK, predictor=3),
        as_geotiff(**ONE_BLOCK, kind="i2", predictor=2, bigtiff="yes", endianness="big"),
        as_geotiff(compress="deflate", tiled=True, blockxsize=128, blockysize=128),
        as_geotiff(compress="deflate", blockysize=64),
        as_geotiff(compress="lerc_deflate", tiled=True),
        as_zip(zipfile.ZIP_STORED),
        as_zip(zipfile.ZIP_DEFLATED, compress="lzw"),
    ],
    ids=["as Copernicus", "big-endian", "tiles", "strips", "LERC", "stored zip", "deflated zip"],
)
def test_a_flipped_bit_is_refused_or_changes_no_field(tmp_path, write):
    path, data_bytes = write(tmp_path)
    sound, expected = path.read_bytes(), borderfield.check(CELLS, path)
    assert not expected["border_is_bound"].any()
    random, refused = np.random.default_rng(21), 0
    for trial in range(14):
        copy = tmp_path / f"{trial}{path.suffix}"
        copy.write_bytes(flipped(sound, random.choice(data_bytes), random.integers(8)))
        try:
            found = borderfield.check(CELLS, copy)
        except InputError as error:
            refused += f"{copy}" in str(error) and "it is damaged" in str(error)
        else:
            pd.testing.assert_frame_equal(found, expected, check_exact=True)
    assert refused >= 12


@pytest.mark.parametrize("is_inside", [True, False])
def test_a_mask_is_verified(tmp_path, is_inside):
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=is_inside):
        mask = METRES > 600
        path = write_raster(
            tmp_path / "a.tif", METRES, WGS84, GRID, edit=lambda f: f.write_mask(mask), **ONE_BLOCK
        )
    holder = path if is_inside else tmp_path / "a.tif.msk"
    read_box(path, *BOX)
    spoil_checksum(holder, page=int(is_inside))
    with damaged(holder.name):
        read_box(path, *BOX)


@pytest.mark.parametrize("is_inside", [True, False])
def test_the_overview_that_is_read_is_verified_and_no_other(tmp_path, is_inside):
    path = tmp_path / "a.tif"
    place = "EPSG:25833", north_up(350_000, 7_020_000, 2)
    write_raster(path, METRES, *place, nodata=-9999, **ONE_BLOCK)
    with (
        rasterio.Env(TIFF_USE_OVR=not is_inside, COMPRESS_OVERVIEW="DEFLATE"),
        rasterio.open(path, "r+") as file,
    ):
        file.build_overviews([4])
    spoil_checksum(path)
    assert np.isfinite(read_box(path, 12, 63.27, 12.03, 63.28)[2]).any()
    holder = path if is_inside else tmp_path / "a.tif.ovr"
    spoil_checksum(holder, page=int(is_inside))
    with damaged(holder.name):
        read_box(path, 12, 63.27, 12.03, 63.28)


@pytest.mark.parametrize("is_warped", [False, True])
def test_the_files_behind_a_vrt_are_verified(tmp_path, is_warped):
    path = write_raster(tmp_path / "a.tif", METRES, WGS84, GRID, nodata=-9999, **ONE_BLOCK)
    with rasterio.open(path) as file, WarpedVRT(file, crs=25833) as warped:
        rasterio.shutil.copy(warped if is_warped else file, tmp_path / "a.vrt", driver="VRT")
    read_box(tmp_path / "a.vrt", *BOX)
    spoil_checksum(path)
    with damaged("a.tif"):
        read_box(tmp_path / "a.vrt", *BOX)


@pytest.mark.parametrize("depth", [1, 2])
def test_a_file_that_was_damaged_before_it_was_zipped(tmp_path, depth):
    path = write_raster(tmp_path / "a.tif", METRES, WGS84, GRID, **ONE_BLOCK)
    spoil_checksum(path)
    for level in range(depth):
        with zipfile.ZipFile(tmp_path / f"{level}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(path, f"in/{path.name}")
        path = tmp_path / f"{level}.zip"
    with damaged("a.tif"):
        read_box(path, *BOX)


def test_a_header_beside_a_raster_in_a_zip_is_verified(tmp_path):
    write_raster(tmp_path / "a.bil", METRES, WGS84, GRID, driver="EHdr")
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        for name in ("a.bil", "a.hdr", "a.prj"):
            archive.write(tmp_path / name, name)
    content = (tmp_path / "b.zip").read_bytes()
    (tmp_path / "b.zip").write_bytes(flipped(content, content.index(b"11.70") + 4))
    with damaged("a.bil"):
        read_box(tmp_path / "b.zip", *BOX)


def test_a_gzip_is_verified(tmp_path):
    content = gzip.compress(np.full((1201, 1201), 321, ">i2").tobytes(), 0)
    (tmp_path / "N59E011.hgt.gz").write_bytes(flipped(content, 1_000_001))
    with damaged("N59E011.hgt.gz"):
        read_box(tmp_path, 11.4, 59.4, 11.6, 59.6)


def test_the_records_of_dted_are_verified(tmp_path):
    place = north_up(11 - 1 / 240, 41 + 1 / 240, 1 / 120)
    source = write_raster(tmp_path / "a.tif", np.full((121, 121), 300, "i2"), WGS84, place)
    rasterio.shutil.copy(source, path := tmp_path / "n40.dt0", driver="DTED")
    assert (read_box(path, 11.1, 40.1, 11.9, 40.9)[2] == 300).all()
    path.write_bytes(flipped(path.read_bytes(), 3428 + 254 * 60 + 101))
    with damaged("n40.dt0"):
        read_box(path, 11.1, 40.1, 11.9, 40.9)


def test_blocks_that_are_left_out_are_no_damage(tmp_path):
    values = np.where(np.arange(200) < 128, METRES, -9999).astype("f4")
    profile = ONE_BLOCK | {"blockxsize": 64, "blockysize": 64, "sparse_ok": True}
    path = write_raster(tmp_path / "a.tif", values, WGS84, GRID, nodata=-9999, **profile)
    assert range(0) in blocks_of(path)
    assert np.isfinite(read_box(path, *BOX)[2]).mean() == pytest.approx(0.64, abs=0.03)
