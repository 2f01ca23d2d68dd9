"""Self-contained HTML pages. Every value is escaped, and a page can load nothing from outside."""

import base64
import hashlib
from collections.abc import Sequence
from pathlib import Path

import jinja2

from borderfield._base.version import __version__

_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def template_source(name: str) -> str:
    """The text of a file in templates/, as it stands."""
    return (Path(__file__).parent / "templates" / name).read_text(encoding="utf-8")


def render_page(template: str, *, scripts: Sequence[str] = (), **context: object) -> bytes:
    """Fill a template that extends base.html. Only `scripts` may run in the page."""
    digests = [
        base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts
    ]
    page = _ENVIRONMENT.get_template(template).render(
        version=__version__, scripts=scripts, script_digests=digests, **context
    )
    # File names that are not valid Unicode reach us as lone surrogates.
    return page.encode("utf-8", errors="backslashreplace")
