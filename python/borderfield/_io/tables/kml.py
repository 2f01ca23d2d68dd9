"""KML, in which each folder is a layer.

It is parsed as plain XML. GDAL reads an empty number as 0 and "60,5" as 60, and some builds of it
leave out the ExtendedData.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from borderfield._base.errors import InputError
from borderfield._base.text import decode
from borderfield._io.tables.table import (
    ALL_LAYERS,
    Book,
    Points,
    Table,
    frame_of,
    refuse_oversize,
    unused_name,
)


class _Placemark(NamedTuple):
    number: int  # Counted through the whole file, from 1.
    element: Element


def open_kml(documents: Mapping[str, bytes], name: str) -> Book:
    """`documents` has each KML file by its name: a KMZ may hold several."""
    layers: dict[str, list[_Placemark]] = {}
    everything: list[_Placemark] = []
    links = []
    for file, content in documents.items():
        try:
            root = ElementTree.fromstring(decode(content, name).lstrip())
        except ElementTree.ParseError as error:
            raise InputError(f"{name} is not readable KML: {error}") from None
        links += [_text(link, "*/{*}href") for link in root.iterfind(".//{*}NetworkLink")]
        for title, elements in _folders(root, PurePosixPath(file).stem):
            own = [_Placemark(*pair) for pair in enumerate(elements, start=len(everything) + 1)]
            layers[unused_name(title, [*layers, ALL_LAYERS])] = own
            everything += own
    outward = [link for link in links if link not in documents]
    unfollowed = "links to other files (NetworkLink), which are not followed"
    if not layers:
        raise InputError(f"{name} has no placemarks" + (f", only {unfollowed}" if outward else ""))
    usual = list(layers)
    if len(layers) > 1:
        layers[ALL_LAYERS] = everything

    def read(title: str) -> Table:
        table = _table_of(layers[title], name)
        table.notes.append("Read all folders." if title == ALL_LAYERS else f"Read layer {title!r}.")
        if outward:
            table.notes.append(f"Warning: the file has {unfollowed}.")
        return table

    return Book("layer", list(layers), usual, read)


def _folders(root: Element, file_title: str) -> Iterator[tuple[str, list[Element]]]:
    for folder in root.iter():
        if folder.tag.endswith(("kml", "Document", "Folder")) and (
            placemarks := folder.findall("{*}Placemark")
        ):
            yield _text(folder, "{*}name") or file_title, placemarks


def _table_of(placemarks: list[_Placemark], name: str) -> Table:
    rows = [_entries(element) for _, element in placemarks]
    # The placemark's own name comes last, so that a column of the same name keeps its header.
    keys = sorted(dict.fromkeys(key for row in rows for key in row), key=lambda key: key[1] < 0)
    refuse_oversize(name, rows=len(rows), columns=len(keys))
    headers = [header for header, _ in keys]
    columns = (pd.Series([row.get(key, "") for row in rows], dtype="str") for key in keys)
    frame = frame_of(headers, columns).reindex(pd.RangeIndex(len(rows)))
    x, y = np.array([_point(element) for _, element in placemarks]).T
    numbers = np.array([number for number, _ in placemarks])
    return Table(frame, headers, name, numbers, "placemark", points=Points(x, y, "EPSG:4326"))


def _entries(placemark: Element) -> dict[tuple[str, int], str]:
    """Each entry by its header and how often that header came before; -1 for KML's own."""
    entries: dict[tuple[str, int], str] = {}
    seen: Counter[str] = Counter()
    for item in placemark.iterfind("{*}ExtendedData//*"):
        tag = item.tag.rpartition("}")[2]
        if tag in ("Data", "SimpleData"):
            header = item.get("name", "").strip()
            text = _text(item, "{*}value") if tag == "Data" else item.text or ""
        elif not len(item) and tag not in ("value", "displayName", "SchemaData"):
            header, text = tag, item.text or ""  # An element in a namespace of the user's own.
        else:
            continue
        entries[header, seen[header]] = text.strip()
        seen[header] += 1
    for header in ("Name", "Description"):
        if text := _text(placemark, f"{{*}}{header.lower()}"):
            entries[header, -1] = text
    return entries


def _point(placemark: Element) -> tuple[float, float]:
    """The one point, even if a sector's wedge is drawn beside it."""
    try:
        (point,) = placemark.iterfind(".//{*}Point")
        (position,) = re.sub(r"\s*,\s*", ",", _text(point, "{*}coordinates")).split()
        lon, lat, *altitude = map(float, position.split(","))
    except ValueError:
        return np.nan, np.nan
    # More than three numbers are a sign of decimal commas.
    return (lon, lat) if len(altitude) < 2 else (np.nan, np.nan)


def _text(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()
