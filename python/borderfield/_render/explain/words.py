"""The case in words, the same in the terminal, on the page and in the picture."""

from borderfield._base.units import FIELD_UNIT
from borderfield._model.limits import STATION_CLASSES
from borderfield._render.explain.antenna_words import antenna_in_words
from borderfield._tasks.account import terrain_warnings
from borderfield._tasks.explain.budget import plain
from borderfield._tasks.explain.case import Case


def finding(case: Case) -> str:
    size_db = abs(case.margin_db)
    size = f"{size_db:.2f} dB" if size_db >= 0.005 else "less than 0.01 dB"
    return (
        f"The highest field in the {case.zone} zone of {case.neighbour} is "
        f"{plain(case.trace.dbuvm)} {FIELD_UNIT}, {size} "
        f"{'over' if case.margin_db < 0 else 'under'} the limit of clause {case.clause}."
    )


def warnings(case: Case) -> list[str]:
    """What a reader must know before relying on the figure."""
    notes = []
    if case.run.engine.terrain is None:
        overturn = " It could overturn this verdict." if case.result["needs_terrain"] else ""
        notes.append(f"No terrain was used.{overturn}")
    elif case.trace.partial:
        notes.append("Terrain is partial on this path. Unknown ground was taken at its worst.")
    notes += terrain_warnings(case.run.engine)
    if other_class := case.applies_only_to:
        notes.append(
            f"This limit would apply only if the cell were {STATION_CLASSES[other_class]}."
        )
    elif not case.decides:
        notes.append("The other zone has the smaller margin, and decides the verdict.")
    return notes


def facts(case: Case) -> dict[str, str]:
    cell, trace, about = case.cell, case.trace, case.run.about
    operation = cell["operation"].replace("_", " ")
    listed = {
        "Site": (
            f"{cell['lat']:.5f}, {cell['lon']:.5f} ({case.result['country']}), "
            f"{cell['height_m']:g} m above ground"
        ),
        "Carrier": (
            f"{cell['frequency_mhz']:g} MHz, {cell['bandwidth_mhz']:g} MHz wide, {operation}"
            + (" (taken on trust)" if operation != "unsynchronised" else "")
        ),
        "Antenna": antenna_in_words(case.run.transmitters.antennas),
        "Worst point": (
            f"{case.lat:.5f}, {case.lon:.5f}, {trace.distance_km:.2f} km away "
            f"at {trace.azimuth_deg:.1f}°"
        ),
        "Agreement": about["Agreement"],
        "Prediction": about["Prediction"],
        "Terrain": about["Terrain"],
        "Message": case.result["message"],
    }
    return {name: text for name, text in listed.items() if text}
