"""Write the tutorial's files into the working folder. All that is in them is invented."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio

SHEETS = {
    "Sites": """\
Name,X,Y,Altitude (m)
Magnor,343650,6649900,279
Skotterud,339650,6653400,304
Kongsvinger,335050,6674000,303
""",
    "Transmitters": """\
Site,Transmitter,Antenna,Height (m),Azimuth (°),Mechanical Downtilt (°),Transmission Losses (dB)
Magnor,Magnor_1,panel65,36,140,0,1.5
Magnor,Magnor_2,panel65,36,320,0,1.5
Skotterud,Skotterud_1,panel65,30,130,0,1.5
Skotterud,Skotterud_2,panel65,30,310,2,1.5
Kongsvinger,Kongsvinger_1,panel65,30,120,0,1.5
Kongsvinger,Kongsvinger_2,panel65,30,300,2,1.5
""",
    "Cells": """\
Name,Transmitter,EARFCN,Channel Width (MHz),Max Power (dBm),Physical Cell ID,Comments
MAG1,Magnor_1,39150,20,46,30,Lease ends soon
MAG2,Magnor_2,39150,20,46,31,
SKO1,Skotterud_1,39150,20,43,60,
SKO2,Skotterud_2,39150,20,43,61,
KON1,Kongsvinger_1,39150,20,46,90,On the roof
KON2,Kongsvinger_2,39150,20,46,91,On the roof
""",
}


def write_export(path):
    """A planning tool's three tables, as the sheets of one workbook."""
    with pd.ExcelWriter(path, engine="xlsxwriter") as workbook:
        for name, text in SHEETS.items():
            sheet = pd.read_csv(io.StringIO(text))
            sheet.to_excel(workbook, sheet_name=name, index=False)
            print(name, sheet.to_string(index=False, na_rep=""), "", sep="\n")


def write_pattern(path):
    """A panel with a beam of 65° by 7°, tilted 2° down, as a Planet/MSI file."""
    angles_deg = np.arange(360)
    signed_deg = (angles_deg + 180) % 360 - 180
    cuts_db = {
        "HORIZONTAL": np.minimum(12 * (signed_deg / 65) ** 2, 25),
        "VERTICAL": np.minimum(
            12 * ((signed_deg - 2) / 7) ** 2, np.where(abs(signed_deg) > 90, 25, 20)
        ),
    }
    lines = ["NAME panel65", "FREQUENCY 2350", "GAIN 17 dBi", "ELECTRICAL_TILT 2"]
    for name, losses_db in cuts_db.items():
        lines += [f"{name} 360", *(f"{angle} {losses_db[angle]:.2f}" for angle in angles_deg)]
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(lines) + "\n")


def write_hills(path):
    """Rolling ground in 9–16°E and 58–62°N. It is a sum of waves, and like no real place."""
    step_deg = 1 / 200
    lat, lon = np.meshgrid(np.arange(62, 58, -step_deg), np.arange(9, 16, step_deg), indexing="ij")
    north_km, east_km = 111 * (lat - 60), 56 * (lon - 12)
    height_m = (
        220
        + 70 * np.sin(east_km / 3.1 + 2 * np.sin(north_km / 7))
        + 50 * np.sin(north_km / 2.3 + east_km / 5)
        + 25 * np.sin(east_km / 0.9) * np.sin(north_km / 1.1)
    )
    rows, columns = height_m.shape
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(step_deg, 0, 9, 0, -step_deg, 62)}
    with rasterio.open(path, "w", "GTiff", columns, rows, 1, dtype="float32", **place) as file:
        file.write(height_m, 1)


if __name__ == "__main__":
    write_export("export.xlsx")
    write_pattern(Path("antennas/panel65.msi"))
    write_hills("invented_hills.tif")
