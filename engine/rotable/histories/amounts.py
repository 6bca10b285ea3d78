"""Reading a history's quantities and labour hours, by the same rules as every other number."""

import re
from collections.abc import Sequence

import numpy as np

from rotable.base.arrays import Floats
from rotable.histories.logs import Field, Log
from rotable.importing.numbers import Mark, parse_number
from rotable.importing.questions import Question
from rotable.importing.units import DAYS_IN, UNITS_OF_LABOUR, with_own_unit
from rotable.importing.values import read_cells, style_shown
from rotable.network.errors import Unclear, quoted
from rotable.network.schema import Column

_AMOUNT = Column("amount", "number", "A number of units or of hours.")
_PIECES = re.compile(r"(?<=\d)\s*(ea|each|pcs?|st|stk|units?)\.?\s*$", re.IGNORECASE)


def amounts_in(log: Log, columns: Sequence[Field], mark: Mark | None) -> list[Floats]:
    """Read the numbers of some columns. An empty cell gives NaN, and one that is no number gives infinity."""
    cells = list(dict.fromkeys(cell for column in columns for cell in column.values))
    split = [_without_unit(cell) for cell in cells]
    bare = [amount for amount, _ in split]
    numbers = {}
    for cell, (_, scale), value in zip(cells, split, read_cells(_AMOUNT, bare, style_shown(bare, mark)), strict=True):
        if isinstance(value, Unclear) and (written := parse_number(value.text)) and written.is_ambiguous:
            column = next(column for column in columns if cell in column.values)
            place = log.place(int((column.codes == column.values.index(cell)).argmax()), column)
            options: dict[str, object] = {f"{number:.15g}": each for each, number in written.values.items()}
            raise Question(f"{place}: {quoted(cell)} could be {' or '.join(options)}.", "decimal_mark", options)
        is_number = isinstance(value, int | float) and abs(value) <= _AMOUNT.most
        numbers[cell] = value * scale if is_number else np.nan if value is None else np.inf
    return [column.by_row(numbers.__getitem__, float) for column in columns]


def _without_unit(cell: object) -> tuple[object, float]:
    """Split a cell into its number and the factor for its unit.

    A day of labour may be eight hours or twenty-four, so such a cell stays unreadable.
    """
    amount, unit = with_own_unit(cell)
    if unit:
        return (amount, DAYS_IN[unit] * 24) if unit in UNITS_OF_LABOUR else (f"{amount} {unit}", 1)
    if not isinstance(cell, str):
        return cell, 1
    text = _PIECES.sub("", cell).strip()
    return f"-{text[:-1]}" if len(text) > 1 and text.endswith("-") else text, 1  # SAP puts the sign last
