"""A complaint's findings as JSON, and its tables in the form that files take."""

import json
from typing import Any

import numpy as np
import pandas as pd

from borderfield._base.dates import document_date
from borderfield._tasks.complaint.case import ComplaintCase


def as_json(case: ComplaintCase) -> bytes:
    def plain(value: Any) -> Any:
        if isinstance(value, pd.DataFrame):
            return json.loads(for_files(value).to_json(orient="records"))
        return None if isinstance(value, float) and np.isnan(value) else value

    public = [name for name in vars(case) if not name.startswith("_")]
    findings = {
        name: plain(getattr(case, name)) for name in ("admissible", "exceeds_limit", *public)
    }
    return json.dumps(findings | {"date": document_date()}, indent=1).encode()


def for_files(table: pd.DataFrame) -> pd.DataFrame:
    """With times as text, and with every number but the positions rounded."""
    times = {
        str(name): column.dt.strftime("%Y-%m-%dT%H:%M:%SZ").fillna("")
        for name, column in table.select_dtypes("datetimetz").items()
    }
    derived = [name for name in table.select_dtypes(float) if name not in ("lat", "lon")]
    return table.assign(**times).round(dict.fromkeys(derived, 3))
