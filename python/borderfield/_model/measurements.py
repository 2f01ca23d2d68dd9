"""Field strengths measured at the border, as a complaint takes them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from borderfield._model.doubts import Doubt
from borderfield._model.messages import RowMessages

# The note on a measurement that has a date alone.
NO_CLOCK = "no time of day is given: taken as noon"


@dataclass(frozen=True)
class Measurements:
    values: pd.DataFrame  # Our columns in our units, with times in UTC.
    messages: RowMessages
    time_zone: str  # The zone in which times that name none were read.
    notes: list[str]  # How the table was understood.
    side_files: list[Path]  # Read beside the table, as a Shapefile's .dbf is.
    doubts: Sequence[Doubt]  # The `extra_db` of each may lower the field as well as raise it.
