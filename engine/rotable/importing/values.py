"""Turning the cells of a sheet into values. A cell that would need a guess becomes `Unclear`."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from typing import Any

from rotable.formats.sheets import Formatted, error_cell
from rotable.importing.headings import is_money
from rotable.importing.numbers import Mark, Written, parse_number
from rotable.importing.units import currency_in
from rotable.network.errors import Unclear, quoted
from rotable.network.schema import Column

AMBIGUOUS = "is ambiguous: it could be"
_YES = {"true", "yes", "y", "t", "1", "x", "on", "✓", "✔", "ja", "j", "oui", "si", "sí", "wahr", "waar", "vrai"}
_NO = {"false", "no", "n", "f", "0", "off", "-", "nein", "nee", "non", "falsch", "onwaar", "faux"}
_NOT_GIVEN = {"-", "–", "—", "na", "n/a", "n.a.", "none", "null"}
_NO_LIMIT = {"unlimited", "infinite", "∞"}
_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"}
_MONTH = "(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
_MANGLED = re.compile(rf"\d\d?-{_MONTH}(-\d\d)?|{_MONTH}-\d\d|\d\d?/\d\d?/\d{{4}}|\d[.,]\d+E\+\d\d")


@dataclass
class Style:
    """What is known about how the numbers of a sheet are written."""

    stated: Mark | None = None
    """The decimal mark, as the user gave it."""
    seen: set[Mark] = field(default_factory=set)
    """The decimal marks that the sheet's other numbers prove."""
    grouped: set[Mark] = field(default_factory=set)
    """Those proved by a number with a thousands separator too, such as 1,200.50."""


def style_shown(cells: Iterable[object], stated: Mark | None) -> Style:
    """Find which decimal marks these cells prove."""
    style = Style(stated)
    for text in {cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell)}:
        if (written := parse_number(text)) and (mark := written.proves):
            style.seen.add(mark)
            if ("," if mark == "." else ".") in text:
                style.grouped.add(mark)
    return style


def read_cells(column: Column, cells: Sequence[Any], style: Style) -> list[Any]:
    """Read a column's cells as its kind of value. Each different text is read once."""
    texts = {cell for cell in cells if isinstance(cell, str)}
    if column.is_numeric:
        known = _read_numbers(column, texts, style)
    else:
        known = {text: _read_words(column, text.strip()) for text in texts}
    return [known[cell] if isinstance(cell, str) else _read_typed(column, cell) for cell in cells]


def looks_mangled(cell: object) -> bool:
    """Tell whether a spreadsheet may have changed a name, by taking it for a number or a date."""
    return (
        bool(_MANGLED.fullmatch(cell))
        if isinstance(cell, str)
        else isinstance(cell, int | float) and not isinstance(cell, bool)
    )


def says_nothing(text: str) -> bool:
    """Tell whether a text stands for no number: n/a, unlimited, or a spreadsheet's error."""
    return text.strip().lower() in _NOT_GIVEN | _NO_LIMIT or text in _ERRORS


def _read_typed(column: Column, cell: object) -> Any:
    """Read a cell that a workbook holds as a number, a date or a truth value."""
    if isinstance(cell, date | time | timedelta):
        text = str(cell).removesuffix(" 00:00:00")
        fix = "Format the column as a number" if column.is_numeric else "Format the column as text"
        kind = "date" if isinstance(cell, date) else "time"
        return Unclear(
            text, f"The spreadsheet has turned this cell into the {kind} {text}.", f"{fix} and type it again."
        )
    if isinstance(cell, bool) and column.kind in ("name", "text"):
        return str(cell).upper()
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        return cell
    if isinstance(cell, Formatted) and column.is_numeric and not is_money(column) and (sign := currency_in(cell)):
        problem = f"{quoted(float(cell))} is formatted as money ({sign}), and this column is not."
        return Unclear(quoted(float(cell)), problem, "Give a plain number.")
    number = int(cell) if float(cell).is_integer() else float(cell)
    if column.kind not in ("name", "text"):
        return number
    if abs(number) >= 1e15 and column.kind == "name":
        problem = f"The spreadsheet has turned this name into the number {number:g}, and lost digits."
        return Unclear(f"{number:g}", problem, "Format the column as text and type it again.")
    return str(number)


def _read_words(column: Column, text: str) -> Any:
    """Read the text of a column that is not numeric."""
    if not text:
        return None
    if column.kind == "flag":
        return True if text.lower() in _YES else False if text.lower() in _NO else text
    if column.kind == "choice":
        return re.sub(r"[\s_]+", "-", text.lower())
    return text


def _read_numbers(column: Column, texts: set[str], style: Style) -> dict[str, Any]:
    """Read the different texts of a numeric column together, since one may prove the decimal mark for the rest."""
    parsed = {text: parse_number(text.strip()) for text in texts}
    proved = {mark for written in parsed.values() if written and (mark := written.proves)}
    return {
        text: _read_number(column, text.strip(), written, proved, style)
        if written
        else _read_other(column, text.strip())
        for text, written in parsed.items()
    }


def _read_number(column: Column, text: str, written: Written, proved: set[Mark], style: Style) -> Any:
    """Read one number, or give `Unclear` if it is ambiguous or of the wrong kind for its column."""
    if written.is_percent and column.kind != "share" and not column.name.endswith("_cv"):
        return Unclear(text, f"{quoted(text)} is a percentage, and this column is not a share.", "Give a plain number.")
    if written.currency and not is_money(column):
        return Unclear(text, f"{quoted(text)} is money, and this column is not.", "Give a plain number.")
    mark = _decimal_mark(written, proved, style) if written.is_ambiguous else next(iter(written.values))
    if mark is None:
        small, large = sorted(written.values.values(), key=abs)
        fix = f"Write {large:.15g} without a separator, or {text.replace(*_padded(text, written))} for the smaller."
        return Unclear(text, f"{quoted(text)} {AMBIGUOUS} {large:.15g} or {small:.15g}.", fix)
    value = written.values[mark]
    return int(value) if abs(value) < 1e15 and float(value).is_integer() else value


def _padded(text: str, written: Written) -> tuple[str, str]:
    """Give the ambiguous decimals, and the same with a fourth digit, which makes them unambiguous."""
    start = text.find(written.own_mark)
    return text[start : start + 4], f"{text[start : start + 4]}0"


def _decimal_mark(written: Written, proved: set[Mark], style: Style) -> Mark | None:
    """Choose the decimal mark for 1,200 or 1.200, or None if that would be a guess.

    Columns are often pasted from different sources, so a 0.5 in another column does not prove a thousands separator.
    """
    if style.stated:
        return style.stated
    if proved:
        return next(iter(proved)) if len(proved) == 1 else None
    if len(style.seen) == 1 and (mark := next(iter(style.seen))) in {written.own_mark, *style.grouped}:
        return mark
    return None


def _read_other(column: Column, text: str) -> Any:
    """Read a text in a numeric column that is no number. It is either "not given" or a fault."""
    is_optional_limit = column.name in ("servers", "max_stock", "overflow_after") and text.lower() in _NO_LIMIT
    if not text or is_optional_limit or (text.lower() in _NOT_GIVEN and not column.required):
        return None
    if text in _ERRORS:
        return error_cell(text)
    return Unclear(text, f"{quoted(text)} is not a number.", "Write a plain number, such as 1200 or 0.8.")
