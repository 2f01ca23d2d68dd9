"""What must change for a cell to be clear."""

from borderfield._mitigate.api import REMEDIES, mitigate, mitigate_and_write, works
from borderfield._mitigate.remedies import Bounds

__all__ = ["REMEDIES", "Bounds", "mitigate", "mitigate_and_write", "works"]
