"""The work of `borderfield study`, which has no public function."""

from pathlib import Path
from typing import NamedTuple

from borderfield._api.inputs import Inputs
from borderfield._base.types import FilePath
from borderfield._io.outputs import write_bytes
from borderfield._io.reading.options import ReadOptions
from borderfield._io.reading.reading import UNDECIDED
from borderfield._io.study_draft.draft import Draft
from borderfield._io.study_draft.text import study_text
from borderfield._io.tables.table import unused_name


class DraftedStudy(NamedTuple):
    text: str
    column_count: int
    undecided: list[str]  # The headers that are still "?".
    refusals: list[str]
    kept_as: Path | None  # Where the file that it replaces has been kept.


def draft_study(
    table: FilePath,
    options: ReadOptions,
    *,
    output: Path | None,
    terrain: list[Path] | None,
    surface_model: bool,
    agreement: Path | None,
    neighbour: Path | None,
    neighbour_study: Path | None,
) -> DraftedStudy:
    inputs = Inputs(
        output=output, suffixes=[".toml"], agreement=agreement, terrain=None, model=None, threads=1
    )
    inputs.add(table, *options.files, *filter(None, [neighbour, neighbour_study, *(terrain or ())]))
    draft = Draft(table, options, inputs.apply)
    text = study_text(
        draft,
        output.parent if output else Path(),
        {
            "agreements": [agreement] if agreement else None,
            "terrain": terrain,
            "surface_model": surface_model,
            "antennas": options.antennas,
            "neighbour": neighbour,
            "neighbour_study": neighbour_study,
        },
    )
    kept_as = None
    if output is not None:
        if output.exists() and (earlier := output.read_bytes()) != text.encode():
            # A person's decisions may be in it.
            taken = (path.stem for path in output.parent.iterdir())
            kept_as = output.with_stem(unused_name(f"{output.stem}-earlier", taken))
            write_bytes(kept_as, earlier)
        write_bytes(output, text.encode())
    undecided = [name for name, (meaning, _) in draft.meanings.items() if meaning.name == UNDECIDED]
    return DraftedStudy(text, len(draft.meanings), undecided, draft.causes, kept_as)
