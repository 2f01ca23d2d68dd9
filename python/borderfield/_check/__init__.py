"""Judging a table of cells against an agreement."""

from borderfield._check.api import Inputs, check, check_and_write, open_inputs
from borderfield._check.judge import CheckRun, run_check
from borderfield._check.screening import screen

__all__ = ["CheckRun", "Inputs", "check", "check_and_write", "open_inputs", "run_check", "screen"]
