"""Each piece of advice that the reader prints is followed, and gives the clean table's result."""

import shlex

import geopandas
import pytest
from pyproj import Transformer

import borderfield
from doubt_support import NEAR, flags_after, said, table, with_flags
from support import run_cli

pytestmark = pytest.mark.filterwarnings("ignore::borderfield._base.errors.MisspellingWarning")

X, Y = Transformer.from_crs(4326, 25833, always_xy=True).transform(NEAR["lon"], NEAR["lat"])
X32, Y32 = Transformer.from_crs(4326, 25832, always_xy=True).transform(NEAR["lon"], NEAR["lat"])
POWER, TILT = "eirp_dbm", "electrical_tilt_deg"
GAIN = {"Gain (dBi)": 17}
RT90 = "+proj=tmerc +lon_0=15.80827777777778 +x_0=1500000 +ellps=bessel"
RT_X, RT_Y = Transformer.from_crs(4326, 3021, always_xy=True).transform(NEAR["lon"], NEAR["lat"])


def case(cells, words, *, blank=None, clean=None, **keywords):
    """The flags after `words` are followed. `blank` fills their capitals, `clean` is the truth."""
    name = f"{' '.join(c for c in cells.columns if c not in NEAR)}: {words}"
    return pytest.param(cells, keywords, words, blank or {}, clean or {}, id=name)


ADVICE = [
    # Refusals.
    case(table("height_m", hieght=40), "is height_m, give"),
    case(table("height_m", H1=40), "Name one with", blank={"HEADER": "H1"}),
    case(table("height_m"), "one value with", blank={"VALUE": "40"}),
    case(table("frequency_mhz", **{"tx.frq": 2350}), "is frequency_mhz, give"),
    case(table("frequency_mhz", Kanal=39150), "is arfcn, give"),
    case(table(POWER, **{"Sector EIRP limit (dBW)": 33}), "is eirp_dbm, give"),
    case(table(POWER, **{"Amp. pwr (dBm)": 46}, **GAIN), "is tx_power_dbm, give"),
    case(table(POWER, EIRP=63), "as in"),
    case(table(POWER, **{"Power (dBm)": 46}), "amplifier's, give", blank={"VALUE": "17"}),
    case(table(POWER, **{"Power (dBm)": 63}), "if e.i.r.p.,"),
    case(table(POWER, Power=30.85), "if e.r.p.,", blank={"UNIT": "dbw"}),
    case(table(POWER, **{"Max Power (dBm)": 46}), "one value with", blank={"VALUE": "17"}),
    case(
        table(POWER, **{"Power (dBm/port)": 40}, **GAIN),
        "value with",
        blank={"VALUE": "4"},
        clean={POWER: 63.02},
    ),
    case(table(POWER, P_per_beam=63), "in dBm, give", columns={POWER: "P_per_beam"}),
    case(
        table(POWER, **{"Max Transmit Power (dBm)": 40}, **GAIN),
        "all ports, or",
        blank={"VALUE": "4"},
        clean={POWER: 63.02},
    ),
    case(table(rows=[{TILT: 20}, {TILT: 60}]), "If it is, give", clean={TILT: 2}),
    case(
        table("bandwidth_mhz", **{"RB no.": 100}), "MHz. Give", columns={"bandwidth_mhz": "RB no."}
    ),
    case(table(Latitude=60), "Choose one, as in"),
    case(table("lat lon", X=RT_X, Y=RT_Y), "by its code, as in", crs=RT90),
    # Errors of rows.
    case(table(lat=NEAR["lon"], lon=NEAR["lat"]), "swapped. Give"),
    case(table(antenna="unknown"), "no patterns with"),
    case(table("frequency_mhz", **{"Channel number": 0}), "a band, give", blank={"VALUE": "2350"}),
    # A misspelling.
    case(table("v_beamwidth_deg", **{"Vertcal beamwidth": 7}), "If it is, give"),
    # Unread columns.
    case(table(TILT, Tilt=6), "the electrical tilt, give"),
    case(
        table(Tilt=-3),
        "the mechanical tilt, give",
        clean={"mechanical_tilt_deg": -3},
        trust=["Tilt"],
    ),
    case(table(Tilt=-3), "say all, give"),
    case(table(TILT, **{"Electrical uptilt": -6}), "the electrical tilt, give"),
    case(table(**{"Azimuth planned": 100}), "the azimuth, give", clean={"azimuth_deg": 100}),
    case(table(**{"Azimuth offset": 30}), "say all, and give"),
    case(table(**{"Antenna height new (ft)": 250}), "the ground, give", clean={"height_m": 76.2}),
    case(table(**{"Heff max": 300}), "effective height, give", clean={"effective_height_m": 300}),
    case(table(**{"Diversity gain": 3}), "to the power, give", clean={POWER: 66}),
    case(table(**{"Power offset (dB)": 3}), "to the power, give", clean={POWER: 66}),
    case(table(**{"Offset (dB)": 3}), "to the power, give", clean={POWER: 66}),
    case(
        table(POWER, tx_power_dbm=46, **GAIN, **{"New gain (dBd)": 18}),
        "in dBd, give",
        clean={POWER: 66.15},
    ),
    case(table(**{"Boresight EIRP (dBW)": 36}), "the e.i.r.p., give", clean={POWER: 66}),
    case(table(**{"Boresight ERP (dBW)": 36}), "the e.r.p., give", clean={POWER: 68.15}),
    case(
        table(**{"New power": 49}, **GAIN),
        "amplifier's power, give",
        blank={"UNIT": "dbm"},
        clean={POWER: 66},
    ),
    case(
        table(POWER, tx_power_dbm=46, **GAIN, TRXs="2T2R"),
        "that of each, give",
        clean={POWER: 66.01},
    ),
    case(table(**{"Bandwidth in use": 10}), "the bandwidth, give", clean={"bandwidth_mhz": 10}),
    case(table(**{"Offset 1 (m)": 566}), "to the east, give", clean={"lon": 11.61}),
    case(table(**{"Offset 1 (m)": 1112}), "to the north, give", clean={"lat": 59.49}),
    # Contradictions.
    case(table(tx_power_dbm=49, **GAIN), "If it is right, give", clean={POWER: 66}),
    case(table(tx_power_dbm=49, **GAIN), "if not, give"),
    case(table(HBW=120), "If it is right, give", clean={"h_beamwidth_deg": 120}),
    case(table(frequency_mhz=1842.5, EARFCN=39150), "If it is right, give"),
    case(table(Band=3), "if not, give"),
    case(table(**{"X UTM33": X + 5000, "Y UTM33": Y}), "if not,"),
    case(table(lat=60.39, lon=5.32, **{"X UTM33": X, "Y UTM33": Y}), "If it is right, give"),
    case(table(**{"Add. tilt (RET)": -2}), "additional electrical tilt, give", clean={TILT: 4}),
    case(
        table(frequency_mhz=1842.5, eirp_dbm=66, **{"Planned EARFCN": 39150}),
        "centre, give",
        clean={POWER: 66},
    ),
    case(table(**{"DL ch. BW new": 5000}), "the bandwidth, give", clean={"bandwidth_mhz": 5}),
    case(table(Unit="dBW"), "if not, give"),
    case(
        table(frequency_mhz="1842,2350", eirp_dbm=66),
        "if not, give",
        clean={"frequency_mhz": 1842.235},
    ),
    case(table(POWER, EIRP=33, Måleenhet="dBW"), "as in"),
    case(table(mechanical_tilt_deg=1, **{"Total tilt": 2}), "whole tilt, give", clean={TILT: 2}),
    case(table(**{"New HBW": 120}), "horizontal beamwidth, give", clean={"h_beamwidth_deg": 120}),
    case(table(**{"Planned longitude": 11.7}), "longitude, give", clean={"lon": 11.7}),
    # Antennas.
    case(table(MIMO="64T64R"), "its beams, give", clean={"antenna": "aas_macro"}),
    case(table(MIMO="64T64R"), "them all, give"),
    case(
        table(POWER, tx_power_dbm=37, antenna="aas_macro", **GAIN, azimuth_deg=200),
        "if not, give",
        clean={POWER: 54, "antenna": "aas_macro", "azimuth_deg": 200},
    ),
    # Columns that may mean two things.
    case(table(tx_power_dbm=None, **{"BF gain": 3}), "If it is included, give"),
    case(
        table(tx_power_dbm=None, **{"BF gain": 3}), "if not,", clean={POWER: 66}, trust=["BF gain"]
    ),
    case(table(POWER, tx_power_dbm=46, Gain=17), "dBd. Give"),
    case(table(POWER, tx_power_dbm=46, **{"Gain (dB)": 14.85}), '(dB)" or'),
    case(table(electrical_tilt_deg=-6), "point down, give"),
    case(table(electrical_tilt_deg=-5), "if up, give", clean={TILT: -5, "trust": TILT}),
    case(table(technology="LTE", bandwidth_mhz=100), "resource blocks, give"),
    case(table(technology="LTE", bandwidth_mhz=40), "is right, give", clean={"bandwidth_mhz": 40}),
    case(table("frequency_mhz", Kanalnummer=2), "an index, give", blank={"VALUE": "2350"}),
    case(table("frequency_mhz", Kanalnummer=300), "if not,", clean={"frequency_mhz": 2140}),
    case(table("frequency_mhz", Band="n40"), "of it. Give", blank={"VALUE": "2350"}),
    case(table("lat lon", **{"X UTM33": X, "Y UTM33": Y}), "table is right, give", crs=25832),
    case(table("lat lon", **{"X UTM33": X32, "Y UTM33": Y32}), "if not,", crs=25832),
]


@pytest.mark.parametrize(("cells", "keywords", "words", "blank", "clean"), ADVICE)
def test_advice_works(cells, keywords, words, blank, clean):
    flags = flags_after(said(cells, **keywords), words)
    for word, value in blank.items():
        flags = flags.replace(word, value)
    followed = borderfield.check(cells, **with_flags(keywords, flags))

    clean = dict(clean)
    trust = clean.pop("trust", [*clean.keys() & {"mechanical_tilt_deg"}])
    right = borderfield.check(table(**clean), trust=trust).iloc[0]
    assert followed.verdict[0] == right.verdict
    assert followed.margin_db[0] == pytest.approx(right.margin_db, abs=0.02, nan_ok=True)
    assert "doubt" not in followed.message[0]


@pytest.mark.parametrize(
    ("entry", "name"),
    [
        (2.35, "frequency_ghz"),
        (2350e3, "frequency_khz"),
        (2350e6, "frequency_hz"),
        (39150, "earfcn"),
        (470_000, "nr_arfcn"),
    ],
)
def test_advice_to_rename_a_frequency_works(entry, name):
    cells = table(frequency_mhz=entry)
    assert f"name the column {name}" in said(cells)
    renamed = cells.rename(columns={"frequency_mhz": name})
    assert borderfield.check(renamed).margin_db[0] == borderfield.check(table()).margin_db[0]


def test_advice_to_name_the_system_works():
    cells = table("lat lon", X=X, Y=Y)
    assert "--crs: EPSG:25832, EPSG:25833 or EPSG:25835 for UTM zone 32, 33 or 35" in said(cells)
    assert borderfield.check(cells, crs="EPSG:25833").margin_db[0] == pytest.approx(0.70, abs=0.01)


def test_advice_to_use_the_geometry_works():
    shapes = geopandas.points_from_xy([NEAR["lon"]], [NEAR["lat"]])
    cells = geopandas.GeoDataFrame(table(lat=60.0), geometry=shapes, crs=4326)
    keywords = with_flags({}, flags_after(said(cells), "To use the geometry, give"))
    assert borderfield.check(cells, **keywords).margin_db[0] == pytest.approx(0.70, abs=0.01)


@pytest.mark.parametrize(
    "cells",
    [
        table(POWER, **{"Amplifier power level (dBm)": 46}),
        table(POWER, **{"RS power (dBm)": 15, "Power supply": 230}),
        table("frequency_mhz", **{"Uplink frequency": 2340, "Start freq. of block": 2340}),
        table("height_m", **{"Height above sea": 240, "Tower height": 60}),
        table(Operator="Telia"),
        table(TILT, **{"Extra electrical downtilt 2": 2}),
    ],
)
def test_no_column_is_suggested_for_what_it_is_not(cells):
    text = said(cells)
    for name in (POWER, "frequency_mhz", "height_m", "operation", TILT):
        assert not any(f'"{name}={column}"' in text for column in cells.columns)


def test_one_round_ends_with_a_command_to_paste(tmp_path):
    register = table(
        " ".join(NEAR),
        Stasjon="near",
        **{"Ant. lat": 59.48, "Ant. long": 11.6, "Senderhøyde (AGL)": 40, "Frekv.": 2350},
        **{"Utstrålt EIRP": 33, "Azimut": 160, "HBW": 65, "VBW": 7, "Tilt": 6},
    )
    register.to_csv(tmp_path / "my register.csv", index=False)
    table("frequency_mhz", cell_id="theirs", lon=12.5).to_csv(tmp_path / "se.csv", index=False)
    refused = run_cli("check", "my register.csv", "--neighbour", "se.csv", cwd=tmp_path)
    assert refused.returncode == 2
    assert "for 7 reasons" in refused.stderr
    assert "'Tilt' was not read" in refused.stderr

    program, *words = shlex.split(refused.stderr.splitlines()[-1])
    assert program == "borderfield"
    filled = {"_UNIT": "_dbw", "bandwidth_mhz=VALUE": "bandwidth_mhz=20", "=VALUE": "=2350"}
    assert run_cli(*words, cwd=tmp_path).returncode == 2  # Nothing passes for a blank.
    for blank, value in filled.items():
        words = [word.replace(blank, value) for word in words]
    tilt = shlex.split(flags_after(refused.stderr, "the electrical tilt, give"))
    run = run_cli(*words, *tilt, cwd=tmp_path)
    assert run.returncode == 0
    assert "1 cell: 1 clear" in run.stdout


def test_the_command_to_paste_drops_a_flag_that_it_outdates(tmp_path):
    table(POWER, ERP=60.85).rename(columns={"ERP": "erp_dbm"}).to_csv(
        tmp_path / "c.csv", index=False
    )
    refused = run_cli("check", "c.csv", "--column", "eirp_dbm=erp_dbm", cwd=tmp_path)
    assert refused.stderr.endswith("  borderfield check c.csv --column erp_dbm=erp_dbm\n")


def test_python_is_told_keywords():
    cells = table("height_m bandwidth_mhz", hieght=40, Tilt=3)
    with pytest.raises(borderfield.InputError) as refused:
        borderfield.check(cells, values={"operation": "sync"})
    assert "--" not in str(refused.value)
    assert str(refused.value).endswith(
        "values={'operation': 'sync', 'bandwidth_mhz': 'VALUE'}, columns={'height_m': 'hieght'}"
    )
    assert "ignore=['Tilt']" in borderfield.check(table(Tilt=3)).message[0]
