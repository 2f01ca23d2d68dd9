"""The work of `borderfield path`, which has no public function."""

from pathlib import Path

import pandas as pd

from borderfield._io.outputs import all_or_none, validate_outputs
from borderfield._io.sg3 import read_sg3
from borderfield._io.writers import TABLE_SUFFIXES, write_table
from borderfield._tasks.path import predict_sg3


def predict_path(
    profile: Path, outputs: list[Path], *, steps: bool
) -> tuple[pd.DataFrame, list[str]]:
    """The prediction for each measurement of an SG3 file, and notes on how the file was read."""
    validate_outputs(outputs, [profile], TABLE_SUFFIXES)
    file = read_sg3(profile)
    results = predict_sg3(file, steps=steps)
    with all_or_none(outputs):
        for path in outputs:
            write_table(results, path)
    return results, file.notes
