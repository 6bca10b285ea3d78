"""Printing measured tables, and writing them into the docs."""

import os
import platform
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from rotable.base.wording import number

DOCS = Path(__file__).parents[1] / "docs"
SPEED_PAGE = "background/speed.md"
"""The page that holds every measured time."""


class Row(NamedTuple):
    """One measurement, with its baseline from the same run and whether it met its target."""

    work: str
    measured: float
    baseline: float | None
    unit: str
    target: str
    met: bool


def markdown(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    """Format a table in Markdown."""
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in (header, ["---"] * len(header), *rows))


def hardware() -> str:
    """Describe this machine's processor, system and Python."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.machine()
    return f"{os.cpu_count()} cores ({processor}), {platform.system()}, Python {platform.python_version()}"


def publish(page: str, name: str, text: str, write: bool) -> None:
    """Print a table and, with `write`, put it into its marked block of a docs page."""
    print(f"## {name.capitalize()}\n\n{text}\n", flush=True)
    if write:
        block = re.compile(f"<!-- {name} -->.*?<!-- end -->", re.DOTALL)
        path = DOCS / page
        content, found = block.subn(lambda _: f"<!-- {name} -->\n\n{text}\n\n<!-- end -->", path.read_text("utf-8"))
        if found != 1:
            sys.exit(f"{path} needs one block from <!-- {name} --> to <!-- end -->.")
        path.write_text(content, encoding="utf-8")


def publish_rows(page: str, name: str, rows: Sequence[Row], write: bool) -> None:
    """Publish measurements as a table, and print whether each met its target.

    The verdicts are for whoever runs the benchmark. The docs only tell a user what to expect.
    """
    table = markdown(["Work", "Measured", "Baseline", "Ratio"], map(_cells, rows))
    publish(page, name, f"{table}\n\nOn {hardware()}.", write)
    for row in rows:
        print(f"{'met' if row.met else 'MISSED':6} {row.target}: {row.work}", flush=True)


def _cells(row: Row) -> list[str]:
    """Format a measurement as the cells of a table's row."""
    against = ["", ""]
    if row.baseline is not None:
        ratio = row.measured / row.baseline
        against = [number(row.baseline), f"1 / {number(1 / ratio, 2)}" if ratio < 0.1 else number(ratio)]
    return [row.work, f"{number(row.measured)} {row.unit}", *against]
