"""The error and the warning that users are meant to read."""


class InputError(ValueError):
    """Input that cannot be used at all. The message names the place and the cause."""

    __module__ = "borderfield"


class MisspellingWarning(UserWarning):
    """A column was not read, but looks like one that the table lacks."""
