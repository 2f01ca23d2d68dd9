"""Self-contained HTML pages. Every value is escaped, and a page can load nothing from outside."""

import base64
import hashlib
import re
from collections.abc import Sequence
from pathlib import Path

import jinja2
from markupsafe import Markup

from borderfield._base.dates import document_date
from borderfield._base.version import __version__

_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
# A position, a date or a time of day, which a line must not break in the middle.
_WHOLE = re.compile(
    r"(-?\d+\.\d{5}(?:°[NS]|,) -?\d+\.\d{5}(?:°[EW])?|\d{4}-\d\d-\d\d(?: \d\d:\d\d)?)"
)


def _unbroken(text: str) -> Markup:
    parts = enumerate(_WHOLE.split(text))
    whole = Markup('<span class="whole">{}</span>')
    return Markup().join(whole.format(part) if index % 2 else part for index, part in parts)


def _png_address(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


_ENVIRONMENT.filters |= {"unbroken": _unbroken, "png_address": _png_address}


def template_source(name: str) -> str:
    """The text of a file in templates/, as it stands."""
    return (Path(__file__).parent / "templates" / name).read_text(encoding="utf-8")


def render_page(template: str, *, scripts: Sequence[str] = (), **context: object) -> bytes:
    """Fill a template that extends base.html. Only `scripts` may run in the page."""
    digests = [
        base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts
    ]
    page = _ENVIRONMENT.get_template(template).render(
        version=__version__,
        date=document_date(),
        scripts=scripts,
        script_digests=digests,
        **context,
    )
    # File names that are not valid Unicode reach us as lone surrogates.
    return page.encode("utf-8", errors="backslashreplace")
