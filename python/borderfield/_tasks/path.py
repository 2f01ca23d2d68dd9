"""P.1546 for each measurement of an SG3 file, as the ITU's validation runs do it."""

import pandas as pd

from borderfield import p1546
from borderfield._base.errors import InputError
from borderfield._model.sg3 import Measurement, Sg3File

_STATED = ["row", "f_mhz", "time_pct", "ha_m", "h2_m", "erp_dbw"]
_RESULTS = ["e_dbuvm", "lb_db", "message"]


def _predict(file: Sg3File, measurement: Measurement) -> dict[str, object]:
    try:
        inputs = p1546.from_profile(
            file.distance_km,
            file.height_m,
            sea=file.sea,
            ha_m=measurement.ha_m,
            h2_m=measurement.h2_m,
        )
        inputs.update(
            rx_area=p1546.RxArea(file.rx_area).name.lower(), r1_m=file.r1_m, r2_m=file.r2_m
        )
        steps = p1546.steps(
            f_mhz=measurement.f_mhz,
            time_pct=measurement.time_pct,
            erp_kw=10 ** (measurement.erp_dbw / 10 - 3),
            **inputs,
        )
    except InputError as error:
        return {"message": f"line {measurement.line}: {error}"}
    del inputs["terrain_known"]
    return {**inputs, **steps, "message": ""}


def predict_sg3(file: Sg3File, *, steps: bool = False) -> pd.DataFrame:
    """One row for each measurement. One that P.1546 does not cover has a message and no result."""
    table = pd.DataFrame(
        {"row": row, **measurement._asdict(), **_predict(file, measurement)}
        for row, measurement in enumerate(file.measurements, start=1)
    )
    others = [name for name in table if steps and name not in (*_STATED, *_RESULTS, "line")]
    return table.reindex(columns=[*_STATED, *others, *_RESULTS])
