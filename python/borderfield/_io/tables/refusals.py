"""All that keeps a table from being read, stated at once, with the arguments that would mend it."""

from collections.abc import Sequence
from typing import NamedTuple

from borderfield._base.arguments import Argument, amended
from borderfield._base.errors import RefusedTableError
from borderfield._io.tables.options import ReadOptions


class Refusal(NamedTuple):
    text: str
    # What mends it. Where the table does not tell which value is right, a word in capitals stands
    # for it, so that nobody pastes a guess. Empty if only a change to the file will do.
    arguments: Sequence[Argument]


def refused(
    name: str, refusals: Sequence[Refusal], options: ReadOptions, doubts: Sequence[str]
) -> RefusedTableError:
    if len(refusals) == 1:
        lines = [f"{name}: {refusals[0].text}"]
    else:
        lines = [f"{name} cannot be read yet, for {len(refusals)} reasons:"]
        lines += [f"- {refusal.text}" for refusal in refusals]
    if doubts:
        lines += ["These do not stop a run, but may bear on its verdicts:"]
        lines += [f"- {doubt}" for doubt in doubts]
    needed: list[Argument] = []
    for refusal in refusals:
        # A later refusal may say more of the same column, such as that it needs a unit.
        needed = amended(needed, refusal.arguments)
    return RefusedTableError("\n".join(lines), options.arguments(), needed)
