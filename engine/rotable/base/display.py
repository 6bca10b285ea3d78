"""How results print in a terminal and in a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

MOST_ROWS = 12
"""The rows of a table that are printed. That many fit on a screen below the figures."""


@dataclass(frozen=True)
class Printout:
    """What is printed for a result.

    Attributes
    ----------
    title
        One line that says what the result is.
    figures
        The main figures by their labels, already formatted.
    table
        The result's main table, if it has one. A long table is cut short.
    more
        The names of the attributes that hold the rest of the result.
    warnings
        What may change the answer. Each is printed in full, but a long list is cut short.
    """

    title: str
    figures: Mapping[str, str] = field(default_factory=dict)
    table: "pd.DataFrame | None" = None
    more: tuple[str, ...] = ()
    warnings: Sequence[str] = ()

    def as_text(self) -> str:
        """Lay the printout out for a terminal."""
        width = max(map(len, self.figures), default=0)
        lines = [self.title]
        lines += [f"  {label:<{width}}  {value}" for label, value in self.figures.items()]
        if self.table is not None and len(self.table):
            lines.append(self.table.to_string(index=False, max_rows=MOST_ROWS, float_format=_number))
        lines += self._warning_lines()
        if self.more:
            lines.append(self._where_the_rest_is())
        return "\n".join(lines)

    def as_html(self) -> str:
        """Lay the printout out for a notebook. All text is escaped."""
        parts = [f"<p><strong>{escape(self.title)}</strong></p>"]
        rows = [f"<tr><th>{escape(label)}</th><td>{escape(value)}</td></tr>" for label, value in self.figures.items()]
        if rows:
            parts.append(f"<table>{''.join(rows)}</table>")
        if self.table is not None and len(self.table):
            parts.append(self.table.to_html(index=False, max_rows=MOST_ROWS, float_format=_number, border=0))
        parts += [f"<p>{escape(line)}</p>" for line in self._warning_lines()]
        if self.more:
            parts.append(f"<p>{escape(self._where_the_rest_is())}</p>")
        return "".join(parts)

    def _warning_lines(self) -> list[str]:
        lines = [f"Warning: {warning}" for warning in self.warnings[:MOST_ROWS]]
        if len(self.warnings) > MOST_ROWS:
            lines.append(f"… and {len(self.warnings) - MOST_ROWS:,} more.")
        return lines

    def _where_the_rest_is(self) -> str:
        return "More in: " + ", ".join(f".{name}" for name in self.more)


class Printable(ABC):
    """A result that prints as its `Printout`. A dataclass that extends it must pass `repr=False`."""

    @abstractmethod
    def _printout(self) -> Printout:
        """Give what is printed for this result."""

    def __repr__(self) -> str:
        return self._printout().as_text()

    def _repr_html_(self) -> str:
        return self._printout().as_html()


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
