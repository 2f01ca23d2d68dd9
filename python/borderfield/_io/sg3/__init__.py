"""ITU-R Study Group 3 data-bank files: a terrain profile, and measurements along it."""

from borderfield._io.sg3.read import read_sg3
from borderfield._io.sg3.write import write_sg3

__all__ = ["read_sg3", "write_sg3"]
