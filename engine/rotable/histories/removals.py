"""A removal history, with a row for each removal or a column for each month, as counts by item, site and time."""

import re
from dataclasses import dataclass

import numpy as np

from rotable.base.arrays import Flags, Floats, Ints
from rotable.base.progress import Progress, part_of
from rotable.base.wording import number
from rotable.formats.notes import Caution
from rotable.histories.amounts import amounts_in
from rotable.histories.date_order import days_in
from rotable.histories.dates import NO_DATE, spelt
from rotable.histories.duplicates import repeats
from rotable.histories.headings import REMOVALS
from rotable.histories.logs import Field, as_text, read_log
from rotable.histories.names import Names
from rotable.histories.opening import Opened, Source, open_history
from rotable.histories.period import Period, bounds, months_spanned, period_of, period_of_headings, strays
from rotable.histories.questions import Stated
from rotable.histories.row_filter import Count, RowFilter
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import Network
from rotable.network.names import EMPTY, UNKNOWN

NOWHERE = -1
"""The site of a removal that counts for the fleet, but cannot be put down to one site."""
_MOSTLY_NEGATIVE = 0.8
"""With more of its quantities below 0 than this, a history counts what leaves the store. With fewer it may mix in
receipts."""
UNSCHEDULED, RETURN, NO_FAILURE, SCHEDULED = range(4)
_KINDS = {
    "unscheduled": r"^(u|us|uns|ur|f|cm|em|pm01|pm03|261|201)$"
    r"|(un|non|not|außer|ausser)[ -]?(sched|plan|geplan|program)"
    r"|fail|fault|defect|correct|breakdown|emergenc|damage|unserv|issue",
    "return": r"^(262|202)$|return|revers|storno|cancel|void",
    "no failure": r"\brob|cannibal|swap|convenience|access|loan|transfer",
    "scheduled": r"^(s|p|pm|pm02|tx)$|sched|plan|program|prevent|time[ -]?(ex|change|limit)|hard[ -]?time"
    r"|life[ -]?(ex|limit)|overhaul",
}


@dataclass(frozen=True)
class Removals:
    """The first four hold one entry for each row used, or each filled cell. A return has a negative quantity."""

    item: Ints
    site: Ints
    span: Ints
    quantity: Floats
    period: Period
    label: str
    counts: list[Count]
    notes: list[str]


def fitted(network: Network) -> Flags:
    """L x J: where an item comes off systems. One that has no rate and is in no assembly is taken to be everywhere."""
    has_rate = network.field_demand > 0
    return np.asarray(has_rate | (network.systems > 0)[:, None] & ~has_rate.any(axis=0) & (network.indenture == 1))


def read_removals(network: Network, source: Source, stated: Stated, progress: Progress) -> Removals:
    items = Names(network.items)
    locations = Names(network.locations)
    opened = open_history(source, "removals", REMOVALS, {"item": items, "location": locations})
    is_wide = len(opened.spans) > (2 if "date" in opened.places else 0)
    if "item" not in opened.places:
        raise opened.missing("part numbers", "'Part number'")
    if not is_wide and "date" not in opened.places:
        raise opened.missing("dates", "'Date', or give a column for each month, headed as 2024-03")
    if is_wide:
        opened = opened.without("date", "year", "quantity")
    months = {f"span {at}": at for at in opened.spans if is_wide}
    log = read_log(opened.tables, opened.places | months, part_of(progress, 0, 0.7))
    sieve = RowFilter("removals", opened, log, items)
    progress(0.7, f"Reading the dates in {log.label}")
    if is_wide:
        headings = [opened.tables[0].headings[at] for at in opened.spans]
        period, spans, amounts = _by_month(sieve, [log.fields[name] for name in months], headings, stated)
    else:
        period, spans, amounts = _by_row(sieve, stated)
        sieve.notes += _overlooked_quantities(opened)
    progress(0.9, f"Matching the part numbers in {log.label}")
    item = sieve.items(items)
    amounts = _of_failures(sieve, amounts, stated.count_scheduled)
    site = _sites(sieve, network, item, sieve.look_up("location", locations))
    returned = np.where(sieve.kept[:, None], np.minimum(amounts, 0), 0)
    words = f"counted as returns: {number(-returned.sum())} taken off the earlier removals of the same items."
    sieve.count(returned.sum(axis=1) < 0, "return", words)
    counts = sieve.close()
    row, column = np.nonzero(sieve.kept[:, None] & (amounts != 0))
    span = np.broadcast_to(spans, amounts.shape)[row, column]
    return Removals(item[row], site[row], span, amounts[row, column], period, log.label, counts, sieve.notes)


def _by_row(sieve: RowFilter, stated: Stated) -> tuple[Period, Ints, Floats]:
    """The period, and each row's span and quantity, as one column."""
    log = sieve.log
    (first, end) = bounds(stated)
    dates = _with_year(log.fields["date"], log.fields.get("year"))
    [days], months = days_in(log, [dates], stated.day_first)
    sieve.leave_out_duplicates(days)
    sieve.unreadable(np.isnan(days) | (days == NO_DATE), dates, "date", "2024-03-25")
    sieve.close()
    is_stray = np.zeros(len(days), bool)
    is_stray[sieve.kept] = strays(days[sieve.kept])
    is_stray &= np.where(days < np.median(days[sieve.kept]), np.isinf(first), np.isinf(end))
    words = f"left out, dated far from all the others: {sieve.examples(dates, is_stray)}."
    sieve.leave_out(is_stray, "stray date", f"{words} To count them, give the first and last day.", matters=True)
    period = period_of(days[sieve.kept], months or months_spanned(days[sieve.kept]), first, end)
    _require_overlap(sieve, period, days[sieve.kept].min(), days[sieve.kept].max())
    span = period.span_of(days)
    sieve.leave_out(span < 0, "outside the period", f"left out as outside the period, {period}.")
    quantity = np.ones(len(days))
    if column := log.fields.get("quantity"):
        [quantity] = amounts_in(log, [column], stated.decimal_mark)
        sieve.unreadable(np.isinf(quantity), column, "quantity", "a plain number")
        sieve.count(np.isnan(quantity), "no quantity", "with no quantity, each counted as one unit.")
    return period, span[:, None], np.nan_to_num(quantity, nan=1, posinf=0)[:, None]


def _overlooked_quantities(opened: Opened) -> list[str]:
    """Columns under an unknown heading that hold small whole numbers, most often 1."""
    table = opened.tables[0]
    doubts = list[str]()
    for at, column in enumerate(table.sample):
        texts = [text for text in column.commonest(np.ones(len(column.codes), bool)) if text]
        is_counts = len(texts) > 1 and texts[0] == "1" and all(re.fullmatch(r"-?\d{1,3}", text) for text in texts)
        if is_counts and "quantity" not in opened.places and at not in opened.places.values():
            words = f"If {quoted(column.heading)} holds quantities, head it 'Quantity'."
            doubts.append(Caution(f"{table.label}: each row was counted as one unit. {words}"))
    return doubts


def _with_year(dates: Field, years: Field | None) -> Field:
    """For a column of months beside one of years."""
    if years is None or any(sum(map(str.isdigit, as_text(cell))) > 2 for cell in dates.values[:100]):
        return dates
    pairs, codes = np.unique(dates.codes * len(years.values) + years.codes, return_inverse=True)
    month, year = np.divmod(pairs, len(years.values))
    texts = [f"{as_text(dates.values[m])} {as_text(years.values[y])}" for m, y in zip(month, year, strict=True)]
    return Field(dates.heading, codes, texts)


def _by_month(
    sieve: RowFilter, columns: list[Field], headings: list[object], stated: Stated
) -> tuple[Period, Ints, Floats]:
    """The period, each column's span, and the quantities by row and column."""
    log = sieve.log
    amounts = amounts_in(sieve.log, columns, stated.decimal_mark)
    whole, own = period_of_headings(log.label, headings, stated.day_first)
    # Months that are yet to come, or that lie before the records begin, are empty where others hold a 0.
    is_filled = np.array([not np.isnan(each[sieve.kept]).all() for each in amounts])
    if not (seen := own[is_filled & (own >= 0)]).size:
        raise NetworkError(f"{log.label} has no quantities under its months. Export it again with them.")
    whole_of_file = whole.within(whole.starts[seen.min()], whole.ends[seen.max()])
    period = whole_of_file.within(*bounds(stated))
    _require_overlap(sieve, period, whole_of_file.starts[0], whole_of_file.ends[-1] - 1)
    span = np.where(own >= 0, period.span_of(whole.starts[own]), -1)
    if (span < 0).any():
        sieve.notes.append(
            f"{log.label}: {np.count_nonzero(span < 0):,} of its {len(span):,} columns of quantities are left out, as "
            f"outside the period ({period}), empty, or the sum of others."
        )
    for at in np.flatnonzero(span >= 0).tolist():
        sieve.unreadable(np.isinf(amounts[at]), columns[at], "quantity", "a plain number")
    table = np.nan_to_num(np.column_stack([amounts[at] for at in np.flatnonzero(span >= 0)]), posinf=0)
    sieve.leave_out(repeats(log.fingerprints), "duplicate", "left out as duplicates of earlier rows.")
    return period, span[span >= 0], table


def _require_overlap(sieve: RowFilter, period: Period, first: float, last: float) -> None:
    if not len(period.starts) or period.starts[0] > last or period.ends[-1] <= first:
        raise NetworkError(
            f"{sieve.log.label} runs from {spelt(first)} to {spelt(last)}, which is outside the period asked for. "
            "Change the first and last day, or leave them out."
        )


def _of_failures(sieve: RowFilter, amounts: Floats, count_scheduled: bool) -> Floats:
    """Leaves out what is no failure, and makes the quantities of returns negative."""
    kind = sieve.words("kind", _KINDS)
    is_scheduled = (kind == SCHEDULED) | sieve.flags("scheduled", True) | sieve.flags("unscheduled", False)
    if count_scheduled:
        sieve.count(is_scheduled, "scheduled", "of scheduled removals, counted like failures as you asked.")
    else:
        words = "left out as scheduled removals. If these draw on the same spares and shops, have them counted too."
        sieve.leave_out(is_scheduled, "scheduled", words, matters=True)
    if column := sieve.log.fields.get("kind"):
        words = f"left out as no failure: {sieve.examples(column, kind == NO_FAILURE)}."
        sieve.leave_out(kind == NO_FAILURE, "no failure", words)
        words = f"of a kind that is not known, counted as failures: {sieve.examples(column, kind == UNKNOWN)}."
        sieve.count(kind == UNKNOWN, "unknown kind", words)
    issues = amounts[sieve.kept & (kind != RETURN)]
    if np.count_nonzero(issues < 0) > _MOSTLY_NEGATIVE * np.count_nonzero(issues):
        said = "most quantities are negative, as in a stock ledger. Those are taken as removals, the rest as returns."
        sieve.notes.append(Caution(f"{sieve.log.label}: {said} Leave receipts out of the export."))
        amounts = -amounts
    return np.where((kind == RETURN)[:, None], -np.abs(amounts), amounts)


def _sites(sieve: RowFilter, network: Network, item: Ints, place: Ints) -> Ints:
    is_fitted = fitted(network)
    known = np.maximum(place, 0)
    item = np.maximum(item, 0)
    is_placed = (place >= 0) & is_fitted[known, item]
    in_shop = (is_fitted.sum(axis=0) == 0)[item] | (place >= 0) & ~is_placed & (network.indenture[item] > 1)
    words = (
        f"left out as parts taken from assemblies under repair: {sieve.examples(sieve.log.fields['item'], in_shop)}. "
        "Their demand follows from the assemblies. If one comes off systems too, give it a failure rate first."
    )
    sieve.leave_out(in_shop, "inside an assembly", words)
    if (column := sieve.log.fields.get("location")) is None:
        return np.full(len(item), NOWHERE)
    strange = place == UNKNOWN
    examples = sieve.examples(column, place == UNKNOWN)
    if np.isin(np.flatnonzero(network.systems), place[sieve.kept]).all():
        words = f"left out, at unknown locations: {examples}. Every site of the network has rows under its own name."
        sieve.leave_out(strange, "unknown location", words, matters=True)
    else:
        words = f"at unknown locations, counted for the fleet as a whole: {examples}. Rename them to get rates by site."
        sieve.count(strange, "unknown location", words, matters=True)
    sieve.count(place == EMPTY, "no location", "with no location, counted for the fleet as a whole.")
    elsewhere = (place >= 0) & ~is_placed
    examples = sieve.examples(column, elsewhere)
    words = f"at a location where the item is not fitted, counted for the fleet as a whole: {examples}."
    sieve.count(elsewhere, "not fitted there", words, matters=bool(network.systems[known[elsewhere]].any()))
    return np.where(is_placed, place, NOWHERE)
