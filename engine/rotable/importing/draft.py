"""The draft: tables that have been read but may still hold faults. The editor works on it."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from rotable.importing.cautions import cautions_about
from rotable.importing.essentiality import Code
from rotable.importing.memory import Memory
from rotable.importing.turnarounds import build_with_turnarounds
from rotable.network.errors import Fault, NetworkError
from rotable.network.model import Network
from rotable.network.schema import Data, Row

MISSING_COLUMN = "This column is missing."


class Line(NamedTuple):
    """A row of a list, with the number that the user sees beside it."""

    number: int
    cells: Row


@dataclass(frozen=True)
class Origin:
    """The place of a table in the user's file, for naming its rows and columns in messages."""

    label: str
    row_numbers: list[int]
    headings: dict[str, str]
    """By the format's column."""


@dataclass
class Draft:
    """A network's data as it was read, with the notes on the reading."""

    data: Data
    notes: list[str] = field(default_factory=list)
    """What was converted, assumed or ignored on reading."""
    faults: list[Fault] = field(default_factory=list)
    """In the file's layout, so that no edit of a cell mends them."""
    origins: dict[str, Origin] = field(default_factory=dict)
    codes: list[Code] = field(default_factory=list)
    """The file's essentiality codes, and what each was taken to mean."""

    def build(self, derive_hands_on: bool = False) -> tuple[Network, list[str]]:
        """Build the network, and give all notes. Faults name the draft's own tables and rows."""
        network, notes = build_with_turnarounds(self.data, derive_hands_on)
        memory = Memory.of(network).checked()  # a damaged one is refused now, and not on some later page
        if derive_hands_on and "parts" in memory.mappings:
            network = replace(memory, answers=memory.answers | {"derive_hands_on": True}).kept_in(network)
        return network, self.notes + cautions_about(network) + notes

    def build_as_read(self, derive_hands_on: bool = False) -> tuple[Network, list[str]]:
        """Build the network like `build`, but faults name the sheets, rows and headings of the user's file."""
        try:
            built = self.build(derive_hands_on)
        except NetworkError as error:
            if not error.faults:
                raise
            # A missing column would also be an empty cell in every row.
            missing = {(fault.table, fault.column) for fault in self.faults}
            located = [self._located(fault) for fault in error.faults]
            faults = [fault for fault in located if (fault.table, fault.column) not in missing]
            # One cell of a list can fill several tables. A fault's value may be a list, so its words tell it apart.
            raise NetworkError({str(fault): fault for fault in self.faults + faults}.values()) from None
        if self.faults:
            raise NetworkError(self.faults)
        return built

    def _located(self, fault: Fault) -> Fault:
        """Rewrite a fault's place as the place in the user's file."""
        if (origin := self.origins.get(fault.table)) is None:
            return fault
        if fault.table == "settings":
            rows = dict(zip(origin.headings, origin.row_numbers, strict=True))
            return replace(fault, table=origin.label, row=rows.get(fault.column or ""))
        row = origin.row_numbers[fault.row - 1] if fault.row else None
        return replace(fault, table=origin.label, row=row, column=origin.headings.get(fault.column or "", fault.column))
