"""Writing tables and results. The extension of the path picks the format."""

from borderfield._io.writers.results import with_user_columns
from borderfield._io.writers.tables import (
    LAYER_SUFFIXES,
    TABLE_SUFFIXES,
    validate_length,
    write_results,
    write_table,
)

__all__ = [
    "LAYER_SUFFIXES",
    "TABLE_SUFFIXES",
    "validate_length",
    "with_user_columns",
    "write_results",
    "write_table",
]
