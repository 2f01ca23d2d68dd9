"""Writing tables and results. The extension of the path picks the format."""

from borderfield._writers.files import atomic_output, vet_outputs
from borderfield._writers.results import with_user_columns
from borderfield._writers.tables import TABLE_SUFFIXES, write_results, write_table

__all__ = [
    "TABLE_SUFFIXES",
    "atomic_output",
    "vet_outputs",
    "with_user_columns",
    "write_results",
    "write_table",
]
