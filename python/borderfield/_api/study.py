"""What every public function opens before its task: the agreement, terrain, engine and tables."""

import logging
import warnings
from collections.abc import Collection
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from borderfield._base.errors import MisspellingWarning
from borderfield._base.types import FilePath, FilePaths
from borderfield._engine import Model
from borderfield._engine.cluster import Cluster, engine_on
from borderfield._engine.outlines import index_meanwhile
from borderfield._io.agreement import load_agreement
from borderfield._io.cells import CellTable, read_cell_table
from borderfield._io.measurements.read import read_measurements
from borderfield._io.outputs import STANDARD_INPUT, validate_outputs
from borderfield._io.tables.options import ReadOptions
from borderfield._io.tables.positions import lies_in_nordics
from borderfield._io.terrain import open_terrain
from borderfield._model.cells import Cells
from borderfield._model.measurements import Measurements
from borderfield._model.terrain import Terrain

TableSource: TypeAlias = FilePath | pd.DataFrame

# How tables were understood, and what a long run is doing. The commands print these notes.
log = logging.getLogger("borderfield")


class Study:
    """The inputs of one run.

    Every file is read through the study, which holds it against the outputs. So an output that
    could not be written, or would replace an input, is refused before any work is done.
    """

    def __init__(
        self,
        *,
        output: FilePaths,
        suffixes: Collection[str],
        agreement: FilePath | None,
        terrain: FilePaths,
        model: Model | None,
        threads: int | None,
        exhaustive: bool = False,
        client: "Cluster | None" = None,
    ) -> None:
        self.outputs = as_paths(output)
        self.input_files: list[Path] = []
        self._suffixes = suffixes
        self.agreement = load_agreement(agreement)
        self._add_inputs(*self.agreement.files)
        if threads != 1:
            index_meanwhile(self.agreement.geography)
        self.terrain = self._open_terrain(as_paths(terrain))
        self.engine = engine_on(
            client,
            self.agreement,
            self.terrain,
            threads=threads,
            exhaustive=exhaustive,
            model=model,
        )

    def read_cells(self, source: TableSource, options: ReadOptions) -> CellTable:
        """The user's own cells. Notes on how they were read are logged, and doubts are warnings."""
        table = self._read_table(source, options)
        for note in table.cells.origin.notes:
            log.info("%s", note)
        for doubt in table.columns.misspellings():
            warnings.warn(doubt, MisspellingWarning, stacklevel=3)
        return table

    def read_neighbour(
        self, source: TableSource | None, options: ReadOptions, *, carriers_only: bool = True
    ) -> Cells | None:
        """The other side's cells, if they are given."""
        if source is None:
            return None
        # This table comes from someone else, so the user's own mappings are not for it.
        plainly = replace(options, columns=None, values=None, sheet=None)
        return self._read_table(source, plainly, carriers_only=carriers_only).cells

    def read_measurements(
        self,
        source: TableSource,
        options: ReadOptions,
        *,
        timezone: str | None,
        date_order: str | None,
    ) -> Measurements:
        self._add_inputs(source)
        return read_measurements(
            source, options, is_nordic=self._is_nordic(), timezone=timezone, date_order=date_order
        )

    def _open_terrain(self, paths: list[Path]) -> Terrain | None:
        if not paths:
            return None
        terrain = open_terrain(paths)
        self._add_inputs(*terrain.files)
        return terrain

    def _read_table(
        self, source: TableSource, options: ReadOptions, *, carriers_only: bool = False
    ) -> CellTable:
        self._add_inputs(source)
        table = read_cell_table(
            source,
            options,
            countries=self.agreement.countries,
            band_mhz=self.agreement.band_mhz,
            is_nordic=self._is_nordic(),
            carriers_only=carriers_only,
        )
        self._add_inputs(*table.pattern_files)
        return table

    def _add_inputs(self, *sources: TableSource) -> None:
        paths = [Path(source) for source in sources if isinstance(source, str | PathLike)]
        validate_outputs(self.outputs, paths, self._suffixes)
        # A result may be written later, from another working folder.
        self.input_files += [path if path == STANDARD_INPUT else path.absolute() for path in paths]

    def _is_nordic(self) -> bool:
        """Whether both territories lie in the Nordic countries, whatever their codes."""
        territories = self.agreement.geography.territories
        return all(lies_in_nordics(area.lat, area.lon).all() for area in territories)


def as_paths(paths: FilePaths) -> list[Path]:
    if isinstance(paths, str | PathLike):
        return [Path(paths)]
    return [Path(path) for path in paths or ()]


def indexed_as(table: pd.DataFrame, source: TableSource) -> pd.DataFrame:
    """Give a result the index of the user's DataFrame, by which pandas will align the two."""
    if not isinstance(source, pd.DataFrame):
        return table
    # A named level has become a column, and one name for both would be ambiguous.
    return table.set_axis(source.index.set_names([None] * source.index.nlevels))
