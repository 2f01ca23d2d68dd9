"""A clean table of cells, saved again in each way that planners' files come."""

import codecs
import gzip
import json
import re

import geopandas
import numpy as np
import openpyxl
import pandas as pd
from pyproj import Transformer

CLEAN = """\
cell_id,country,lat,lon,height_m,frequency_mhz,bandwidth_mhz,eirp_dbm,azimuth_deg,\
h_beamwidth_deg,v_beamwidth_deg,electrical_tilt_deg,technology,pci,operation
007,NO,59.2105,11.4012,42,2360,80,63.5,200,65,7,-1.5,NR,700,unsynchronised
Årjäng Ö,SE,59.3921,12.1334,55.5,2350.1,20,58.25,270,90,6.5,4,LTE,170,synchronised
NA,NO,63.4122,11.7468,30,2320,10,49,,,,,LTE,12,downlink_only
Røros,NO,62.5747,11.3842,25,2380,40,61,95,65,7,2,NR,260,synchronised
"""
ROW = {
    "cell_id": "a",
    "lat": "59.2",
    "lon": "11.4",
    "height_m": "30",
    "frequency_mhz": "2350",
    "bandwidth_mhz": "20",
    "eirp_dbm": "60",
}
TEXT_COLUMNS = ["cell_id", "country", "technology", "operation"]
FORMS = {}


def one_cell(without="", **entries):
    """A one-row table of text, less some of the needed columns and with these entries."""
    row = {name: entry for name, entry in ROW.items() if name not in without.split()}
    return pd.DataFrame([row | entries])


def load(source):
    return pd.read_csv(
        source, dtype=dict.fromkeys(TEXT_COLUMNS, str), keep_default_na=False, na_values=[""]
    )


def saved(folder, content, name="cells.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def form(function):
    """A form takes a clean frame and a folder, and gives a source, or a source and options."""
    FORMS[function.__name__] = function
    return function


def save_as(name, clean, folder):
    made = FORMS[name](clean.copy(), folder)
    return made if isinstance(made, tuple) else (made, {})


def text_form(name, change, file="cells.csv", **dialect):
    FORMS[name] = lambda clean, folder: saved(
        folder, change(clean.to_csv(index=False, lineterminator="\n", **dialect)), file
    )


def frame_form(name, change, **options):
    FORMS[name] = lambda clean, folder: (
        saved(folder, change(clean).to_csv(index=False, sep=";", decimal=",")),
        options,
    )


NORDIC = {"sep": ";", "decimal": ","}
text_form("utf8_bom", lambda text: text.encode("utf-8-sig"))
text_form("utf16_tabs", lambda text: text.encode("utf-16"), "cells.txt", sep="\t")
text_form("utf16_big_endian", lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"))
text_form("utf16_unmarked", lambda text: text.encode("utf-16-le"))
text_form("nordic_excel", lambda text: text.replace("\n", "\r\n").encode("cp1252"), **NORDIC)
text_form("old_mac_line_ends", lambda text: text.replace("\n", "\r"))
text_form("no_last_line_end", str.rstrip)
text_form("gzip", lambda text: gzip.compress(text.encode()), "cells.tsv.gz", sep="\t")
text_form("all_quoted", str, quoting=1)
text_form("quoted_decimal_commas", str, decimal=",")
text_form("padded", lambda text: text.replace(",", " , "))
text_form("padded_quotes", lambda text: text.replace('","', '", "'), quoting=1)
text_form("sep_line", lambda text: "sep=;\n" + text, **NORDIC)
text_form("titles", lambda text: 'Plan "B", west;\nExported 1.2.2026\n\n' + text, **NORDIC)
text_form("empty_rows", lambda text: text.replace("\n", "\n\n;;;\n \n"), **NORDIC)
text_form("empty_columns", lambda text: "".join(f",{line},,\n" for line in text.splitlines()))
text_form("spare_delimiters", lambda text: text.replace("\n", ",\n").replace(",\n", "\n", 1))
text_form("comments", lambda text: "# plan\n" + text + "# end\n")
text_form("unicode_minus", lambda text: text.replace(";-", ";\u2212"), **NORDIC)
text_form("spaced_thousands", lambda text: re.sub(r";2(3\d\d)", ";2\xa0\\1", text), **NORDIC)
text_form("dotted_thousands", lambda text: text.replace(";2360", ";2.360"), **NORDIC)


def renamed(*headers):
    return lambda clean: clean.set_axis(headers, axis=1)


def swap(clean, old, new, values):
    return clean.assign(**{old: values}).rename(columns={old: new})


frame_form("upper_case", lambda clean: clean.rename(columns=lambda n: n.upper().replace("_", " ")))
frame_form(
    "norwegian",
    renamed(
        *("Cellenavn", "Land", "Breddegrad", "Lengdegrad", "Antennehøyde (m)", "Frekvens (MHz)"),
        *("Båndbredde [MHz]", "E.I.R.P. (dBm)", "Retning (°)", "Horisontal åpningsvinkel"),
        *("Vertikal åpningsvinkel", "Elektrisk tilt", "Teknologi", "PCI", "Drift"),
    ),
)
frame_form(
    "swedish",
    renamed(
        *("Cellnamn", "Land", "Latitud", "Longitud", "Höjd över mark (m)", "Mittfrekvens MHz"),
        *("Bandbredd (MHz)", "EIRP dBm", "Riktning", "Horisontell lobbredd", "Vertikal lobbredd"),
        *("Elektrisk lutning (grader)", "Teknik", "PCI", "Synkronisering"),
    ),
)
frame_form(
    "typed_words",
    lambda clean: clean.replace(
        {"NO": "Norge", "SE": "sverige ", "NR": "5G", "LTE": "4g", "synchronised": "Sync"}
        | {"unsynchronised": "Unsynchronized", "downlink_only": "DL only"}
    ),
)
frame_form("ghz", lambda c: swap(c, "frequency_mhz", "Frekvens (GHz)", c.frequency_mhz / 1e3))
frame_form("khz", lambda c: swap(c, "bandwidth_mhz", "bandwidth_khz", c.bandwidth_mhz * 1e3))
frame_form("feet", lambda c: swap(c, "height_m", "Height (ft)", c.height_m / 0.3048))
frame_form(
    "earfcn", lambda c: swap(c, "frequency_mhz", "EARFCN", (c.frequency_mhz * 10).round() + 15650)
)
frame_form(
    "nr_arfcn", lambda c: swap(c, "frequency_mhz", "NR-ARFCN", (c.frequency_mhz * 200).round())
)
frame_form("dbw", lambda c: swap(c, "eirp_dbm", "EIRP [dBW]", c.eirp_dbm - 30))
frame_form("erp_watts", lambda c: swap(c, "eirp_dbm", "ERP (W)", 10 ** ((c.eirp_dbm - 32.15) / 10)))
frame_form(
    "per_5_mhz",
    lambda c: swap(
        c, "eirp_dbm", "EIRP (dBm/5 MHz)", c.eirp_dbm - 10 * np.log10(c.bandwidth_mhz / 5)
    ),
)
frame_form(
    "amplifier",
    lambda c: swap(c, "eirp_dbm", "Max Power (dBm)", c.eirp_dbm - 15.15).assign(
        **{"Gain (dBd)": 15.5, "Feeder loss (dB)": 2.5}
    ),
)
frame_form(
    "units_in_entries", lambda c: swap(c, "eirp_dbm", "EIRP", c.eirp_dbm.map("{} dBm".format))
)
frame_form(
    "mapped",
    lambda c: swap(c, "eirp_dbm", "P", c.eirp_dbm - 30).rename(columns={"height_m": "H1"}),
    columns={"eirp_dbw": "P", "height_m": "h1"},
)


def sexagesimal(degrees, layout):
    minutes, seconds = divmod(round(degrees * 3600, 5), 60)
    return layout.format(*map(int, divmod(minutes, 60)), round(seconds, 5))


frame_form(
    "dms",
    lambda c: c.assign(
        lat=c.lat.map(lambda lat: sexagesimal(lat, "{}°{:02}'{}\"N")),
        lon=c.lon.map(lambda lon: sexagesimal(lon, "Ø {} {} {}").replace(".", ",")),
    ),
)


def projected(crs, east_name, north_name):
    def change(clean):
        to_grid = Transformer.from_crs(4326, crs, always_xy=True)
        east, north = to_grid.transform(clean.lon, clean.lat)
        return swap(swap(clean, "lon", east_name, east), "lat", north_name, north)

    return change


frame_form("utm_x_east", projected(25833, "X", "Y"), crs="EPSG:25833")
frame_form("sweref_x_north", projected(3006, "Y (m)", "X (m)"), crs="EPSG:3006")
frame_form("utm_named", projected(25832, "UTM32 Øst", "UTM32 Nord"), crs=25832)


@form
def unit_row(clean, folder):
    text = swap(clean, "eirp_dbm", "EIRP", clean.eirp_dbm - 30).to_csv(index=False)
    return saved(folder, text.replace("\n", "\n,,°,°,m,MHz,MHz,dBW,°,°,°,°,,,\n", 1))


@form
def excel(clean, folder):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the plan"])
    sheet = book.create_sheet("Celler")
    for row in (["Plan 2027"], [], [None, *clean.columns]):
        sheet.append(row)
    for row in clean.astype(object).where(clean.notna(), None).itertuples(index=False):
        sheet.append([None, *row])
    book.save(folder / "cells.xlsx")
    return folder / "cells.xlsx"


@form
def parquet(clean, folder):
    clean.to_parquet(folder / "cells.parquet")
    return folder / "cells.parquet"


@form
def dataframe(clean, folder):
    return clean.set_index("cell_id").convert_dtypes().astype({"technology": "category"})


@form
def geodataframe(clean, folder):
    points = geopandas.points_from_xy(clean.pop("lon"), clean.pop("lat"), crs=4326)
    return geopandas.GeoDataFrame(clean, geometry=points).to_crs(3006)


@form
def geoparquet(clean, folder):
    geodataframe(clean, folder).to_parquet(folder / "cells.parquet")
    return folder / "cells.parquet"


@form
def geopackage(clean, folder):
    geodataframe(clean, folder).to_file(folder / "cells.gpkg")
    return folder / "cells.gpkg"


@form
def projected_geojson(clean, folder):
    geodataframe(clean, folder).to_file(folder / "cells.geojson")
    return folder / "cells.geojson"


@form
def geojson(clean, folder):
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [row.pop("lon"), row.pop("lat"), 120]},
            "properties": row,
        }
        for row in json.loads(clean.to_json(orient="records"))
    ]
    return saved(folder, json.dumps({"type": "FeatureCollection", "features": features}), "c.json")
