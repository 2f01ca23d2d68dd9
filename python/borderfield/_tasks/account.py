"""How a run was made, in words for the people who are handed its results."""

import pandas as pd

from borderfield._base.version import __version__
from borderfield._engine import Engine
from borderfield._model.cells import Cells


def about(cells: Cells, engine: Engine) -> dict[str, str]:
    """Files go by their names alone, since results are mailed to others."""
    facts = about_engine(engine) | {
        "Input": cells.origin.file_name,
        "Input SHA-256": cells.origin.sha256 or "",
        "Input read as": " ".join(cells.origin.notes),
    }
    return {name: text for name, text in facts.items() if text}


def about_engine(engine: Engine) -> dict[str, str]:
    """Files go by their names alone, since results are mailed to others."""
    agreement, terrain = engine.agreement, engine.terrain
    return {
        "Program": f"borderfield {__version__}",
        "Agreement": agreement.name,
        "Limits": (
            f"{agreement.unsynchronised_dbuvm:g} dB(µV/m) unsynchronised; synchronised "
            f"{agreement.synchronised_border_dbuvm:g} at the border and "
            f"{agreement.synchronised_inland_dbuvm:g} at {agreement.inland_distance_km:g} km; "
            f"per {agreement.reference_bandwidth_mhz:g} MHz"
        ),
        "Prediction": (
            f"{engine.model_name}, {agreement.time_pct:g} % of time, {agreement.location_pct:g} % "
            f"of locations, receiver at {agreement.receiver_height_m:g} m"
        ),
        "Search": "exhaustive" if engine.exhaustive or engine.model else "branch and bound",
        "Terrain": "none" if terrain is None else terrain.description,
        "Terrain files": "" if terrain is None else ", ".join(file.name for file in terrain.files),
        "Data": agreement.credits,
    }


def assumptions(results: pd.DataFrame, cells: Cells, engine: Engine) -> list[str]:
    """What the verdicts rest on, the weightiest first."""
    notes = []
    clear = results["verdict"] == "clear"
    if engine.terrain is None:
        notes.append(
            f"No terrain was used. Terrain could overturn {results['needs_terrain'].sum():,} of "
            f"the {clear.sum():,} clear verdicts (needs_terrain)."
        )
    elif partial := (results["terrain"] == "partial").sum():
        notes.append(
            f"Terrain is partial for {_cells(partial)}: the worst possible ground was assumed."
        )
    judged = clear | (results["verdict"] == "coordinate")
    on_trust = judged & cells.is_synchronised
    if on_trust.any():
        notes.append(
            f"Taken on trust for {_cells(on_trust.sum())}: synchronisation with the other "
            "country's networks, or downlink only on both sides."
        )
    return notes


def unread_neighbours(neighbour: Cells | None) -> list[str]:
    if neighbour is None or not (failed := neighbour.messages.failed).any():
        return []
    return [
        f"In the neighbour's table, {_cells(failed.sum())} could not be read, so carriers count "
        "as aligned and a collision may be missed. The first: "
        f"{neighbour.messages.text()[failed].iloc[0]}."
    ]


def _cells(count: int) -> str:
    return "1 cell" if count == 1 else f"{count:,} cells"
