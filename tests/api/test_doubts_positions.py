"""Coordinate systems that a table names, and positions that contradict each other."""

import pandas as pd
import pytest
from pyproj import Transformer

import borderfield
from doubt_support import BERGEN, NEAR_NOTE, table

pytestmark = pytest.mark.filterwarnings("ignore::borderfield._base.errors.MisspellingWarning")


def projected(cells, crs, east, north):
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(cells.lon, cells.lat)
    return cells.drop(columns=["lat", "lon"]).assign(**{east: x, north: y})


@pytest.mark.parametrize(
    ("crs", "east", "north"),
    [
        (25832, "Øst (UTM sone 32)", "Nord (UTM sone 32)"),
        (25833, "UTM33N_E", "UTM33N_N"),
        (25835, "Easting EUREF89 UTM35N", "Northing EUREF89 UTM35N"),
        (3006, "SWEREF99 TM E", "SWEREF99 TM N"),
        (3006, "Y_sweref", "X_sweref"),
        (3007, "E SWEREF 99 12 00", "N SWEREF 99 12 00"),
        (3021, "RT90 Y", "RT90 X"),
        (5111, "Øst NTM11", "Nord NTM11"),
        (23032, "ED50 UTM32 Øst", "ED50 UTM32 Nord"),
        (32633, "x_epsg32633", "y_epsg32633"),
    ],
)
def test_a_header_names_the_system(crs, east, north):
    result = borderfield.check(projected(table(), crs, east, north)).iloc[0]
    assert result.margin_db == pytest.approx(borderfield.check(table()).margin_db[0], abs=0.01)
    assert result.message == NEAR_NOTE


def test_a_column_names_the_system_of_each_row():
    zones = [projected(table(), 25800 + zone, "Øst", "Nord") for zone in (32, 33, 33)]
    cells = pd.concat(zones).assign(cell_id=list("abc"), **{"UTM-sone": ["32V", "33", "?"]})
    results = borderfield.check(cells)
    assert results.margin_db.iloc[0] == pytest.approx(results.margin_db.iloc[1], abs=0.01)
    assert "names no known coordinate system" in results.message.iloc[2]
    assert borderfield.check(cells, crs=25832).verdict.tolist()[:2] == ["clear", "clear"]
    assert borderfield.check(cells.assign(eirp_dbm=66), crs=25832).verdict.tolist()[:2] == [
        "coordinate",
        "error",
    ]


@pytest.mark.parametrize(
    "naming",
    [
        {"Zone": 33},
        {"Sone": "33V", "Datum": "EUREF89"},
        {"Koordinatsystem": "UTM", "Zon": "33"},
        {"Projeksjon": "UTM33"},
        {"KOORDSYS": 23},
    ],
    ids=" ".join,
)
def test_the_zone_may_have_a_column_of_any_name(naming):
    cells = projected(table(eirp_dbm=66), 25833, "X", "Y").assign(**naming)
    assert borderfield.check(cells).margin_db[0] == pytest.approx(-2.3, abs=0.1)
    assert borderfield.check(cells, crs=25832).verdict[0] == "error"


def test_a_zone_s_number_is_not_taken_for_a_sosi_code():
    cells = projected(table(), 25833, "X", "Y").assign(**{"UTM zone": 23})
    with pytest.raises(borderfield.InputError, match="Name their system"):
        borderfield.check(cells)


def test_a_family_of_systems_contradicts_none_of_its_members():
    cells = projected(table(), 3007, "SWEREF E", "SWEREF N")
    assert borderfield.check(cells, crs=3007).message[0] == NEAR_NOTE
    with pytest.raises(borderfield.InputError, match="not degrees"):
        borderfield.check(cells)


def test_two_pairs_of_coordinates_that_disagree():
    cells = projected(table(lon=11.66), 25833, "X", "Y").assign(lat=BERGEN["lat"], lon=5.32)
    assert borderfield.check(cells.rename(columns={"X": "X UTM33"})).verdict[0] == "error"
    assert borderfield.check(cells, crs=25833).verdict[0] == "coordinate"


def test_a_datum_without_a_shift_is_refused():
    cells = projected(table(), 3021, "X", "Y")
    rt90 = "+proj=tmerc +lon_0=15.80827777777778 +x_0=1500000 +ellps=bessel"
    with pytest.raises(borderfield.InputError, match="no known shift to WGS 84"):
        borderfield.check(cells, crs=rt90)
    shifted = f"{rt90} +towgs84=414.1,41.3,603.1,-0.855,2.141,-7.023,0"
    on_grs80 = projected(table(), 25833, "X", "Y"), "+proj=utm +zone=33 +ellps=GRS80"
    for source, crs in ((cells, shifted), on_grs80):
        assert borderfield.check(source, crs=crs).margin_db[0] == pytest.approx(0.70, abs=0.01)
