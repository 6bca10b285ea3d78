"""Writing to the terminal. Users' text is never read as markup or as a control sequence."""

import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn
from rich.progress import Progress as Bar
from rich.table import Table
from rich.text import Text

from rotable.base.progress import Progress, silent

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
# In a file or a pipe, a table may be this wide, so that its rows are seldom folded.
_PIPED_WIDTH = 160


def say(words: str = "", style: str = "") -> None:
    """Print a line on standard output."""
    Console(soft_wrap=True).print(_text(words, style))


def warn(words: str) -> None:
    """Print a line on standard error."""
    Console(stderr=True, soft_wrap=True).print(_text(words))


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], names: int, most: int = 12) -> None:
    """Print a table, cut off after `most` rows. The first `names` columns hold text, and the rest hold numbers."""
    rows = list(rows)
    if not rows:
        return
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for at, heading in enumerate(headings):
        drawn.add_column(heading, justify="left" if at < names else "right", overflow="fold", no_wrap=at >= names)
    for row in rows[:most]:
        drawn.add_row(*map(_text, row))
    say()
    Console(width=None if sys.stdout.isatty() else _PIPED_WIDTH).print(drawn)
    if len(rows) > most:
        say(f"… and {len(rows) - most:,} more.")


@contextmanager
def progress_bar(first: str = "Working (the very first run also compiles the engine)") -> Iterator[Progress]:
    """Show a progress bar on standard error if that is a terminal, and give the function that moves it."""
    if not sys.stderr.isatty():
        yield silent
        return
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Bar(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(first, total=1)
        yield lambda share, doing: bar.update(task, completed=share, description=_text(doing).plain)


def _text(words: str, style: str = "") -> Text:
    """Return text that is safe to print: control characters are shown as escapes."""
    return Text(_CONTROL.sub(lambda found: ascii(found[0])[1:-1], words), style)
