"""Telling the rows that were learnt from before from other rows of the same period, such as another site's.

A network cannot keep every row. For each site of each file it keeps a sample: the day and the part number of a few
rows, among them the first and the last. A later export of the same history holds those rows again.
"""

import numpy as np

from rotable.base.arrays import Flags, Floats, Ints
from rotable.histories.logs import Field, Log
from rotable.histories.period import day_number, written
from rotable.importing.mapping import folded
from rotable.importing.memory import RowSamples

_SAMPLE_ROWS = 5
_MOST_SITES = 100
"""A column with more values holds shelves or vehicles. Its rows are sampled together, to keep saved files small."""
_ANY_SITE = ""


class DatedRows:
    """Rows of a history with a day for each. A row that has a column for each month is listed once for each."""

    def __init__(self, log: Log, rows: Ints, days: Floats) -> None:
        self.rows = rows
        self.days = np.floor(days)
        self.parts, self.part = _names_in(log.fields["item"], rows)
        self.sites = {_ANY_SITE: 0}
        self.site: Ints = np.zeros(len(rows), np.int64)
        column = log.fields.get("location") or log.fields.get("shop")
        if column and len(column.values) <= _MOST_SITES:
            self.sites, self.site = _names_in(column, rows)

    def samples(self, chosen: Flags) -> RowSamples:
        """Give a sample of the chosen rows for each site."""
        parts = list(self.parts)
        samples = {}
        for site, code in self.sites.items():
            own = np.flatnonzero(chosen & (self.site == code))
            if len(own):
                own = own[np.argsort(self.days[own], kind="stable")]
                picked = own[np.unique(np.linspace(0, len(own) - 1, _SAMPLE_ROWS).astype(int))]
                samples[site] = [[[written(self.days[row]), parts[self.part[row]]] for row in picked]]
        return samples

    def are_familiar(self, earlier: RowSamples) -> Flags:
        """Mark the rows that lie within an earlier sample of their site, if this history holds that sample's rows."""
        is_familiar = np.zeros(len(self.rows), bool)
        if not earlier or not len(self.rows):
            return ~is_familiar
        first_day = self.days.min()
        last_day = self.days.max()
        for site, code in self.sites.items():
            own = np.flatnonzero(self.site == code)
            days = self.days[own]
            parts = self.part[own]
            alike = earlier if len(self.sites) == 1 and site == _ANY_SITE else {site, _ANY_SITE}
            samples = [(name, sample) for name in alike for sample in earlier.get(name, ())]
            for name, sample in samples:
                rows = [(day_number(day), self.parts.get(part, -1)) for day, part in sample]
                # An export may begin or end in the middle of a day.
                expected = [(day, part) for day, part in rows if first_day < day < last_day]
                among_days, among_parts = (self.days, self.part) if name == _ANY_SITE else (days, parts)
                found = sum((among_parts[among_days == day] == part).any() for day, part in expected)
                if 2 * found >= len(expected):
                    is_familiar[own] |= (days >= rows[0][0]) & (days <= rows[-1][0])
        return is_familiar


def _names_in(column: Field, rows: Ints) -> tuple[dict[str, int], Ints]:
    """Number a column's different names, whatever their case. Also give the number in each of these rows."""
    numbers: dict[str, int] = {}
    by_value = np.array([numbers.setdefault(folded(cell), len(numbers)) for cell in column.values], np.int64)
    return numbers, by_value[column.codes[rows]]
