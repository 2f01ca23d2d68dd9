"""What `explain` returns."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from borderfield._base.errors import InputError
from borderfield._base.types import FilePath
from borderfield._io.outputs import all_or_none, suffix_of, validate_outputs, write_bytes
from borderfield._render.explain import words
from borderfield._render.explain.sg3 import sg3_text
from borderfield._tasks.explain.budget import budget
from borderfield._tasks.explain.case import Case

if TYPE_CHECKING:
    from borderfield._tasks.explain.survey import Survey

SUFFIXES = (".html", ".png", ".csv")


class Explanation:
    """One cell's highest field in one zone, and how it comes about. `explain` makes these.

    `verdict` and `caveats` are the cell's, as `check` gives them. `zone`, `dbuvm`,
    `limit_dbuvm`, `margin_db` and `clause` are about the zone explained, and `lat`, `lon`,
    `distance_km` and `azimuth_deg` place its worst point.
    """

    __module__ = "borderfield"

    def __init__(self, case: Case, input_files: Sequence[Path]) -> None:
        self._case = case
        self._input_files = input_files
        self.cell_id: str = case.cell["cell_id"]
        self.verdict: str = case.result["verdict"]
        self.caveats: str = case.result["caveats"]
        self.zone: str = case.zone
        self.dbuvm = case.trace.dbuvm
        self.limit_dbuvm = case.limit_dbuvm
        self.margin_db = case.margin_db
        self.clause = case.clause
        self.lat, self.lon = case.lat, case.lon
        self.distance_km = case.trace.distance_km
        self.azimuth_deg = case.trace.azimuth_deg

    def __repr__(self) -> str:
        return f"<Explanation of {self.cell_id!r}: {self.verdict}. {words.finding(self._case)}>"

    @property
    def steps(self) -> pd.DataFrame:
        """The sum from e.i.r.p. to margin: `step`, `detail`, `change_db`, `total` and `unit`."""
        return pd.DataFrame(budget(self._case)).drop(columns="is_result")

    @property
    def profile(self) -> pd.DataFrame:
        """The worst path's samples: `distance_km`, `height_m` (NaN if unknown) and `at_sea`."""
        return pd.DataFrame(self._case.trace.profile._asdict())

    @property
    def site_sum(self) -> pd.DataFrame:
        """Each cell's part in the site's highest sum: `cell_id`, `dbuvm` and `share_pct`.

        The fields are per reference bandwidth. `attrs` has the sum's `dbuvm`, `is_bound`,
        `limit_dbuvm`, `margin_db`, `zone`, `mhz`, `lat` and `lon`. A cell that shares no frequency
        with another has no rows.
        """
        if self._case.site is None:
            return pd.DataFrame(columns=["cell_id", "dbuvm", "share_pct"])
        facts = self._case.site._asdict()
        table: pd.DataFrame = facts.pop("cells").copy()
        table.attrs.update(facts.items())
        return table

    def write(self, *paths: FilePath) -> None:
        """Write a page (.html), a picture (.png) or the worst path as an ITU SG3 file (.csv)."""
        validate_outputs(paths, self._input_files, SUFFIXES)
        with all_or_none(paths):
            for path in paths:
                write_bytes(path, self._content(path))

    def _content(self, path: FilePath) -> bytes:
        case, suffix = self._case, suffix_of(path, SUFFIXES)
        if suffix == ".csv":
            if not case.uses_p1546:
                raise InputError(
                    f"cannot write {path}: an SG3 file is for checking P.1546, "
                    f"but this field comes from {case.run.engine.model_name}"
                )
            return sg3_text(case).encode()
        # Matplotlib takes longer to load than the rest takes to run.
        from borderfield._render.explain.pictures import html_page, png_picture

        return (html_page if suffix == ".html" else png_picture)(case, self._survey)

    @cached_property
    def _survey(self) -> "Survey":
        from borderfield._tasks.explain.survey import survey

        return survey(self._case)
