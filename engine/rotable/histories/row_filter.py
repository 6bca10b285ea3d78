"""Filtering a history's rows. Each is used, or is counted and reported with the reason why not."""

from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Flags, Floats, Ints
from rotable.base.wording import counted, listed
from rotable.formats.notes import Caution
from rotable.formats.sheets import is_blank
from rotable.histories.codes import CODES
from rotable.histories.duplicates import repeated_runs, repeats
from rotable.histories.learnt_rows import DatedRows
from rotable.histories.logs import Field, Log
from rotable.histories.opening import Opened
from rotable.histories.row_mapping import selected
from rotable.importing.mapping import folded
from rotable.importing.memory import RowSamples
from rotable.importing.names import Names, as_text
from rotable.importing.total_rows import is_total_label
from rotable.importing.values import read_cells, style_shown
from rotable.importing.vocabulary import first_meaning
from rotable.network.errors import NetworkError, nearest, quoted
from rotable.network.names import EMPTY, UNKNOWN
from rotable.network.schema import Column

MOST_UNREADABLE = 0.1
"""With a larger share of its cells unreadable, a column has been misunderstood, and the file is refused."""
_LEARNT = "already learnt"
_ROLES = {
    "item": "the part number",
    "date_in": "the date in",
    "date_out": "the date out",
    "hours": "labour hours",
    "labour_unit": "the unit of labour",
    "kind": "the kind of removal",
    "identifier": "what tells rows apart",
    **{role: f"whether it was {role}" for role in ("scheduled", "unscheduled", "scrapped")},
}


class Count(NamedTuple):
    """The number of rows of one history to which something applies, and whether they were used."""

    history: str
    what: str
    rows: int
    used: bool


class RowsWarning(Caution):
    """A warning that counts rows. If they `are_new`, no earlier file's warning has counted any of them."""

    are_new = False


class RowFilter:
    """The rows of a history that are still in use, with a count and a note for each reason to leave some out."""

    def __init__(self, history: str, opened: Opened, log: Log, items: Names) -> None:
        self.history = history
        self.log = log
        self.mapping = opened.mapping
        self.notes = log.notes
        self.kept: Flags = ~log.is_empty
        self.counts: list[Count] = []
        self.samples: RowSamples = {}
        """Some of the rows that are new to the network, for it to remember."""
        self._are_new = False
        sample = opened.tables[0].sample
        read = [
            f"{quoted(sample[at].heading)} as {_ROLES.get(role, f'the {role}')}" for role, at in opened.places.items()
        ]
        unused = [
            quoted(column.heading)
            for (heading, meaning), column in zip(self.mapping.columns.items(), sample, strict=True)
            if meaning is None and heading not in self.mapping.rows and not all(map(is_blank, column.values))
        ]
        ignored = f" Ignored {listed(unused, 12)}." if unused else ""
        self.notes += [*opened.notes, f"{log.label}: read {listed(read, 12)}.{ignored}"]
        self._is_known = log.fields["item"].by_row(items.index, np.int64) >= 0
        self._leave_out_headings_and_totals()
        by = listed([quoted(heading) for heading in self.mapping.rows])
        self.leave_out(~selected(self.mapping, log), "not selected", f"left out by their values under {by}.")

    def count(self, rows: Flags, what: str, words: str, used: bool = True, matters: bool = False) -> None:
        """Count and note some rows. `words` go on from "12 rows". If it `matters`, the note is a warning."""
        if (rows := rows & self.kept).any():
            total = int(rows.sum())
            first = self.log.place(int(rows.argmax())).removeprefix(f"{self.log.label}, ")
            where = f"first in {first}" if total > 1 else first
            note = f"{self.log.label}: {counted(total, 'row')} {words} ({where})"
            warning = RowsWarning(note)
            warning.are_new = self._are_new
            self.notes.append(warning if matters else note)
            self.counts.append(Count(self.history, what, total, used))

    def leave_out(self, rows: Flags, what: str, words: str, matters: bool = False) -> None:
        """Count and note some rows, and stop using them."""
        self.count(rows, what, words, used=False, matters=matters)
        self.kept = self.kept & ~rows

    def leave_out_learnt(self, rows: Flags) -> None:
        """Leave out the rows that the network has learnt from before."""
        self.leave_out(rows, _LEARNT, "left out, since the network has already learnt from that period.")
        self._are_new = True
        if not any(count.what == _LEARNT for count in self.counts):
            for note in self.notes:
                if isinstance(note, RowsWarning):
                    note.are_new = True

    def compare_with_learnt(self, dated: DatedRows, in_learnt_period: Flags, earlier: RowSamples) -> None:
        """Warn of rows that lie in a period learnt from, but were not among its rows. Take a sample of the new ones."""
        self.samples = dated.samples(~in_learnt_period)
        if not in_learnt_period.any():
            return
        is_other = np.zeros(len(self.kept), bool)
        is_other[dated.rows[in_learnt_period & ~dated.are_familiar(earlier)]] = True
        if is_other.any():
            column = self.log.fields.get("location") or self.log.fields.get("shop")
            where = f" at {self.examples(column, is_other)}" if column else ""
            problem = (
                f"{self.log.label}: {counted(int(is_other.sum()), 'row')}{where} cannot be used. The network has "
                "already learnt from that period, but it seems from other rows, such as another site's."
            )
            fix = "To count them, start from the network as it was before, and give all the period's rows in one file."
            self.notes.append(Caution(f"{problem} {fix}"))

    def close(self) -> list[Count]:
        """Give the counts. Raises NetworkError if no row is left, unless that is because they were used before."""
        if not self.kept.any() and not any(count.what == _LEARNT for count in self.counts):
            reasons = "; ".join(f"{count.what}: {count.rows:,}" for count in self.counts if not count.used)
            fix = "Check that it belongs to this network and this period."
            raise NetworkError(
                f"{self.log.label} has no {self.history} that can be used ({reasons or 'no rows'}). {fix}"
            )
        return [Count(self.history, "used", int(self.kept.sum()), True), *self.counts]

    def unreadable(self, rows: Flags, column: Field, kind: str, example: str) -> None:
        """Leave out rows with an unreadable cell. Raises NetworkError if there are too many."""
        checked = self.kept & self._is_known  # a footer or a row of units is no sign of trouble
        if (total := int((rows & checked).sum())) > MOST_UNREADABLE * checked.sum():
            row = int((rows & checked).argmax())
            cell = as_text(column.values[column.codes[row]])
            problem = f"{quoted(cell)} is not a {kind}" if cell else "the cell is empty"
            more = f", and {counted(total - 1, 'more row')} cannot be read either" if total > 1 else ""
            raise NetworkError(f"{self.log.place(row, column)}: {problem}{more}. Write it as {example}.")
        words = f"left out, with no readable {kind} under {quoted(column.heading)}: {self.examples(column, rows)}."
        self.leave_out(rows, f"unreadable {kind}", words, matters=True)

    def examples(self, column: Field, rows: Flags) -> str:
        """List the commonest values of a column in some rows, for a note."""
        return listed([quoted(text) if text else "an empty cell" for text in column.commonest(rows & self.kept)], 5)

    def leave_out_duplicates(self, days: Floats) -> None:
        """Leave out the rows that were certainly exported twice, and note those that may have been."""
        fingerprints = self.log.fingerprints
        rows = np.flatnonzero(self.kept)
        is_repeat, is_sure = np.zeros((2, len(fingerprints)), bool)
        is_repeat[rows] = repeats(fingerprints[rows])
        is_sure[rows] = repeated_runs(fingerprints[rows], days[rows])
        if identifier := self.log.fields.get("identifier"):
            is_sure |= identifier.by_row(bool, bool)
        self.leave_out(is_repeat & is_sure, "duplicate", "left out as duplicates of earlier rows.")
        words = (
            "kept, though each looks like a duplicate of an earlier row: with no serial or order number, they may be "
            "other units. If they are duplicates, remove them from the file."
        )
        self.count(is_repeat, "possible duplicate", words)

    def items(self, names: Names) -> Ints:
        """Give each row's item, and leave out the rows that have none or an unknown one."""
        column = self.log.fields["item"]
        item = self.look_up("item", names)
        self.leave_out(item == EMPTY, "no part number", "left out, with no part number.", matters=True)
        if unknown := column.commonest((item == UNKNOWN) & self.kept):
            match = nearest(unknown[0], names.names)
            words = (
                f"left out, with {counted(len(unknown), 'unknown part number')}: "
                f"{self.examples(column, item == UNKNOWN)}."
            ) + (f" Could {quoted(unknown[0])} be {quoted(match)}?" if match else "")
            self.leave_out(item == UNKNOWN, "unknown part number", words, matters=True)
        return item

    def look_up(self, role: str, names: Names) -> Ints:
        """Give for each row the index of its name, or else EMPTY or UNKNOWN."""
        if (column := self.log.fields.get(role)) is None:
            return np.full(len(self.kept), EMPTY)
        if loose := column.commonest(rows := column.by_row(names.is_loose, bool) & self.kept):
            example = f"{quoted(loose[0])} is {quoted(names.names[names.index(loose[0])])}"
            self.count(
                rows, f"{role} spelt otherwise", f"matched but for case, spaces, leading zeros or a name: {example}."
            )
        return column.by_row(names.index, np.int64)

    def meanings(self, role: str) -> Ints:
        """Give for each row the place of its code's meaning in `CODES[role]`, or else EMPTY or UNKNOWN."""
        if (column := self.log.fields.get(role)) is None:
            return np.full(len(self.kept), EMPTY)
        heading = self.mapping.heading_of(role) or ""
        codes = {folded(code): meaning for code, meaning in self.mapping.codes.get(heading, {}).items()}
        places = {meaning: place for place, meaning in enumerate(CODES[role])}

        def place(cell: object) -> int:
            if not (text := as_text(cell)):
                return EMPTY
            return places.get(codes.get(folded(text)) or first_meaning(text, CODES[role]) or "", UNKNOWN)

        return column.by_row(place, np.int64)

    def flags(self, role: str, value: bool) -> Flags:
        """Mark the rows whose yes or no in a column is `value`."""
        if (column := self.log.fields.get(role)) is None:
            return np.zeros(len(self.kept), bool)
        flag = Column(role, "flag", "")
        return column.by_row(lambda cell: read_cells(flag, [as_text(cell)], style_shown([], None))[0] is value, bool)

    def _leave_out_headings_and_totals(self) -> None:
        column = self.log.fields["item"]
        is_unknown = ~self._is_known
        is_heading = column.by_row(lambda cell: as_text(cell) == column.heading, bool)
        self.leave_out(is_unknown & is_heading, "repeated headings", "left out as repeated headings.")
        is_total = np.zeros(len(is_unknown), bool)
        for each in (each for role, each in self.log.fields.items() if role in ("item", "location", "shop", "date")):
            codes = np.unique(each.codes[is_unknown & self.kept]).tolist()
            is_total |= np.isin(each.codes, [code for code in codes if is_total_label(as_text(each.values[code]))])
        self.leave_out(is_unknown & is_total, "total", "left out as totals.")
