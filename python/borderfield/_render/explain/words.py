"""The case in words, the same in the terminal, on the page and in the picture."""

from borderfield._base.decibels import level_text, margin_text
from borderfield._base.units import FIELD_UNIT
from borderfield._model.limits import STATION_CLASSES
from borderfield._render.explain.antenna_words import antenna_in_words
from borderfield._tasks.account import terrain_warnings
from borderfield._tasks.explain.case import Case


def badge(case: Case) -> tuple[str, str]:
    """The kind of verdict, which picks its colour, and its label."""
    if case.result["needs_terrain"]:
        return "provisional", "Clear, provisional"
    return case.result["verdict"], case.result["verdict"].capitalize()


def finding(case: Case) -> str:
    size = margin_text(case.margin_db).removeprefix("−")
    return (
        f"The highest field in the {case.zone} zone of {case.neighbour} is "
        f"{level_text(case.trace.dbuvm)} {FIELD_UNIT}, {size} dB "
        f"{'over' if case.margin_db < 0 else 'under'} the limit of clause {case.clause}."
    )


def warnings(case: Case) -> list[str]:
    """What a reader must know before relying on the figure."""
    notes = []
    if case.run.engine.terrain is None:
        may_clear = case.result["verdict"] == "coordinate" and case.run.agreement.model == "p1546"
        may_change = may_clear or case.result["needs_terrain"]
        overturn = " It could overturn this verdict, which is provisional." if may_change else ""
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
