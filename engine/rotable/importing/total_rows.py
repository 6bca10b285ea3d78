"""Finding totals among a table's rows. An item may be called Total too, so the numbers must support the label."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from rotable.formats.sheets import Grid, is_blank
from rotable.importing.numbers import parse_number
from rotable.importing.units import with_own_unit

_WORDS = (
    "(?:sub|sous|grand|page|del|ara)?[- ]?(?:tota(?:l[est]?|al|ux|les|li|lt)|summ[ae]n?|somm[ae]|sum|toplam)"
    "|(?:gesamt|zwischen|end|teil)(?:summe|ergebnis)|(?:ins)?gesamt|ergebnis|eindtotaal|totalsumma|suma|soma|razem"
    '|ogółem|celkem|součet|spolu|összesen|yhteensä|i alt|σύνολο|(?:под)?итого?|всего|сумма|разом|المجموع|סה"כ'
    "|average|avg|mean|mittelwert|durchschnitt|moyenne|promedio"
)
_UNSPACED = "合計|総計|小計|合计|总计|小计|總計|汇总|합계|총계|소계"
_FILLERS = "grand|general|général|generale|geral|genel|overall|complessivo|общий|all|of|items?|parts|rows|lines|for"
_LABEL = re.compile(rf"(?i)\b(?:{_WORDS})\b|{_UNSPACED}|^\W*[Σ∑]|^\s*\*+\s*$")
_BESIDE_LABEL = re.compile(rf"(?i)\b(?:{_FILLERS})\b|\(.*\)|[\W_]")
_LABEL_LENGTH = 200
"""Only this many characters of a text are searched for a label, so that a long text costs no more time."""
_SAMPLE_ROWS = 1000
"""This many rows are enough to show which columns always hold a number."""
_EARLIER_GROUPS = 30
"""A total may cover the rows from the top, or those after any of this many latest subtotals."""
_BEYOND_CHANCE = 5
"""An ordinary number is hardly ever the sum of this many others."""
_FEWEST_IN_A_SHORT_LIST = 3
"""Sums of this many numbers also show a total, but more columns must then hold one."""
_THREE_FIGURES = 0.002
"""A total that is rounded to about three figures may be off by this share."""

_Readings = tuple[float, float]
"""A cell's number under each of the two decimal marks. They differ for a text such as 1,200."""


def is_total_label(text: str) -> bool:
    """Tell whether a text says total, subtotal or average and nothing more, in one of the usual languages."""
    other_words = _BESIDE_LABEL.sub("", _LABEL.sub("", text[:_LABEL_LENGTH]))
    return _mentions_total(text) and not other_words


def _mentions_total(text: str) -> bool:
    """Tell whether a text has a word for a total, a subtotal or an average."""
    return bool(_LABEL.search(text[:_LABEL_LENGTH]))


@dataclass
class Totals:
    """The rows that are or may be totals, by their numbers, with their labels."""

    found: dict[int, str] = field(default_factory=dict)
    uncertain: dict[int, str] = field(default_factory=dict)
    """The rows that are called a total but are kept, because their numbers look ordinary."""
    inferred: dict[int, str] = field(default_factory=dict)
    """The rows that have no such label, but are left out because their numbers are sums."""


@dataclass(frozen=True)
class _Tally:
    """The running count, sum and range of a column. It has a sum for each decimal mark, as 1,200 has two values."""

    count: int = 0
    sums: tuple[float, float] = (0.0, 0.0)
    least: float = float("inf")
    most: float = float("-inf")

    def plus(self, values: _Readings) -> "_Tally":
        """Give the tally with one more number."""
        sums = self.sums[0] + values[0], self.sums[1] + values[1]
        return _Tally(self.count + 1, sums, min(self.least, values[0]), max(self.most, values[0]))


_Tallies = dict[int, _Tally]
"""A tally for each column, by the column's index."""


@dataclass(frozen=True)
class _Evidence:
    """What the numbers of a row show about whether it is a total."""

    numbers: int
    """How many numbers the row has."""
    sums: int
    """How many of them are sums of the rows above."""
    means: int
    """How many of the others are means of the rows above."""
    full_columns: int
    """How many columns hold a number in every ordinary row."""
    gaps: int
    """How many of those columns have no number in this row."""
    is_above_all: bool
    """Whether this is the last row, and most of its numbers are larger than all others in their columns."""


def find_totals(rows: Grid, body: Sequence[int], keys: Sequence[int], names: Collection[str]) -> Totals:
    """Find the totals and subtotals among the rows in `body`, whose numbers count from 1.

    `keys` are the columns where a label may stand, first that of the rows' names. `names` are known to be real.
    The rows are added up in order, and each row with a label is compared with the ordinary rows before it.
    """
    labels = _labels(rows, body, keys, names)
    totals = Totals()
    if not labels:
        return totals
    name_column = keys[0]
    columns = {at for number in labels for at, cell in enumerate(rows[number - 1]) if _values(cell)} - {name_column}
    ordinary_rows = [rows[number - 1] for number in body[:_SAMPLE_ROWS] if number not in labels]
    full_columns = _full_columns(ordinary_rows) - {name_column}
    has_several_labels = sum(map(bool, labels.values())) > 1
    # A total at the very top is of the rows below it.
    order = [*body[1:], body[0]] if labels.get(body[0]) else body

    tallies = dict.fromkeys(columns, _Tally())
    rows_added = 0
    group_starts = [(rows_added, dict(tallies))]  # at the top, and after each total
    for number in order:
        row = rows[number - 1]
        own = {at: values for at in columns if (values := _values(_cell(row, at)))}
        if number in labels:
            label = labels[number]
            name = _cell(row, name_column)
            starts = group_starts[:1] + group_starts[-_EARLIER_GROUPS:]
            groups = [earlier for rows_before, earlier in starts if rows_added > rows_before]
            fewest = 1 if has_several_labels and label else 2  # one of several subtotals may cover a single row
            sums, means = max((_sums_and_means(own, tallies, earlier, fewest) for earlier in groups), default=(0, 0))
            largest = sum(own[at][0] > tallies[at].most for at in own)
            evidence = _Evidence(
                numbers=len(own),
                sums=sums,
                means=means,
                full_columns=len(full_columns),
                gaps=sum(not _values(_cell(row, at)) for at in full_columns),
                is_above_all=number == order[-1] and rows_added > 1 and _is_most(largest, len(own)),
            )
            if _is_total(label, name, evidence):
                totals.found[number] = label
                group_starts.append((rows_added, dict(tallies)))
                continue
            if label == name and is_total_label(label):
                totals.uncertain[number] = label
        rows_added += 1
        for at, values in own.items():
            tallies[at] = tallies[at].plus(values)
    return totals


def ends_in_sums(rows: Grid, body: Sequence[int]) -> bool:
    """Tell whether the last row holds more sums of the rows above than chance would give, whatever it is called."""
    return sums_in_last_row(rows, body) > 1 or sums_in_last_row(rows, body, _FEWEST_IN_A_SHORT_LIST) > 2


def sums_in_last_row(rows: Grid, body: Sequence[int], fewest: int = _BEYOND_CHANCE) -> int:
    """Count the numbers in the last row that are the sum of `fewest` or more above them, not counting zeros."""
    if len(body) <= fewest:
        return 0
    sums = 0
    for at, cell in enumerate(rows[body[-1] - 1]):
        if not (own := _values(cell)):
            continue
        tally = _Tally()
        for number in body[:-1]:
            if (values := _values(_cell(rows[number - 1], at))) and any(values):
                tally = tally.plus(values)
                if all(total > 2 * value for total, value in zip(tally.sums, own, strict=True)):
                    break  # the sum is already far too large, so the rest of a long list need not be added
        if tally.count >= fewest and any(map(_rounds_to, tally.sums, own)):
            sums += 1
    return sums


def _is_total(label: str, name: object, seen: _Evidence) -> bool:
    """Decide whether a row is a total. The plainer its label, the less evidence its numbers must give."""
    adds_up = seen.sums > 0 and _is_most(seen.sums + seen.means, seen.numbers)
    if not label:
        return adds_up
    if is_blank(name):
        return True
    if is_total_label(label) and (label == name or _values(name)):
        has_only_means = 0 < seen.numbers == seen.means
        return seen.sums > 0 or seen.gaps > 0 or seen.is_above_all or has_only_means
    has_sums_and_gaps = seen.sums > 0 and seen.gaps > 0
    is_large_and_mostly_empty = seen.is_above_all and _is_most(seen.gaps, seen.full_columns)
    return adds_up or has_sums_and_gaps or is_large_and_mostly_empty


def _is_most(part: int, whole: int) -> bool:
    """Tell whether a part is more than half of the whole."""
    return 2 * part > whole


def _full_columns(rows: Grid) -> set[int]:
    """Give the columns that hold a number in every one of these rows."""
    width = max(map(len, rows), default=0)
    return {at for at in range(width) if all(_values(_cell(row, at)) for row in rows)}


def _labels(rows: Grid, body: Sequence[int], keys: Sequence[int], names: Collection[str]) -> dict[int, str]:
    """Give the rows that may be totals, with their labels. The label is empty for a row with numbers and no name."""
    labels: dict[int, str] = {}
    for place in keys:
        cells = [_cell(rows[number - 1], place) for number in body]
        found = {cell for cell in set(cells) if isinstance(cell, str) and _mentions_total(cell)} - set(names)
        labels = {number: cell for number, cell in zip(body, cells, strict=True) if cell in found} | labels
    for number in body:
        row = rows[number - 1]
        if number in labels or not is_blank(_cell(row, keys[0])):
            continue
        texts = [cell for cell in row if isinstance(cell, str) and cell.strip() and not _values(cell)]
        if label := next(filter(_mentions_total, texts), None):
            # A nameless "Total air temperature probe" must add up like any row without a label.
            labels[number] = label if is_total_label(label) or len(texts) == 1 else ""
        elif len(texts) <= 1:
            labels[number] = ""
    return labels


def _sums_and_means(own: dict[int, _Readings], tallies: _Tallies, earlier: _Tallies, fewest: int) -> tuple[int, int]:
    """Count a row's numbers that are sums of the rows since the `earlier` tallies, and the others that are their means.

    A column counts only if it has had at least `fewest` numbers since then.
    """
    sums = 0
    means = 0
    for at, values in own.items():
        count = tallies[at].count - earlier[at].count
        if count < fewest:
            continue
        added = [end - start for end, start in zip(tallies[at].sums, earlier[at].sums, strict=True)]
        pairs = list(zip(added, values, strict=True))
        if any(value and _rounds_to(total, value) for total, value in pairs):
            sums += 1
        elif any(_rounds_to(total / count, value) for total, value in pairs):
            means += 1
    rows_differ = any(tallies[at].least < tallies[at].most for at in own)
    if not sums and not rows_differ:
        return 0, 0  # where all rows are identical, any one of them is their mean
    return sums, means


def _rounds_to(exact: float, shown: float) -> bool:
    """Tell whether a number rounds to the one shown: to its decimals, or to about three figures."""
    decimals = len(f"{shown:.6f}".rstrip("0").partition(".")[2])
    return abs(exact - shown) <= max(0.5 * 10.0**-decimals, _THREE_FIGURES * abs(exact))


def _cell(row: list[Any], place: int) -> Any:
    return row[place] if place < len(row) else None


@lru_cache(2**16)
def _values(cell: Any) -> _Readings | None:
    """Give a cell's number under each decimal mark, or None if it holds none."""
    bare, _ = with_own_unit(cell)
    if isinstance(bare, int | float):
        return float(bare), float(bare)
    if isinstance(bare, str) and (written := parse_number(bare.strip())):
        values = list(written.values.values())
        return values[0], values[-1]
    return None
