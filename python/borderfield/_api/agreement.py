"""`borderfield.agreement_toml`."""

from borderfield._base.types import FilePath
from borderfield._io.agreement import agreement_text, load_agreement
from borderfield._io.outputs import validate_outputs, write_bytes


def agreement_toml(agreement: FilePath | None = None, *, output: FilePath | None = None) -> str:
    """Return an agreement as the text of a complete TOML file, from which to start your own.

    `agreement` is a TOML file or the name of a shipped one; by default the built-in agreement.
    The text is also written to `output`, if that is given.
    """
    in_force = load_agreement(agreement)
    text = agreement_text(in_force)
    if output is not None:
        validate_outputs([output], in_force.files, (".toml",))
        write_bytes(output, text.encode("utf-8", errors="backslashreplace"))
    return text
