"""The error and the warning that users are meant to read."""

from collections.abc import Sequence

from borderfield._base.arguments import Argument, amended, names_flags, spelt


class InputError(ValueError):
    """Input that cannot be used at all. The message names the place and the cause."""

    __module__ = "borderfield"


class RefusedTableError(InputError):
    """A table that needs more arguments, or changes, before it can be read."""

    def __init__(self, causes: str, given: Sequence[Argument], needed: Sequence[Argument]) -> None:
        super().__init__(causes, given, needed)
        self.causes, self.given, self.needed = causes, given, needed
        # A command goes on to print its whole command line, which only it knows.
        self._ends_with_keywords = bool(needed) and not names_flags()

    def __str__(self) -> str:
        if not self._ends_with_keywords:
            return self.causes
        return f"{self.causes}\n{self.lead_in}\n  {spelt(*amended(self.given, self.needed))}"

    def along_with(self, other: "RefusedTableError") -> "RefusedTableError":
        return RefusedTableError(
            f"{self.causes}\n{other.causes}",
            [*self.given, *other.given],
            [*self.needed, *other.needed],
        )

    @property
    def lead_in(self) -> str:
        """The line before the arguments, which says what in them is still to be filled in."""
        blanks = dict.fromkeys(word for argument in self.needed for word in argument.blanks)
        return f"All together, with your own {' and '.join(blanks)}:" if blanks else "All together:"


class MisspellingWarning(UserWarning):
    """A column was not read, but looks like one that the table lacks."""
