"""Results that were stored by an earlier check, or that the other side has sent."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class EarlierResults:
    name: str  # The file's name, without its folders.
    # Always cell_id, country, verdict, margin_db, margin_is_bound, terrain and agreement, which are
    # empty where the file lacks them. The zones' fields and limits follow, if it has them all.
    rows: pd.DataFrame
    about: Mapping[str, str]  # The facts of that run. CSV has no place for them.
