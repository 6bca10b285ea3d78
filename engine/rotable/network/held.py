"""Convert `held` columns, which a `Network` keeps under their own names, from cells to arrays and back."""

from typing import Any

import numpy as np

from rotable.base.arrays import Records
from rotable.network.cells import Cells
from rotable.network.schema import Column


def when_empty(column: Column) -> Any:
    """Give the value that the network holds where the cell is empty, or where there is no row."""
    value = column.empty if column.default is None else column.default
    if column.is_numeric and column.kind != "whole":
        return np.nan if value is None else float(value)
    return value


def from_cells(cells: Cells, column: Column) -> Records:
    """Give a column as an array by row, with its empty cells filled in."""
    if not column.is_numeric:
        return np.array(cells[column.name], bool if column.kind == "flag" else object)
    numbers = cells.numbers(column.name, when_empty(column))
    return numbers.astype(np.int64) if column.kind == "whole" else numbers


def to_cells(column: Column, held: Any) -> Records:
    """Turn a field of the network back into cells. A value that means "empty" becomes None; defaults stay."""
    if isinstance(held, tuple):
        return np.array(held, object)
    is_empty = np.isnan(held) if column.empty is None or column.required else held == column.empty
    return np.asarray(np.where(is_empty, np.array(None), held) if is_empty.any() else held)
