"""What is wrong with a network, where, and how to mend it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

MOST_LISTED = 1000


@dataclass(frozen=True)
class Fault:
    """`row` counts a table's rows from 1; in a fault from a sheet or a CSV file it is the row seen there."""

    table: str
    row: int | None
    column: str | None
    value: object
    problem: str
    fix: str
    about: str | None = None
    """The item, location or shop that the row is about."""

    def __str__(self) -> str:
        place = [self.table, f"row {self.row}" if self.row else "", f"column {self.column}" if self.column else ""]
        about = f" (In the row for {quoted(self.about)}.)" if self.about else ""
        return f"{', '.join(filter(None, place))}: {self.problem} {self.fix}{about}"


@dataclass(frozen=True)
class Unclear:
    """Stands in a cell that could not be read without guessing, until the user mends it."""

    text: str
    problem: str
    fix: str

    def __str__(self) -> str:
        return self.text


class NetworkError(ValueError):
    """Input that Rotable cannot use. `faults` holds every fault that has a place in the tables."""

    def __init__(self, cause: str | Iterable[Fault]) -> None:
        self.faults: tuple[Fault, ...] = () if isinstance(cause, str) else tuple(cause)
        super().__init__(cause if isinstance(cause, str) else _listing(self.faults))


def _listing(faults: Sequence[Fault]) -> str:
    if len(faults) == 1:
        return str(faults[0])
    more = [f"- and {len(faults) - MOST_LISTED:,} more."] if len(faults) > MOST_LISTED else []
    return "\n".join([f"The network has {len(faults):,} faults:", *(f"- {f}" for f in faults[:MOST_LISTED]), *more])


def quoted(value: object) -> str:
    """A user's value in a message: short, on one line, and without control characters."""
    if isinstance(value, list | tuple | dict):
        return "an object" if isinstance(value, dict) else "a list"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, int) and value.bit_length() > 200:
        return "a number of over 60 digits"
    text = str(value)
    text = text if len(text) <= 80 else f"{text[:79]}…"
    return repr(text) if isinstance(value, str) else text


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that a mistyped one most likely means."""
    folded = {each.casefold(): each for each in known}
    # A spreadsheet drops the zeros that lead a part number.
    padded = (each for each in folded if name.isdigit() and each.lstrip("0") == name.lstrip("0"))
    match = next(padded, None) or next(iter(get_close_matches(name.casefold()[:200], folded, 1)), None)
    return folded[match] if match else None


def suggestion(name: str, known: Iterable[str], otherwise: str) -> str:
    match = nearest(name, known)
    return f"Did you mean {quoted(match)}?" if match else otherwise
