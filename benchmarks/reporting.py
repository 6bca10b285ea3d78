"""Measured tables, printed or written into the docs."""

import os
import platform
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def markdown(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in (header, ["---"] * len(header), *rows))


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.machine()
    return f"{os.cpu_count()} cores ({processor}), {platform.system()}, Python {platform.python_version()}"


def publish(page: str, name: str, text: str, write: bool) -> None:
    """Print a table and, with `write`, put it into its marked block of a docs page."""
    print(f"## {name.capitalize()}\n\n{text}\n", flush=True)
    if write:
        block, path = re.compile(f"<!-- {name} -->.*?<!-- end -->", re.DOTALL), DOCS / page
        content, found = block.subn(lambda _: f"<!-- {name} -->\n\n{text}\n\n<!-- end -->", path.read_text("utf-8"))
        if found != 1:
            sys.exit(f"{path} needs one block from <!-- {name} --> to <!-- end -->.")
        path.write_text(content, encoding="utf-8")
