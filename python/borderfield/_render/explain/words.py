"""The case in words, the same in the terminal, on the page and in the picture."""

from borderfield._base.decibels import level_text, margin_text
from borderfield._base.units import FIELD_UNIT
from borderfield._model.limits import STATION_CLASSES
from borderfield._render.explain.antenna_words import antenna_in_words
from borderfield._tasks.account import terrain_warnings
from borderfield._tasks.explain.case import Case
from borderfield._tasks.explain.site import SiteSum

CONTRIBUTION_HEADER = ("Cell", FIELD_UNIT, "Share")
_CELLS_LISTED = 9


def badge(case: Case) -> tuple[str, str]:
    """The kind of verdict, which picks its colour, and its label."""
    if case.result["verdict"] == "coordinate":
        return "coordinate", "Coordinate"
    return (
        ("provisional", "Clear, not firm") if case.result["caveats"] else ("clear", "Clear, firm")
    )


def finding(case: Case) -> str:
    size = margin_text(case.margin_db).removeprefix("−")
    return (
        f"The highest field in the {case.zone} zone of {case.neighbour} is "
        f"{level_text(case.trace.dbuvm)} {FIELD_UNIT}, {size} dB "
        f"{'over' if case.margin_db < 0 else 'under'} the limit of clause {case.clause}."
    )


def site_finding(case: Case, site: SiteSum) -> str:
    width_mhz = case.run.agreement.reference_bandwidth_mhz
    where = "" if site.is_bound else f" at {site.lat:.5f}, {site.lon:.5f}"
    return (
        f"At {site.mhz[0]:g}–{site.mhz[1]:g} MHz the site's {len(site.cells):,} cells add up to "
        f"{level_text(site.dbuvm, site.is_bound)} {FIELD_UNIT} per {width_mhz:g} MHz{where} in the "
        f"{site.zone} zone. The limit is {site.limit_dbuvm:g}, so the margin is "
        f"{margin_text(site.margin_db, site.is_bound)} dB."
    )


def contributions(site: SiteSum) -> list[tuple[str, str, str]]:
    """The strongest cells of a sum, under `CONTRIBUTION_HEADER`."""
    rows = [
        (cell_id, level_text(dbuvm, site.is_bound), f"{share_pct:.0f} %")
        for cell_id, dbuvm, share_pct in site.cells.head(_CELLS_LISTED).to_numpy()
    ]
    if len(rest := site.cells[_CELLS_LISTED:]):
        rows.append((f"{len(rest):,} more", "", f"{rest['share_pct'].sum():.0f} %"))
    return rows


def warnings(case: Case) -> list[str]:
    """What a reader must know before relying on the figure."""
    notes = []
    if case.run.engine.terrain is None:
        may_clear = case.result["verdict"] == "coordinate" and case.run.agreement.model == "p1546"
        notes.append(f"No terrain was used{', so coordinate is provisional' * may_clear}.")
    elif case.trace.partial:
        notes.append("Terrain is partial on this path. Unknown ground was taken at its worst.")
    notes += terrain_warnings(case.run.engine)
    if other_class := case.applies_only_to:
        notes.append(
            f"This limit would apply only if the cell were {STATION_CLASSES[other_class]}."
        )
    elif not case.decides:
        notes.append("The other zone has the smaller margin, and decides the verdict.")
    return notes + [f"{caveat.name}: {caveat.advice}" for caveat in case.run.caveats()]


def facts(case: Case) -> dict[str, str]:
    cell, trace, about = case.cell, case.trace, case.run.about
    operation = cell["operation"].replace("_", " ")
    lift_m = trace.inputs["ha_m"] - cell["height_m"]
    listed = {
        "Site": (
            f"{cell['lat']:.5f}, {cell['lon']:.5f} ({case.result['country']}), "
            f"{cell['height_m']:g} m above ground"
            + (f", raised {lift_m:.1f} m to stand on ground_m" if lift_m else "")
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
