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
_EARLIER_GROUPS = 30
"""How many subtotals back a total is looked for, besides from the top."""
_BEYOND_CHANCE = 5
"""An ordinary number is hardly ever the sum of so many others."""


def is_total_label(text: str) -> bool:
    """Tell whether a text says total, subtotal or average and nothing more, in one of the usual languages."""
    return bool(_LABEL.search(text[:200])) and not _BESIDE_LABEL.sub("", _LABEL.sub("", text[:200]))


@dataclass
class Totals:
    """The rows that are or may be totals, by their numbers, with their labels."""

    found: dict[int, str] = field(default_factory=dict)
    uncertain: dict[int, str] = field(default_factory=dict)
    """Called a total, but kept."""
    inferred: dict[int, str] = field(default_factory=dict)
    """Left out for their numbers alone."""


@dataclass(frozen=True)
class _Tally:
    """The running count, sum and range of a column. It has a sum for each decimal mark, as 1,200 has two values."""

    count: int = 0
    sums: tuple[float, float] = (0.0, 0.0)
    least: float = float("inf")
    most: float = float("-inf")

    def plus(self, values: tuple[float, float]) -> "_Tally":
        sums = self.sums[0] + values[0], self.sums[1] + values[1]
        return _Tally(self.count + 1, sums, min(self.least, values[0]), max(self.most, values[0]))


def find_totals(rows: Grid, body: Sequence[int], keys: Sequence[int], names: Collection[str]) -> Totals:
    """Find the totals and subtotals among the rows in `body`.

    `keys` are the columns where a label may stand, first that of the rows' names. `names` are known to be real.
    """
    labels = _labels(rows, body, keys, names)
    totals = Totals()
    if not labels:
        return totals
    places = {at for number in labels for at, cell in enumerate(rows[number - 1]) if _values(cell)} - {keys[0]}
    plain = [rows[number - 1] for number in body[:1000] if number not in labels]
    usual = {at for at in range(max(map(len, plain), default=0)) if all(_values(_cell(row, at)) for row in plain)}
    is_one_of_several = sum(map(bool, labels.values())) > 1
    # A total at the very top is of the rows below it.
    order = [*body[1:], body[0]] if labels.get(body[0]) else body
    now = dict.fromkeys(places, _Tally())
    count = 0
    starts = [(0, dict(now))]
    for number in order:
        row = rows[number - 1]
        if number in labels:
            own = {at: values for at in places if (values := _values(_cell(row, at)))}
            groups = [then for start, then in starts[:1] + starts[-_EARLIER_GROUPS:] if count - start > 0]
            fewest = 1 if is_one_of_several and labels[number] else 2
            fit = max((_fit(own, now, then, fewest) for then in groups), default=(0, 0))
            gaps = sum(is_blank(_cell(row, at)) or not _values(row[at]) for at in usual - {keys[0]})
            is_above_all = 2 * sum(own[at][0] > now[at].most for at in own) > len(own) and number == order[-1]
            evidence = _Evidence(len(own), *fit, gaps, len(usual - {keys[0]}), is_above_all and count > 1)
            if _is_total(labels[number], _cell(row, keys[0]), evidence):
                totals.found[number] = labels[number]
                starts.append((count, dict(now)))
                continue
            if labels[number] == _cell(row, keys[0]) and is_total_label(labels[number]):
                totals.uncertain[number] = labels[number]
        count += 1
        now |= {at: now[at].plus(values) for at in places if (values := _values(_cell(row, at)))}
    return totals


def ends_in_sums(rows: Grid, body: Sequence[int]) -> bool:
    """Tell whether the last row holds more sums of the rows above than chance would give, whatever it is called."""
    return sums_in_last_row(rows, body) > 1 or sums_in_last_row(rows, body, 3) > 2


def sums_in_last_row(rows: Grid, body: Sequence[int], fewest: int = _BEYOND_CHANCE) -> int:
    """Count the numbers in the last row that are the sum of `fewest` or more above them, not counting zeros."""
    sums = 0
    for at, cell in enumerate(rows[body[-1] - 1] if len(body) > fewest else ()):
        if not (own := _values(cell)):
            continue
        tally = _Tally()
        for number in body[:-1]:
            if (values := _values(_cell(rows[number - 1], at))) and any(values):
                tally = tally.plus(values)
                if all(total > 2 * value for total, value in zip(tally.sums, own, strict=True)):
                    break  # which spares an ordinary long list the adding up
        sums += tally.count >= fewest and any(map(_rounds_to, tally.sums, own))
    return sums


@dataclass(frozen=True)
class _Evidence:
    """What the numbers of a row show about whether it is a total."""

    numbers: int
    sums: int
    means: int
    gaps: int
    """Among the `usual` columns, which hold a number in every other row."""
    usual: int
    is_above_all: bool


def _is_total(label: str, name: object, seen: _Evidence) -> bool:
    """Decide whether a row is a total. The plainer its label, the less evidence its numbers must give."""
    adds_up = seen.sums > 0 and 2 * (seen.sums + seen.means) > seen.numbers
    if not label:
        return adds_up
    if is_blank(name):
        return True
    if is_total_label(label) and (label == name or _values(name)):
        return bool(seen.sums or seen.gaps or seen.is_above_all or 0 < seen.numbers == seen.means)
    return adds_up or (seen.gaps > 0 and (seen.sums > 0 or (2 * seen.gaps > seen.usual and seen.is_above_all)))


def _labels(rows: Grid, body: Sequence[int], keys: Sequence[int], names: Collection[str]) -> dict[int, str]:
    """Give the rows that may be totals, with their labels. The label is empty for a row with numbers and no name."""
    labels: dict[int, str] = {}
    for place in keys:
        cells = [_cell(rows[number - 1], place) for number in body]
        found = {cell for cell in set(cells) if isinstance(cell, str) and _LABEL.search(cell[:200])} - set(names)
        labels = {number: cell for number, cell in zip(body, cells, strict=True) if cell in found} | labels
    for number in body:
        if number not in labels and is_blank(_cell(row := rows[number - 1], keys[0])):
            texts = [cell for cell in row if isinstance(cell, str) and cell.strip() and not _values(cell)]
            if label := next((text for text in texts if _LABEL.search(text[:200])), None):
                # A nameless "Total air temperature probe" must add up like any row without a label.
                labels[number] = label if is_total_label(label) or len(texts) == 1 else ""
            elif len(texts) <= 1:
                labels[number] = ""
    return labels


def _fit(
    own: dict[int, tuple[float, float]], now: dict[int, _Tally], then: dict[int, _Tally], fewest: int
) -> tuple[int, int]:
    """Count a row's numbers that are sums of the rows since `then`, and the others that are their means."""
    sums = means = 0
    for at, values in own.items():
        if (count := now[at].count - then[at].count) >= fewest:
            added = [end - start for end, start in zip(now[at].sums, then[at].sums, strict=True)]
            if any(value and _rounds_to(total, value) for total, value in zip(added, values, strict=True)):
                sums += 1
            else:
                means += any(_rounds_to(total / count, value) for total, value in zip(added, values, strict=True))
    # Where all rows are alike, any one of them is their mean.
    return sums, means if sums or any(now[at].least < now[at].most for at in own) else 0


def _rounds_to(exact: float, shown: float) -> bool:
    """Tell whether a number rounds to the one shown: to its decimals, or to about three figures."""
    decimals = len(f"{shown:.6f}".rstrip("0").partition(".")[2])
    return abs(exact - shown) <= max(0.5 * 10.0**-decimals, 0.002 * abs(exact))


def _cell(row: list[Any], place: int) -> Any:
    return row[place] if place < len(row) else None


@lru_cache(2**16)
def _values(cell: Any) -> tuple[float, float] | None:
    """Give a cell's number under each decimal mark, or None if it holds none."""
    bare, _ = with_own_unit(cell)
    if isinstance(bare, int | float):
        return float(bare), float(bare)
    if isinstance(bare, str) and (written := parse_number(bare.strip())):
        values = list(written.values.values())
        return values[0], values[-1]
    return None
