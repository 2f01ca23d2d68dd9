"""What every public function opens before its task: the agreement, terrain, engine and tables."""

import logging
import os
import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import pandas as pd
from numpy.typing import ArrayLike

from borderfield._api.opened_terrain import Terrain as OpenedTerrain
from borderfield._api.opened_terrain import TerrainSource
from borderfield._base.arguments import named
from borderfield._base.dates import document_time
from borderfield._base.errors import MisspellingWarning, RefusedTableError
from borderfield._base.types import FilePath, FilePaths
from borderfield._engine import Model
from borderfield._engine.cluster import Cluster, engine_on
from borderfield._engine.outlines import index_meanwhile
from borderfield._io.agreement import load_agreement
from borderfield._io.antennas import AntennaFolder
from borderfield._io.cells import CellTable, read_cell_table
from borderfield._io.measurements.read import read_measurements
from borderfield._io.outputs import STANDARD_INPUT, validate_outputs
from borderfield._io.reading.advice import misspellings, raise_refusals
from borderfield._io.reading.columns import Columns
from borderfield._io.reading.options import ReadOptions
from borderfield._io.reading.positions import lies_in_nordics
from borderfield._io.reading.study_file import load_study
from borderfield._io.received import request_around
from borderfield._io.tables.table import Table
from borderfield._io.terrain import FileTerrain, open_terrain
from borderfield._model.cells import Cells
from borderfield._model.earlier import EarlierResults
from borderfield._model.measurements import Measurements
from borderfield._rules.mast_ground import SURVEY_CAUSE, readings_of_ground
from borderfield._rules.scope import fail_rows, misplaced

TableSource: TypeAlias = FilePath | pd.DataFrame

# How tables were understood, and what a long run is doing. The commands print these notes.
log = logging.getLogger("borderfield")


class Inputs:
    """The inputs of one run.

    Every file is read through this, which holds it against the outputs. So an output that
    could not be written, or would replace an input, is refused before any work is done.
    """

    def __init__(
        self,
        *,
        output: FilePaths,
        suffixes: Collection[str],
        agreement: FilePath | None,
        terrain: TerrainSource,
        model: Model | None,
        threads: int | None,
        exhaustive: bool = False,
        client: "Cluster | None" = None,
        is_anywhere: bool = False,
        study: FilePath | None = None,
        needs_terrain: bool = True,
        surface_model: bool = False,
    ) -> None:
        """With `is_anywhere`, positions need not lie near the agreement's countries."""
        self._is_anywhere = is_anywhere
        self.outputs = as_paths(output)
        if self.outputs:
            document_time()  # A wrong SOURCE_DATE_EPOCH is refused before any work.
        self.input_files: list[Path] = []
        self._suffixes = suffixes
        self.study = load_study(study)
        if agreement is not None and self.study.agreement is not None:
            log.info("%s takes the place of the study's agreement.", named("agreement"))
        self.agreement = load_agreement(self.study.agreement if agreement is None else agreement)
        self.add(*self.agreement.files)
        if threads != 1:
            index_meanwhile(self.agreement.geography)
        self.terrain = self._open_terrain(terrain) if needs_terrain else None
        if self.terrain and (surface_model or self.study.surface_model):
            self.terrain = self.terrain.as_surface_model()
        elif surface_model:
            log.warning("There is no terrain, so %s does nothing.", named("surface_model"))
        self.engine = engine_on(
            client,
            self.agreement,
            self.terrain,
            threads=threads,
            exhaustive=exhaustive,
            model=model,
        )

    def read_cells(self, source: TableSource, options: ReadOptions) -> CellTable:
        """The user's own cells. Notes on how they were read are logged."""
        request = request_around(source)
        if request and request.agreement not in self.agreement.files:
            log.info(
                "This table is a part of a request. The sender's terms, in its %s, are not applied "
                "unless %s names that file.",
                request.agreement.name,
                named("agreement"),
            )
        table = self._read_table(source, options)
        for note in table.cells.origin.notes:
            log.info("%s", note)
        for misspelling in misspellings(table.columns):
            warnings.warn(misspelling, MisspellingWarning, stacklevel=4)
        return table

    def read_back(self, table: CellTable, new: Mapping[str, ArrayLike]) -> Cells:
        """The cells that a later run would read from a table with these new values."""
        return self._read_table(table.as_table(table.changed(new)), table.columns.options).cells

    def read_again(self, path: Path) -> CellTable:
        """A table that this run has written, as a later one would read it."""
        return self._read_table(path, ReadOptions())

    def read_earlier(self, source: TableSource | None, now: CellTable) -> EarlierResults | None:
        if source is None:
            return None
        self.add(source)
        from borderfield._io.earlier import read_earlier

        return read_earlier(source, now.columns.column("cell_id"), now.cells.values["cell_id"])

    def read_both_sides(
        self,
        source: TableSource,
        options: ReadOptions,
        neighbour: TableSource | None,
        their_options: ReadOptions,
    ) -> tuple[CellTable, Cells | None]:
        """Our cells and, if they are given, the other side's. One error states all refusals."""
        try:
            table = self.read_cells(source, options)
        except RefusedTableError as ours:
            try:
                self.read_neighbour(neighbour, their_options)
            except RefusedTableError as theirs:
                raise ours.along_with(theirs) from None
            raise
        return table, self.read_neighbour(neighbour, their_options, ours=table.cells)

    def read_neighbour(
        self,
        source: TableSource | None,
        options: ReadOptions,
        *,
        ours: Cells | None = None,
        carriers_only: bool = True,
    ) -> Cells | None:
        """The other side's cells, if they are given, with their positions held against it."""
        source = self.study.neighbour if source is None else source
        if source is None:
            return None
        table = self._read_table(source, options, carriers_only=carriers_only)
        cells = table.cells
        in_wrong_country, astray = misplaced(cells, self.engine, ours)
        if table.columns.uses_fallback_crs and astray.sum() > len(cells) / 2:
            table.columns.refuse(
                f"read in our system, {options.fallback_crs}, {astray.sum():,} of its "
                f"{len(cells):,} cells are not in the neighbour's country. Name its own, as in "
                f"{options.argument('crs', 'EPSG:3006')} for SWEREF 99 TM",
                options.argument("crs", "SYSTEM"),
            )
            raise_refusals(table.columns)
        cause = "position: it is not in the country that the row states"
        fail_rows(cells, cells.messages, in_wrong_country & ~cells.messages.failed, cause)
        for note in cells.origin.notes:
            log.info("In the neighbour's table: %s", note)
        position = next(filter(None, map(table.columns.column, ("lat", "northing", "y"))), None)
        cause = "puts the cell outside the neighbour's country, so a collision may be missed"
        table.columns.doubt(position, astray & ~in_wrong_country, cause, advice="")
        return replace(cells, doubts=table.columns.doubts)

    def apply(self, columns: Columns) -> object:
        """Read a table that is open already, whichever kind it is."""
        if columns.vocabulary.name == "cells":
            return self._read_table(columns, columns.options)
        return self.read_measurements(columns, columns.options, timezone=None, date_order=None)

    def read_measurements(
        self,
        source: TableSource | Columns,
        options: ReadOptions,
        *,
        timezone: str | None,
        date_order: str | None,
    ) -> Measurements:
        self.add(source, *options.files)
        measurements = read_measurements(
            source,
            options,
            is_nordic=self._is_nordic(),
            timezone=timezone,
            date_order=date_order,
            band_mhz=self.agreement.band_mhz,
        )
        self.add(*measurements.side_files)
        return measurements

    def _open_terrain(self, source: TerrainSource) -> FileTerrain | None:
        if isinstance(source, OpenedTerrain):
            terrain = source._for_verdicts()
            self.add(*source._land_files)
        elif paths := [*as_paths(source), *self.study.terrain]:
            terrain = open_terrain(paths)
        else:
            return None
        self.add(*terrain.files)
        return terrain

    def _read_table(
        self,
        source: TableSource | Table | Columns,
        options: ReadOptions,
        *,
        carriers_only: bool = False,
    ) -> CellTable:
        self.add(source, *options.files)
        table = read_cell_table(
            source,
            options,
            countries=self.agreement.countries,
            band_mhz=self.agreement.band_mhz,
            is_nordic=self._is_nordic(),
            carriers_only=carriers_only,
        )
        self.add(*table.pattern_files, *table.columns.table.side_files)
        if self.terrain and not carriers_only:
            self._doubt_surveyed_ground(table)
        return table

    def _doubt_surveyed_ground(self, table: CellTable) -> None:
        columns = table.columns
        if (column := columns.column("ground_m")) and not columns.trusts(column):
            rows, instead = readings_of_ground(table.cells, self.engine)
            advice = (
                "Check it, the position and the terrain. If all are right, give "
                f"{columns.options.argument('trust', column)}"
            )
            columns.doubt(column, rows, SURVEY_CAUSE, advice, instead=[instead])

    def add(self, *sources: TableSource | Table | Columns) -> None:
        """Hold these against the outputs, if they are files or folders of antennas."""
        paths = [Path(source) for source in sources if isinstance(source, str | PathLike)]
        for folder in filter(os.path.isdir, list(paths)):
            paths += filter(AntennaFolder(folder, library=True).holds, self.outputs)
        validate_outputs(self.outputs, paths, self._suffixes)
        # A result may be written later, from another working folder.
        self.input_files += [path if path == STANDARD_INPUT else path.absolute() for path in paths]

    def _is_nordic(self) -> bool:
        """Whether both territories lie in the Nordic countries, whatever their codes."""
        territories = self.agreement.geography.territories
        is_nordic = all(lies_in_nordics(area.lat, area.lon).all() for area in territories)
        return is_nordic and not self._is_anywhere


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
