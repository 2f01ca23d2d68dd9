"""What `borderfield.complaint` returns."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from borderfield._base.types import FilePath
from borderfield._base.units import ROUNDING_DB
from borderfield._io.outputs import atomic_output, validate_outputs
from borderfield._io.writers import TABLE_SUFFIXES, write_table
from borderfield._render import complaint as draft

SUFFIXES = (".html", ".json", *TABLE_SUFFIXES)


@dataclass(frozen=True, eq=False)
class Complaint:
    """Measurements judged under §3.1. Medians and limits are for the reference bandwidth."""

    missing: list[str]
    median_dbuvm: float
    limit_dbuvm: float
    reference_bandwidth_mhz: float
    clause: str
    agreement: str
    notes: list[str]
    column_notes: list[str] = field(repr=False)
    occasions: pd.DataFrame = field(repr=False)
    measurements: pd.DataFrame = field(repr=False)
    sources: pd.DataFrame | None = field(repr=False)
    _credits: str = field(repr=False)
    _inputs: tuple[object, ...] = field(repr=False)

    @property
    def admissible(self) -> bool:
        """Whether the measurements were taken as §3.1 asks."""
        return not self.missing

    @property
    def exceeds_limit(self) -> bool:
        return self.median_dbuvm > self.limit_dbuvm + ROUNDING_DB

    def write(self, path: FilePath) -> None:
        """Write the Appendix 10 draft (.html), all findings (.json) or the measurements' table."""
        validate_outputs([path], self._inputs, SUFFIXES)
        suffix = Path(path).suffix.lower()
        if suffix not in (".html", ".json"):
            write_table(_for_files(self.measurements), path)
            return
        content = draft.render(self, self._credits) if suffix == ".html" else self._json()
        with atomic_output(path) as temporary:
            temporary.write_bytes(content)

    def _json(self) -> bytes:
        def plain(value: Any) -> Any:
            if isinstance(value, pd.DataFrame):
                return json.loads(_for_files(value).to_json(orient="records"))
            return None if isinstance(value, float) and np.isnan(value) else value

        names = ["admissible", "exceeds_limit", *(n for n in vars(self) if not n.startswith("_"))]
        findings = {name: plain(getattr(self, name)) for name in names}
        return json.dumps(findings, indent=1).encode()


def _for_files(table: pd.DataFrame) -> pd.DataFrame:
    times = {
        str(name): column.dt.strftime("%Y-%m-%dT%H:%M:%SZ").fillna("")
        for name, column in table.select_dtypes("datetimetz").items()
    }
    derived = [name for name in table.select_dtypes(float) if name not in ("lat", "lon")]
    return table.assign(**times).round(dict.fromkeys(derived, 3))
