"""The one place that states the version. The package metadata and CMake read it from here."""

__version__ = "0.2.0"
