"""The result of checking a draft: its network, or its faults."""

from dataclasses import dataclass

from rotable.importing.draft import Draft
from rotable.importing.headings import TURNAROUND
from rotable.importing.turnarounds import INCLUDES_WAITING
from rotable.network.errors import Fault, NetworkError
from rotable.network.model import Network


@dataclass(frozen=True)
class Review:
    """A draft's network and notes. If the draft has faults, `network` is None."""

    network: Network | None
    faults: tuple[Fault, ...]
    notes: list[str]

    @classmethod
    def of(cls, draft: Draft) -> "Review":
        """Check a draft by building its network."""
        try:
            network, notes = draft.build()
        except NetworkError as error:
            return cls(None, error.faults, draft.notes)
        return cls(network, (), notes)

    @property
    def needs_hands_on(self) -> bool:
        """Whether a fault asks for hands-on repair times in place of turnaround times."""
        return any(fault.column == TURNAROUND and INCLUDES_WAITING in fault.problem for fault in self.faults)

    def faulty_columns(self, table: str) -> dict[int, list[str]]:
        """Give the faulty columns of a table, by the index of each row that has any."""
        found: dict[int, list[str]] = {}
        for fault in self.faults:
            if fault.table == table and fault.row:
                found.setdefault(fault.row - 1, []).append(fault.column or "row")
        return found
