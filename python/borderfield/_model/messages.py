"""What went wrong, or was assumed, row by row."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from borderfield._base.types import Bools, Ints, Rows


class RowMessages:
    """Errors and notes for the rows of one table. Only rows with a message store any text."""

    def __init__(self, count: int) -> None:
        self.failed: Bools = np.zeros(count, dtype=bool)
        self._errors: list[tuple[Ints, pa.Array]] = []
        self._notes: list[tuple[Ints, pa.Array]] = []

    def error(self, mask: Bools, text: str | Iterable[str]) -> None:
        """Fail the selected rows, with one text for all or one for each."""
        self._add(self._errors, mask, text)
        self.failed = self.failed | np.asarray(mask, dtype=bool)

    def note(self, mask: Bools, text: str | Iterable[str]) -> None:
        """Remark on the selected rows, with one text for all or one for each."""
        self._add(self._notes, mask, text)

    def text(self) -> "pd.Series[str]":
        """Each row's errors and then its notes, as one text; empty where there is none."""
        count = len(self.failed)
        joined = pa.nulls(count, pa.large_string())
        separator = pa.scalar("; ", pa.large_string())
        for rows, texts in self._errors + self._notes:
            position = np.full(count, -1)
            position[rows] = np.arange(len(rows)) if len(texts) > 1 else 0
            spread = texts.take(pa.array(position, mask=position < 0))
            both = pc.binary_join_element_wise(joined, spread, separator)
            joined = pc.coalesce(both, joined, spread)
        return pd.Series(joined.fill_null(""), dtype="str")

    def take(self, rows: Rows) -> "RowMessages":
        failed, text = self.failed[rows], self.text().iloc[rows]
        noted = ~failed & (text != "").to_numpy()
        taken = RowMessages(len(failed))
        taken.error(failed, text[failed])
        taken.note(noted, text[noted])
        return taken

    def copy(self) -> "RowMessages":
        other = RowMessages(0)
        other.failed = self.failed.copy()
        other._errors = self._errors.copy()
        other._notes = self._notes.copy()
        return other

    @staticmethod
    def _add(to: list[tuple[Ints, pa.Array]], mask: Bools, text: str | Iterable[str]) -> None:
        rows = np.flatnonzero(mask)
        if not len(rows):
            return
        texts = [text] if isinstance(text, str) else list(text)
        if not isinstance(text, str) and len(texts) != len(rows):
            raise ValueError(f"{len(texts)} messages for {len(rows)} rows")
        to.append((rows, pa.array(texts, pa.large_string())))
