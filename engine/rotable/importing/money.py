"""Bringing amounts of money to one currency and to the price of one unit."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rotable.formats.sheets import Formatted
from rotable.importing.conversions import is_number
from rotable.importing.headings import COLUMNS, PRICE_UNIT
from rotable.importing.numbers import CURRENCIES
from rotable.importing.units import currency_in
from rotable.network.cells import check_value
from rotable.network.errors import Unclear, quoted
from rotable.network.schema import Row

_SHARED_SIGNS = {"USD": {"CAD", "AUD", "NZD", "SGD", "HKD", "MXN"}, "JPY": {"CNY"}, "kr": {"SEK", "NOK", "DKK"}}
"""By what a sign is taken for, the other currencies that write it."""
_COUNTS = {"e": 1, "ea": 1, "each": 1, "pc": 1, "pcs": 1, "piece": 1, "st": 1, "unit": 1, "c": 100, "m": 1000}
_COUNTED = re.compile(r"(?i)(?:per |/)? ?([\d,.' ]*\d) ?(?:ea|pcs?|pieces|st|stk|units)?\.?")


class _Amount(NamedTuple):
    row: Row
    column: str
    text: str
    currency: str


@dataclass
class Amounts:
    """The amounts of a file whose currency is known. Rotable knows no exchange rates, so all must be in one."""

    _amounts: list[_Amount] = field(default_factory=list)

    def add(self, rows: Sequence[Row], column: str, cells: Sequence[Any], stated: Sequence[Sequence[Any]]) -> None:
        """Record the currency of a column's amounts. `stated` holds what the heading and currency column give."""
        signs = {cell: currency_in(cell) for cell in {cell for cell in cells if isinstance(cell, str)}}
        for row, cell, others in zip(rows, cells, stated, strict=True):
            sign = signs[cell] if isinstance(cell, str) else _formatted_in(cell)
            said = {code_of(each) for each in (sign, *others) if isinstance(each, str)}
            said = {each for each in said if not said & _SHARED_SIGNS.get(each, set())}
            if said and is_number(row.get(column)):
                text = cell.strip() if isinstance(cell, str) else quoted(row[column])
                if len(said) > 1:
                    problem = f"{quoted(text)} is given both in {' and in '.join(sorted(said))}."
                    row[column] = Unclear(text, problem, "Give all amounts in one currency.")
                else:
                    self._amounts.append(_Amount(row, column, text, said.pop()))

    def common_currency(self) -> str | None:
        """Give the commonest currency. An amount in any other becomes a fault."""
        counts = Counter(amount.currency for amount in self._amounts)
        usual = max(counts, key=lambda currency: counts[currency], default=None)
        for row, column, text, currency in self._amounts:
            if currency != usual:
                problem = f"{quoted(text)} is in {currency}, and other amounts are in {usual}."
                row[column] = Unclear(text, problem, "Give all amounts in one currency.")
        return usual


def _formatted_in(cell: object) -> str | None:
    """Give the currency of a cell's number format. Beside an amount, any three capitals are one."""
    words = cell.number_format.words if isinstance(cell, Formatted) else ""
    return currency_in(cell) or (words if re.fullmatch("[A-Z]{3}", words) else None)


def code_of(currency: str) -> str:
    return CURRENCIES.get(currency.lower(), currency.upper())


def are_alike(one: str, other: str) -> bool:
    """Tell whether two codes or signs can stand for the same currency."""
    one = code_of(one)
    other = code_of(other)
    return one == other or other in _SHARED_SIGNS.get(one, ()) or one in _SHARED_SIGNS.get(other, ())


def bare_count(cell: Any) -> Any:
    """Turn a price unit such as "100 pcs", "EA" or "C" into its number."""
    if not isinstance(cell, str):
        return cell
    counted = _COUNTED.fullmatch(cell.strip())
    return counted[1] if counted else _COUNTS.get(cell.strip().lower(), cell)


def for_one_unit(price: Any, units: Any) -> Any:
    """Divide a price by the number of units that it is for."""
    count, wrong = check_value(COLUMNS["items"][PRICE_UNIT], units)
    if not is_number(price) or (count is None and not wrong):
        return price
    if wrong:
        return Unclear(quoted(price), f"The price unit is at fault: {wrong[0]}", "Give the price of one unit.")
    return price if count == 1 else price / count
