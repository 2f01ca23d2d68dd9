"""Which cells could lose their margin if their antennas are mounted a little off their tilt."""

from dataclasses import replace

import numpy as np

from borderfield._base.types import Bools, Floats
from borderfield._engine import Engine
from borderfield._model.antennas import AntennaKind
from borderfield._model.transmitters import Transmitters
from borderfield._rules.limits import EXACT_WITHIN_DB, CellLimits, passes

TILT_TOLERANCE_DEG = 1
# The loss 12 (δ / B)² of a beam of width B is steepest where it ends, at 20 dB: this over B.
_STEEPEST_DB_PER_BEAMWIDTH = 2 * np.sqrt(12 * 20)


def may_fail_off_tilt(
    engine: Engine, cells: Transmitters, limits: CellLimits, margin_db: Floats
) -> Bools:
    """No cell whose margin is NaN is among them."""
    antennas = cells.antennas
    is_beam = antennas.is_a(AntennaKind.VERTICAL_BEAM, AntennaKind.BEAM)
    reach_db_deg = _STEEPEST_DB_PER_BEAMWIDTH * TILT_TOLERANCE_DEG
    has_nulls = antennas.is_a(AntennaKind.PATTERN, AntennaKind.ARRAY)
    may_fail = np.where(
        is_beam,
        margin_db * antennas.v_beamwidth_deg <= reach_db_deg,
        has_nulls & (margin_db < EXACT_WITHIN_DB),
    )
    # A null may have any slope. But most cells are clear at any tilt, which one search shows.
    if engine.model is None and (rows := has_nulls & (margin_db >= EXACT_WITHIN_DB)).any():
        at_any_tilt = replace(cells, antennas=antennas.at_any_tilt(rows)).take(rows)
        may_fail[rows] = ~passes(engine, at_any_tilt, limits.take(rows))
    return may_fail


def off_tilt(cells: Transmitters, off_deg: float) -> Transmitters:
    """An array has only its mechanical tilt. Any other beam is lowered all round."""
    antennas = cells.antennas
    mechanical_deg = np.where(antennas.is_a(AntennaKind.ARRAY), off_deg, 0)
    tilted = antennas.with_values(
        additional_tilt_deg=np.nan_to_num(antennas.additional_tilt_deg) + off_deg,
        mechanical_tilt_deg=np.nan_to_num(antennas.mechanical_tilt_deg) + mechanical_deg,
    )
    return replace(cells, antennas=tilted)
