"""Columns that the network holds as they are given: from cells to arrays, and back."""

from typing import Any

import numpy as np

from rotable.base.arrays import Records
from rotable.network.cells import Cells
from rotable.network.schema import Column


def when_empty(column: Column) -> Any:
    """What the network holds where the cell is empty, or there is no row."""
    value = column.empty if column.default is None else column.default
    if column.is_numeric and column.kind != "whole":
        return np.nan if value is None else float(value)
    return value


def from_cells(cells: Cells, column: Column) -> Records:
    """By row."""
    if not column.is_numeric:
        return np.array(cells[column.name], bool if column.kind == "flag" else object)
    numbers = cells.numbers(column.name, when_empty(column))
    return numbers.astype(np.int64) if column.kind == "whole" else numbers


def to_cells(column: Column, held: Any) -> Records:
    """With None for what stands for an empty cell. Defaults stay."""
    if isinstance(held, tuple):
        return np.array(held, object)
    is_empty = np.isnan(held) if column.empty is None or column.required else held == column.empty
    return np.asarray(np.where(is_empty, np.array(None), held) if is_empty.any() else held)
