"""An MkDocs hook that puts the docstring of every public name into the Python reference."""

import inspect
from typing import Any, get_type_hints

from rotable import api

MARKER = "<!-- public names -->"
HEADINGS = {
    "files": "Reading and saving",
    "formats": "Reading and saving",
    "network": "Networks and scenarios",
    "samples": "Networks and scenarios",
    "network.changes": "What-if changes",
    "analysis": "Evaluating and planning",
    "planning": "Evaluating and planning",
    "studies": "Evaluating and planning",
    "simulation": "Simulating",
    "advice": "Advice",
    "lookahead": "Looking ahead",
    "learning": "Learning from histories",
    "reporting": "Workbook and report",
}
"""The heading for the public names of each package."""
OTHER = "Other names"


def on_page_markdown(markdown: str, **_: Any) -> str:
    """Replace the marker with an mkdocstrings entry for each public function and class, the functions first."""
    if MARKER not in markdown:
        return markdown
    public = {value for name in api.__all__ if callable(value := getattr(api, name))}
    returned = {get_type_hints(value).get("return") for value in public if inspect.isfunction(value)}
    public |= {kind for kind in returned if inspect.isclass(kind) and kind.__module__.startswith("rotable.")}
    sections: dict[str, list[str]] = {heading: [] for heading in (*HEADINGS.values(), OTHER)}
    for value in sorted(public, key=lambda value: (inspect.isclass(value), value.__name__)):
        sections[_heading(value.__module__)].append(f"::: {value.__module__}.{value.__name__}")
    parts = [f"## {heading}\n\n" + "\n\n".join(entries) for heading, entries in sections.items() if entries]
    return markdown.replace(MARKER, "\n\n".join(parts))


def _heading(module: str) -> str:
    """Return the heading of the innermost package that holds the module."""
    packages = [package for package in HEADINGS if f"{module}.".startswith(f"rotable.{package}.")]
    return HEADINGS[max(packages, key=len)] if packages else OTHER
