"""The manual's examples run and print what it shows, and its links lead somewhere.

A page's `sh` and `python` blocks run in order, in one folder. A `text` block is the whole output of
the last of those before it. In it, … stands for any part of a line, or on a line of its own for any
lines. A block that is meant to fail follows a line such as `<!-- exit status 2 -->`. A `console`
block is not run, since it needs the network or the reader's own files, so it may show no output.
"""

import contextlib
import io
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass

import pytest

import borderfield
from borderfield import p1546, py1546
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PREAMBLE = """set -e
python() { "$PYTHON" "$@"; }
borderfield() { python -m borderfield "$@"; }
"""


@dataclass
class Example:
    language: str
    code: str
    exit_status: int
    shown: str | None = None


def blocks(markdown):
    pattern = r"^(?:<!-- exit status (\d+) -->\n)?```(\w*)\n(.*?)^```$"
    return re.findall(pattern, markdown, re.M | re.S)


def examples(markdown):
    found = []
    for exit_status, language, text in blocks(markdown):
        if language in ("sh", "python"):
            found.append(Example(language, text, int(exit_status or 0)))
        elif language == "text":
            assert found, f"no example prints:\n{text}"
            assert found[-1].shown is None, f"no example prints:\n{text}"
            found[-1].shown = text
    return found


def run_shell(code, exit_status):
    run = subprocess.run(
        ["bash", "-c", PREAMBLE + code],
        env=os.environ | {"PYTHON": sys.executable, "PYTHONUNBUFFERED": "1", "COLUMNS": "100"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    assert run.returncode == exit_status, code + run.stdout
    return run.stdout


def run_python(code, names):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, names)
    return printed.getvalue()


def matches(shown, printed):
    def lines(text):
        return [line.rstrip() + "\n" for line in text.strip("\n").splitlines()]

    pattern = "".join(
        "(?:.*\n)*?" if line == "…\n" else ".*".join(map(re.escape, line.split("…")))
        for line in lines(shown)
    )
    return re.fullmatch(pattern, "".join(lines(printed))) is not None


def run_page(markdown):
    names, stale = {"__name__": "__main__"}, []
    for example in examples(markdown):
        code = example.code
        if example.language == "sh":
            printed = run_shell(code, example.exit_status)
        else:
            printed = run_python(code, names)
        if example.shown is not None and not matches(example.shown, printed):
            stale.append(f"{code}\nis shown to print\n\n{example.shown}\nbut prints\n\n{printed}")
    assert not stale, "\n".join(stale)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_print_what_is_shown(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    shutil.copy(ROOT / "docs" / "tutorial_files.py", tmp_path)
    monkeypatch.chdir(tmp_path)
    run_page(page.read_text("utf-8"))


@pytest.mark.parametrize(
    "example", ["```sh\nprintf 'a\\nb -7.04 dB\\n'\n```", "```python\nprint('a\\nb -7.04 dB')\n```"]
)
def test_a_wrong_figure_fails(example):
    for right in ("a\nb -7.04 dB", "…\nb -7.04 …", "a\n…"):
        run_page(f"{example}\n```text\n{right}\n```")
    for wrong in ("a\nb -7.05 dB", "…\nb -7.05 …", "b -7.04 dB", "a", "a … dB", "a\n…\nc"):
        with pytest.raises(AssertionError, match="is shown to print"):
            run_page(f"{example}\n```text\n{wrong}\n```")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_output_is_shown_where_it_is_not_compared(page):
    for _, language, text in blocks(page.read_text("utf-8")):
        if language == "console" and text.startswith("$ "):
            assert all(line.startswith("$ ") for line in text.replace("\\\n", "").splitlines())
        elif language == "python":
            assert not re.search(r"^print\(.*\)  # [-−\d\[(]", text, re.M), text


def test_the_api_page_has_every_public_name():
    listed = re.findall("^::: (.*)", (ROOT / "docs" / "api.md").read_text("utf-8"), re.M)
    names = [f"{home.__name__}.{name}" for home in (borderfield, p1546) for name in home.__all__]
    assert sorted(listed) == sorted([*names, py1546.__name__])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    broken = []
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        titles = re.findall("^#+ (.*)", target.read_text("utf-8"), re.M) if anchor else []
        anchors = [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
        if not target.exists() or (anchor and anchor not in anchors):
            broken.append(f"{name}#{anchor}")
    assert not broken
