"""MkDocs hooks that make a site of pages whose links are written for the repository.

The README becomes the first page. A file outside docs/ that a page links to is copied into the
site, so that the link holds there too.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parent.parent
LOCAL_LINK = re.compile(r"(?<=\]\()(?!https?:)[^)#]+")


def in_repository(link, page):
    folder = "" if page.src_uri == "index.md" else "docs"
    return posixpath.normpath(posixpath.join(folder, link))


def in_site(path):
    if path == "README.md":
        return "index.md"
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    # A browser shows a licence only if its name says that it is text.
    return f"files/{path}" if Path(path).suffix else f"files/{path}.txt"


def on_files(files, config):
    files.append(File.generated(config, "index.md", abs_src_path=str(ROOT / "README.md")))
    for page in files.documentation_pages():
        for link in LOCAL_LINK.findall(page.content_string):
            path = in_repository(link, page)
            if (ROOT / path).is_file() and not files.get_file_from_path(in_site(path)):
                files.append(File.generated(config, in_site(path), abs_src_path=str(ROOT / path)))
    return files


def on_page_markdown(markdown, page, **_):
    return LOCAL_LINK.sub(lambda link: in_site(in_repository(link[0], page.file)), markdown)
