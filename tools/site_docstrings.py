"""A griffe extension for the API page: it takes the docstrings that p1546 builds at run time."""

import inspect
import re

import griffe

from borderfield import p1546

# An input's name, and its meaning in an aligned column that may run over several lines.
ENTRY = re.compile(r"^(\w+) {2,}(.*(?:\n {4,}.*)*)", re.M)


def as_markdown(paragraph):
    rows = [f"| `{name}` | {' '.join(text.split())} |" for name, text in ENTRY.findall(paragraph)]
    return "\n".join(["| Keyword | Meaning |", "|---|---|", *rows]) if rows else paragraph


class KernelDocstrings(griffe.Extension):
    def on_module_members(self, *, mod, **_):
        if mod.path != p1546.__name__:
            return
        for name in ("field_strength", "basic_loss"):
            paragraphs = inspect.getdoc(getattr(p1546, name)).split("\n\n")
            text = "\n\n".join(map(as_markdown, paragraphs))
            docstring = griffe.Docstring(text, parent=mod)
            keywords = griffe.Parameter("keywords", kind=griffe.ParameterKind.var_keyword)
            parameters = griffe.Parameters(keywords)
            mod.set_member(name, griffe.Function(name, parameters=parameters, docstring=docstring))
