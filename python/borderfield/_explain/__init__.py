"""How one cell's margin comes about."""

from borderfield._explain.api import explain, explain_and_write
from borderfield._explain.explanation import SUFFIXES, Explanation

__all__ = ["SUFFIXES", "Explanation", "explain", "explain_and_write"]
