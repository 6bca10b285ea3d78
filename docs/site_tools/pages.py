"""MkDocs hooks that make the site out of pages that are written for GitHub.

The README becomes the home page. A file outside `docs/` that a page links to, such as a module, gets a page of its own.
The navigation lists every page of each section, so a new page needs no entry anywhere.
"""

import posixpath
import re
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
SECTIONS = {"tutorial": "Tutorials", "how-to": "How-to guides", "reference": "Reference", "background": "Background"}
LINK = re.compile(r"(?<=\]\()(?P<path>[^)#:\s]+)(?=[)#])")
OUTSIDE = "repository/"
"""The folder of the site that holds the files from outside `docs/`."""


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the pages from outside `docs/`, and lay out the navigation."""
    unread = ["README.md", *(f"docs/{file.src_uri}" for file in files.documentation_pages())]
    outside = {"README.md"}
    while unread:
        linked = {path for path in _links(unread.pop()) if not path.startswith("docs/") and (ROOT / path).is_file()}
        unread += [path for path in linked - outside if path.endswith(".md")]
        outside |= linked
    for path in sorted(outside):
        text = (ROOT / path).read_text(encoding="utf-8")
        if not path.endswith(".md"):
            text = f"# {path}\n\n`````text\n{text}\n`````\n"
        inclusion = InclusionLevel.INCLUDED if path == "README.md" else InclusionLevel.NOT_IN_NAV
        files.append(File.generated(config, _site_path(path), content=text, inclusion=inclusion))
    sections = [{title: _navigation(DOCS / folder)} for folder, title in SECTIONS.items()]
    config.nav = ["index.md", *sections, {"Development": sorted(page.name for page in DOCS.glob("*.md"))}]
    return files


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    """Point each link at the place that its target has on the site."""
    own = page.file.src_uri
    source = _repository_path(own)

    def moved(link: re.Match[str]) -> str:
        target = _resolved(source, link["path"])
        if not (ROOT / target).is_file():
            return link[0]  # MkDocs reports it
        return posixpath.relpath(_site_path(target), posixpath.dirname(own) or ".")

    return LINK.sub(moved, markdown)


def _navigation(folder: Path) -> list[Any]:
    """List a folder's pages: its index, then those that the index or the README links to, in order, then the rest."""
    index = (folder / "index.md").relative_to(ROOT).as_posix()
    if (ROOT / index).exists():
        order = [index, *_links(index)]
    else:
        links = _links("README.md")  # its table of pages comes last, so each page's last link counts
        order = [link for place, link in enumerate(links) if link not in links[place + 1 :]]

    def rank(path: Path) -> tuple[int, str]:
        page = (path / "index.md" if path.is_dir() else path).relative_to(ROOT).as_posix()
        return order.index(page) if page in order else len(order), page

    entries: list[Any] = []
    for path in sorted(folder.iterdir(), key=rank):
        if path.suffix == ".md":
            entries.append(path.relative_to(DOCS).as_posix())
        elif path.is_dir() and any(path.rglob("*.md")):
            entries.append({path.name.capitalize(): _navigation(path)})
    return entries


def _links(page: str) -> list[str]:
    """Return the files that a page links to. All paths are from the top of the repository."""
    return [_resolved(page, link["path"]) for link in LINK.finditer((ROOT / page).read_text(encoding="utf-8"))]


def _resolved(page: str, link: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), link))


def _site_path(path: str) -> str:
    """Return where a file of the repository is on the site."""
    if path == "README.md":
        return "index.md"
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    return OUTSIDE + (path if path.endswith(".md") else f"{path}.md")


def _repository_path(page: str) -> str:
    """Return where a page of the site is in the repository."""
    if page == "index.md":
        return "README.md"
    return page.removeprefix(OUTSIDE) if page.startswith(OUTSIDE) else f"docs/{page}"
