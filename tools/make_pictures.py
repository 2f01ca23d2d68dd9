"""Make the manual's pictures of the product's outputs, in docs/images, from the examples.

It needs the package with its `test` extra, and chromium, soffice (LibreOffice) and pdftoppm.

python tools/make_pictures.py [NAME...]
"""

import os
import runpy
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from PIL import Image, ImageOps
from playwright.sync_api import sync_playwright

import borderfield

ROOT = Path(__file__).resolve().parent.parent
CELLS = ROOT / "examples" / "cells.csv"
IMAGES = ROOT / "docs" / "images"
PROGRAMS = ("chromium", "soffice", "pdftoppm")
# With a fixed date, a picture changes only when the product does.
NEW_YEAR_2026 = "1767225600"
WIDTH_PX = 1280


def report(folder, cells=CELLS, selected="halden-2", **options):
    borderfield.check(cells, output=folder / "report.html", **options)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": WIDTH_PX, "height": 800})
        page.goto((folder / "report.html").as_uri())
        page.click(f"td.name button:text('{selected}')")
        page.mouse.move(0, 0)
        page.wait_for_timeout(500)  # The map's labels fade in.
        page.screenshot(path=folder / "report.png")
    return Image.open(folder / "report.png")


def explain(folder):
    borderfield.explain(CELLS, "halden-2", output=folder / "explain.png")
    return Image.open(folder / "explain.png")


def tutorial_options(folder):
    """Write the tutorial's files, and return the options that it checks them with."""
    with chdir(folder):
        runpy.run_path(ROOT / "docs" / "tutorial_files.py", run_name="__main__")
    terrain = folder / "invented_hills.tif"
    return {"crs": "EPSG:25833", "antennas": folder / "antennas", "terrain": terrain}


def tutorial_report(folder):
    return report(folder, folder / "export.xlsx", "KON1", **tutorial_options(folder))


def tutorial_explain(folder):
    options = tutorial_options(folder)
    borderfield.explain(folder / "export.xlsx", "KON1", output=folder / "kon1.png", **options)
    return Image.open(folder / "kon1.png")


def coverage(folder):
    area = {"cell": ["halden-1", "stromstad"], "step_m": 200, "radius_km": 25}
    borderfield.coverage(CELLS, output=folder / "coverage.png", **area)
    return Image.open(folder / "coverage.png")


def grid(folder):
    site = {"step_km": 1, "height_m": 30, "bandwidth_mhz": 20}
    borderfield.grid("SE", bbox=(11, 58.7, 12.6, 59.7), output=folder / "grid.png", **site)
    return Image.open(folder / "grid.png")


def workbook(folder):
    """The Summary as it prints, which is the last page, without its footer and margins."""
    borderfield.check(CELLS, output=folder / "results.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    for command in (
        ["soffice", profile, "--headless", "--convert-to", "pdf", "results.xlsx"],
        ["pdftoppm", "-r", "200", "-png", "results.pdf", "page"],
    ):
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    page = Image.open(max(folder.glob("page-*.png"))).convert("RGB")
    page = page.crop((0, 0, page.width, int(0.9 * page.height)))
    return ImageOps.expand(page.crop(ImageOps.invert(page).getbbox()), 30, "white")


def save_small(picture, path):
    picture = picture.convert("RGB")
    picture.thumbnail((WIDTH_PX, WIDTH_PX), Image.Resampling.LANCZOS)
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2).save(path, optimize=True)


def main():
    if missing := [name for name in PROGRAMS if shutil.which(name) is None]:
        sys.exit(f"install {', '.join(missing)} first")
    os.environ["SOURCE_DATE_EPOCH"] = NEW_YEAR_2026
    makers = (report, explain, tutorial_report, tutorial_explain, coverage, grid, workbook)
    for make in makers:
        if sys.argv[1:] and make.__name__ not in sys.argv[1:]:
            continue
        with tempfile.TemporaryDirectory() as folder:
            save_small(make(Path(folder)), IMAGES / f"{make.__name__}.png")


if __name__ == "__main__":
    main()
