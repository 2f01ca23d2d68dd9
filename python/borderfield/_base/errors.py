"""The error that users are meant to read."""


class InputError(ValueError):
    """Input that cannot be used at all. The message names the place and the cause."""

    __module__ = "borderfield"
