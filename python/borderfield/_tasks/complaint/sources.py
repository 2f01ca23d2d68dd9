"""The other side's cells, ranked by their predicted field where the measurements were taken."""

import numpy as np
import pandas as pd

from borderfield._base.arguments import named
from borderfield._base.progress import stages
from borderfield._base.types import Ints, Progress
from borderfield._engine import Engine
from borderfield._model.cells import Cells
from borderfield._model.corridor import WGS84
from borderfield._model.ranges import LONGEST_PATH
from borderfield._model.transmitters import Transmitters
from borderfield._rules.scope import find_scope
from borderfield._tasks.account import terrain_warnings
from borderfield._tasks.complaint.carriers import overlaps

_MAX_PLACES = 25
_MAX_CELLS = 2_000


def rank_sources(
    places: pd.DataFrame,
    carriers: pd.DataFrame,
    cells: Cells,
    engine: Engine,
    country: str | None,
    progress: Progress,
) -> tuple[pd.DataFrame, list[str]]:
    """The likeliest first for each carrier that has `places`, and notes on the cells left out.

    `country` is the one that complains.
    """
    agreement, values = engine.agreement, cells.values
    scope = find_scope(cells, engine)
    spectrum = values[["frequency_mhz", "bandwidth_mhz"]].to_numpy(np.float64).T
    measured = carriers[carriers["carrier"].isin(places["carrier"])].set_index("carrier")
    # Any cell may be the source of a carrier whose frequency is not known.
    on_carrier = {
        number: overlaps(spectrum[0], spectrum[1], centre - width / 2, centre + width / 2)
        | np.isnan(centre)
        for number, centre, width in measured[["frequency_mhz", "bandwidth_mhz"]].itertuples()
    }
    causes = {
        "could not be read": scope.messages.failed,
        "are terminals or outside the band": ~scope.covered,
        f"are in {country}": np.array([code == country for code in agreement.countries])[
            scope.side
        ],
        "do not overlap the measured frequencies": ~np.any(list(on_carrier.values()), axis=0),
    }
    notes = []
    candidate = np.ones(len(values), dtype=bool)
    for cause, rows in causes.items():
        if count := (candidate & rows).sum():
            notes.append(f"Cells not ranked, as they {cause}: {count:,}.")
        candidate &= ~rows
    if scope.messages.failed.any():
        notes[0] += f" The first: {scope.messages.text()[scope.messages.failed].iloc[0]}."

    rankings = []
    with stages(progress, *[1] * len(on_carrier)) as reports:
        for (number, overlapping), report in zip(on_carrier.items(), reports, strict=True):
            rows = np.flatnonzero(candidate & overlapping)
            if len(rows) > _MAX_CELLS:
                notes.append(f"Only the nearest {_MAX_CELLS:,} of {len(rows):,} cells were ranked.")
            own = places[places["carrier"] == number]
            rankings.append(_predict(own, cells, rows, scope.side, engine, report))
            rankings[-1]["carrier"] = number
    ranked = pd.concat(rankings)
    if count := ranked.index[ranked["predicted_dbuvm"].isna()].nunique():
        notes.append(
            f"Cells not ranked, as they are past {LONGEST_PATH} or off the terrain: {count:,}."
        )
    ranked = ranked.dropna(subset="predicted_dbuvm")
    if ranked["country"].nunique() > 1:
        notes.append(
            f"Cells of both countries are ranked; give {named('country')} to leave out your own."
        )
    if engine.terrain is None:
        notes.append("No terrain was used: it can move a predicted field by 30 dB or more.")
    notes += terrain_warnings(engine)
    order = ["carrier", "predicted_dbuvm"]
    return ranked.sort_values(order, ascending=[True, False], ignore_index=True), notes


def _predict(
    measurements: pd.DataFrame,
    cells: Cells,
    rows: Ints,
    side: Ints,
    engine: Engine,
    progress: Progress,
) -> pd.DataFrame:
    """The nearest of `rows`, indexed by row, with their median field at the places measured."""
    agreement, values = engine.agreement, cells.values
    spread = np.unique(np.linspace(0, len(measurements) - 1, _MAX_PLACES).round().astype(int))
    lat, lon = measurements.sort_values("along_m")[["lat", "lon"]].to_numpy()[spread].T.copy()
    from_lon, from_lat = (np.full(len(rows), degrees[len(spread) // 2]) for degrees in (lon, lat))
    to_lon, to_lat = values[["lon", "lat"]].to_numpy()[rows].T
    bearing_deg, _, distance_m = WGS84.inv(from_lon, from_lat, to_lon, to_lat)
    nearest = np.argsort(distance_m, kind="stable")[:_MAX_CELLS]
    rows = rows[nearest]

    transmitters = Transmitters.from_cells(cells, side)
    fields_dbuvm = np.empty((len(rows), len(lat)))
    for index, row in enumerate(rows.tolist()):
        fields_dbuvm[index] = engine.field_at(transmitters, row, lat, lon)
        progress(index + 1, len(rows))
    predicted = pd.DataFrame(fields_dbuvm).median(axis=1).to_numpy()
    chosen = values.iloc[rows].reset_index(drop=True)
    term_db = agreement.bandwidth_term_db(chosen["bandwidth_mhz"].to_numpy())
    ranked = chosen[["cell_id"]].assign(
        country=np.array(agreement.countries)[side[rows]],
        predicted_dbuvm=predicted - term_db,
        distance_km=distance_m[nearest] / 1000,
        bearing_deg=bearing_deg[nearest] % 360,
        **{name: chosen[name] for name in ("lat", "lon", "frequency_mhz", "bandwidth_mhz", "pci")},
        pci_measured=chosen["pci"].isin(measurements["pci"].dropna()),
        operation=chosen["operation"],
    )
    return ranked.set_axis(rows)
