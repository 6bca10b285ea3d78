"""Essentiality codes, which stand for a least fill rate and for how often a failure stops a system."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from rotable.base.wording import counted, listed, number
from rotable.formats.notes import Caution
from rotable.importing.headings import ESSENTIALITY, squashed
from rotable.network.cells import check_value
from rotable.network.errors import NetworkError, quoted
from rotable.network.schema import TABLES, Row


class Essentiality(NamedTuple):
    """The figures that a code stands for. None leaves that column empty."""

    min_fill_rate: float | None = None
    critical_share: float | None = None


class Code(NamedTuple):
    """An essentiality code as a file spells it, with the number of rows that have it."""

    name: str
    rows: int
    meaning: Essentiality


Codes = tuple[tuple[str, Essentiality], ...]
NO_GO = Essentiality(0.98, 1.0)
GO_IF = Essentiality(0.95, 0.5)
GO = Essentiality(0.9, 0.0)
USUAL = {"1": NO_GO, "nogo": NO_GO, "2": GO_IF, "goif": GO_IF, "3": GO, "go": GO}


def checked_codes(given: Mapping[Any, Any]) -> Codes:
    """Check the user's table of codes, which gives each a `min_fill_rate` and a `critical_share`."""
    codes = []
    for code, values in given.items():
        if not isinstance(values, list | tuple) or len(values) != len(Essentiality._fields):
            raise NetworkError(f"Give the essentiality code {quoted(code)} a min_fill_rate and a critical_share.")
        columns = [TABLES["items"].columns[name] for name in Essentiality._fields]
        checked = [check_value(column, value) for column, value in zip(columns, values, strict=True)]
        for column, (_, wrong) in zip(columns, checked, strict=True):
            if wrong:
                raise NetworkError(f"The {column.name} of the essentiality code {quoted(code)}: {' '.join(wrong)}")
        codes.append((str(code), Essentiality(*(value for value, _ in checked))))
    return tuple(codes)


def take_codes(rows: list[Row], given: Codes, place: str, notes: list[str]) -> list[Code]:
    """Turn each row's code into its columns, unless the row gives them itself. Returns the codes found."""
    known = USUAL | {_key(code): each for code, each in given}
    spelt = dict[str, str]()
    counts = Counter[str]()
    for row in rows:
        if (code := row.pop(ESSENTIALITY, None)) is not None:
            key = _key(name := str(getattr(code, "text", code)))
            counts[spelt.setdefault(key, name)] += 1
            for column, value in known.get(key, Essentiality())._asdict().items():
                if value is not None:
                    row.setdefault(column, value)
    found = [Code(name, count, known.get(_key(name), Essentiality())) for name, count in sorted(counts.items())]
    if meant := [_in_words(code) for code in found if code.meaning != Essentiality()]:
        notes.append(Caution(f"{place} sets min_fill_rate and critical_share: {listed(meant, 6)}."))
    if unknown := [code for code in found if _key(code.name) not in known]:
        names = listed([quoted(code.name) for code in unknown])
        count = sum(code.rows for code in unknown)
        fix = "Say what they mean on the page, or with essentiality= or --essentiality."
        notes.append(
            Caution(f"{place} has unknown codes in {counted(count, 'row')}, which set nothing: {names}. {fix}")
        )
    return found


def _key(code: str) -> str:
    """Reduce a code, so that No-go, NO GO and NoGo are one, and so are 01 and 1."""
    return (squashed(code) or code).lstrip("0") or "0"


def _in_words(code: Code) -> str:
    fill_rate, critical = ("none" if each is None else f"{number(100 * each, 4)}%" for each in code.meaning)
    return f"{quoted(code.name)} is {fill_rate} and {critical}"
