import numpy as np
import pytest

from borderfield._model.messages import RowMessages


def test_errors_come_before_notes_and_copies_are_apart():
    messages = RowMessages(3)
    messages.note(np.array([True, True, False]), "assumed")
    copy = messages.copy()
    messages.error(np.array([False, True, True]), ["bad", "worse"])
    assert messages.text().tolist() == ["assumed", "bad; assumed", "worse"]
    assert messages.failed.tolist() == [False, True, True]
    assert copy.text().tolist() == ["assumed", "assumed", ""]
    assert not copy.failed.any()


def test_each_selected_row_needs_its_text():
    with pytest.raises(ValueError, match="1 messages for 2 rows"):
        RowMessages(2).error(np.array([True, True]), ["one"])
