"""Errors that say what is wrong with a network, where, and how to mend it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

MOST_LISTED = 1000
"""The most faults that an error's message lists. Its `faults` always holds all of them."""
MOST_BITS = 200
"""A longer whole number (over 60 digits) is never written out, since Python refuses to print very long ones."""
_LONGEST_QUOTE = 80
"""The most characters of a user's value that a message repeats."""
_LONGEST_COMPARED = 200
"""The most characters of a mistyped name that are compared. No valid name is longer."""


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong in a network's tables, with its place and its fix.

    ``str(fault)`` gives all of it as one line for the user.

    Attributes
    ----------
    table : str
        The name of the table, or ``"settings"``.
    row : int or None
        The row, counted from 1. For a sheet or a CSV file it is the row number that the user sees there. It is None if
        the fault is not in one row.
    column : str or None
        The column, if the fault is in one.
    value : object
        What the cell holds.
    problem : str
        What is wrong.
    fix : str
        What the user can do about it.
    about : str or None
        The item, location or shop that the row is about.

    Examples
    --------
    >>> import rotable
    >>> print(rotable.Fault("items", 2, "price", -5, "-5 is negative.", "Give 0 or more."))
    items, row 2, column price: -5 is negative. Give 0 or more.
    """

    table: str
    row: int | None
    column: str | None
    value: object
    problem: str
    fix: str
    about: str | None = None

    def __str__(self) -> str:
        place = [self.table]
        if self.row:
            place.append(f"row {self.row}")
        if self.column:
            place.append(f"column {self.column}")
        about = f" (In the row for {quoted(self.about)}.)" if self.about else ""
        return f"{', '.join(filter(None, place))}: {self.problem} {self.fix}{about}"


@dataclass(frozen=True)
class Unclear:
    """A placeholder for a cell that could not be read without guessing. Checking turns it into a fault."""

    text: str
    problem: str
    fix: str

    def __str__(self) -> str:
        return self.text


class NetworkError(ValueError):
    """The error for any input that Rotable cannot use. Its message gives the cause and the fix.

    Parameters
    ----------
    cause : str or iterable of Fault
        A message, or the faults that were found in the tables.

    Attributes
    ----------
    faults : tuple of Fault
        Every fault that has a place in the tables. It is empty for other errors, such as a bad argument.

    Examples
    --------
    >>> import rotable
    >>> try:
    ...     rotable.load({"locations": [{"location": "Base", "systems": -1}], "items": [], "repairs": []})
    ... except rotable.NetworkError as error:
    ...     print(error.faults[0])
    locations, row 1, column systems: -1 is negative. Give 0 or more. (In the row for 'Base'.)
    """

    def __init__(self, cause: str | Iterable[Fault]) -> None:
        self.faults: tuple[Fault, ...] = () if isinstance(cause, str) else tuple(cause)
        super().__init__(cause if isinstance(cause, str) else _listing(self.faults))


def _listing(faults: Sequence[Fault]) -> str:
    if len(faults) == 1:
        return str(faults[0])
    lines = [f"The network has {len(faults):,} faults:"]
    lines += [f"- {fault}" for fault in faults[:MOST_LISTED]]
    if len(faults) > MOST_LISTED:
        lines.append(f"- and {len(faults) - MOST_LISTED:,} more.")
    return "\n".join(lines)


def quoted(value: object) -> str:
    """Write a user's value for a message: short, on one line, and without control characters."""
    if isinstance(value, list | tuple | dict):
        return "an object" if isinstance(value, dict) else "a list"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, int) and value.bit_length() > MOST_BITS:
        return "a number of over 60 digits"
    text = str(value)
    if not isinstance(value, str):
        text = text.partition("\n")[0]  # a result or an array prints on many lines
    if len(text) > _LONGEST_QUOTE:
        text = f"{text[: _LONGEST_QUOTE - 1]}…"
    return repr(text) if isinstance(value, str) else text


def nearest(name: str, known: Iterable[str]) -> str | None:
    """Find the known name that a mistyped one most likely means, if any is close."""
    folded = {each.casefold(): each for each in known}
    # A spreadsheet drops the zeros that lead a part number.
    padded = (each for each in folded if name.isdigit() and each.lstrip("0") == name.lstrip("0"))
    match = next(padded, None) or next(iter(get_close_matches(name.casefold()[:_LONGEST_COMPARED], folded, 1)), None)
    return folded[match] if match else None


def suggestion(name: str, known: Iterable[str], otherwise: str) -> str:
    """Word a fix that proposes the nearest known name. If none is close, the fix is `otherwise`."""
    match = nearest(name, known)
    return f"Did you mean {quoted(match)}?" if match else otherwise
