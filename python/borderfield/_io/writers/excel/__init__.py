"""Excel workbooks. Text is always written as text, never as a formula or a link."""

from borderfield._io.writers.excel.book import write_table_workbook
from borderfield._io.writers.excel.results import write_results_workbook

__all__ = ["write_results_workbook", "write_table_workbook"]
