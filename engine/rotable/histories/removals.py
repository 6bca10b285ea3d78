"""A removal history as counts by item, site and time.

The file may have a row for each removal, a column for each month, or a column for each part.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Flags, Floats, Ints
from rotable.base.progress import Progress, part_of
from rotable.base.wording import number
from rotable.formats.notes import Caution
from rotable.histories.amounts import amounts_in
from rotable.histories.codes import FAILURE, NO_FAILURE, OTHER_MOVEMENT, RETURN, SCHEDULED
from rotable.histories.date_order import days_in
from rotable.histories.dates import NO_DATE, spelt
from rotable.histories.duplicates import repeats
from rotable.histories.headings import NEGATIVE, NEGATIVE_WITH_RETURNS, POSITIVE
from rotable.histories.learnt_rows import DatedRows
from rotable.histories.logs import Field
from rotable.histories.opening import Opened, by_row_and_part, open_history
from rotable.histories.period import Period, Stated, bounds, months_spanned, period_of, period_of_headings, strays
from rotable.histories.row_filter import Count, RowFilter
from rotable.histories.row_mapping import field_name, preview_of, read_rows
from rotable.importing.headings import Meaning
from rotable.importing.mapping import MONTH, Corrections, Preview, require_known_codes
from rotable.importing.memory import Memory, RowSamples
from rotable.importing.names import Names, as_text
from rotable.importing.questions import OpenQuestion
from rotable.importing.reading import Source
from rotable.network.errors import NetworkError, quoted
from rotable.network.fleets import NO_TYPE
from rotable.network.model import Network
from rotable.network.names import EMPTY, UNKNOWN

NOWHERE = -1
"""The site of a removal that counts for the fleet, but cannot be put down to one site."""
ZERO = "zero"
NOT_OBSERVED = "not observed"
"""What an empty cell under a month can mean."""
_NO_FIGURE = {"na", "n/a", "n.a.", "nan", "null", "none", "#n/a", "?", "missing", "unknown", "k.a.", "nd", "n/d"}
_MOST_RETURNS = 0.2
"""If a larger share of the rows is negative, they are hardly returns."""
_MOST_RETURNED = 0.05
"""In a ledger, positive quantities that add up to more than this share of the issues are receipts, not returns."""
_BALANCED = 0.75
"""Negative quantities that add up to this share of the positive ones would undo most removals, so they are issues."""
_LEAST_ISSUES = 5
"""Fewer negative rows may be corrections, whatever they add up to."""
_USUAL_GAPS = 7
"""A gap of up to so many mean intervals between removals, after the period learnt from, is taken as observed.

A longer one arises by chance about once in a thousand times.
"""
_WEEKEND = 3


@dataclass(frozen=True)
class Entries:
    """One entry for each row that is used, or each filled cell. A return has a negative quantity."""

    item: Ints
    site: Ints
    span: Ints
    quantity: Floats


@dataclass(frozen=True)
class Removals(Entries):
    """The removals that are new to the network, over the `period` that it has not yet learnt from."""

    period: Period
    cells: Entries | None
    """If some months were not observed for some items: every cell, with a quantity of 1 if it was observed, else 0."""
    earlier_years: float
    """The length of the period that was learnt from before."""
    label: str
    counts: list[Count]
    notes: list[str]
    preview: Preview
    samples: RowSamples


class _Grid(NamedTuple):
    """The quantities by row and column. `spans` can be broadcast to the same shape."""

    period: Period
    spans: Ints
    amounts: Floats
    is_observed: Flags


def fitted(network: Network) -> Flags:
    """Mark, by location and item, where an item comes off systems.

    An item that has no rate and is in no assembly is taken to be fitted wherever a type of system has it.
    """
    has_rate = network.field_demand > 0
    return np.asarray(has_rate | (installed_units(network) > 0) & ~has_rate.any(axis=0) & (network.indenture == 1))


def installed_units(network: Network, running: Floats | None = None) -> Floats:
    """Give, by location and item, the units in systems, so that `failures_per_year` times them gives the removals.

    A unit counts for more in a type with a higher usage or a higher rate. `running` is a further factor for each fleet.
    """
    fleets = network.fleets
    usage = np.where(fleets.type_index == NO_TYPE, 1.0, fleets.usage)  # the rates of a site without types hold its own
    systems = fleets.systems * usage * (1.0 if running is None else running)
    return fleets.sum_by_location(
        systems[:, None] * fleets.per_system * fleets.equipment.rate_factor[fleets.type_index]
    )


def open_removals(network: Network, source: Source, corrections: Corrections) -> tuple[Opened, Names]:
    """Map the columns of a removal history. Also give the index of the network's part numbers."""
    items = Names(network.items, Memory.of(network).aliases, are_parts=True)
    return open_history(source, "removals", {"item": items, "location": Names(network.locations)}, corrections), items


def read_removals(
    network: Network, source: Source, stated: Stated, corrections: Corrections, progress: Progress
) -> Removals:
    """Read a removal history, and leave out the period that the network has already learnt from."""
    as_given, items = open_removals(network, source, corrections)
    opened = by_row_and_part(as_given)
    months = opened.places_of(MONTH)
    if "item" not in opened.places:
        raise opened.missing("part numbers", "item")
    if not months and "date" not in opened.places:
        raise opened.missing("dates", "date", " It may also have a column for each month, headed as 2024-03.")
    opened, log = read_rows(opened, items, part_of(progress, 0, 0.7))
    rows = RowFilter("removals", opened, log, items)
    learnt = Period.of_stretches(Memory.of(network).removal_periods)
    earlier = Memory.of(network).row_samples.get("removals", {})
    progress(0.7, f"Reading the dates in {log.label}")
    if months:
        columns = [log.fields[field_name(place)] for place in months]
        headings = [opened.tables[0].headings[place] for place in months]
        grid = _by_month(rows, columns, headings, stated, learnt, earlier)
    else:
        grid = _by_row(rows, stated, learnt, earlier)
    progress(0.9, f"Matching the part numbers in {log.label}")
    item = rows.items(items)
    amounts = _of_failures(rows, grid.amounts, stated.count_scheduled)
    site = _sites(rows, network, item, rows.look_up("location", Names(network.locations)))
    returned = np.where(rows.kept[:, None], np.minimum(amounts, 0), 0)
    words = f"counted as returns: {number(-returned.sum())} taken off the earlier removals of the same items."
    rows.count(returned.sum(axis=1) < 0, "return", words)
    counts = rows.close()

    def entries(chosen: Flags, values: Floats) -> Entries:
        row, column = np.nonzero(rows.kept[:, None] & chosen)
        return Entries(
            item[row], site[row], np.broadcast_to(grid.spans, amounts.shape)[row, column], values[row, column]
        )

    has_gaps = not grid.is_observed[rows.kept].all()
    return Removals(
        **vars(entries(amounts != 0, amounts)),
        period=grid.period,
        cells=entries(np.ones(amounts.shape, bool), grid.is_observed.astype(np.float64)) if has_gaps else None,
        earlier_years=learnt.years,
        label=log.label,
        counts=counts,
        notes=rows.notes,
        preview=preview_of(Opened(as_given.tables, rows.mapping, rows.notes)),
        samples=rows.samples,
    )


def _by_row(rows: RowFilter, stated: Stated, learnt: Period, earlier: RowSamples) -> _Grid:
    """Read a history that has a date in each row."""
    log = rows.log
    first, end = bounds(stated)
    dates = _with_year(log.fields["date"], log.fields.get("year"))
    [days], months = days_in(log, [dates], stated.day_first)
    rows.leave_out_duplicates(days)
    rows.unreadable(np.isnan(days) | (days == NO_DATE), dates, "date", "2024-03-25")
    rows.close()
    is_stray = np.zeros(len(days), bool)
    is_stray[rows.kept] = strays(days[rows.kept])
    is_stray &= np.where(days < np.median(days[rows.kept]), np.isinf(first), np.isinf(end))
    words = f"left out, dated far from all the others: {rows.examples(dates, is_stray)}."
    rows.leave_out(is_stray, "stray date", f"{words} To count them, give the first and last day.", matters=True)
    dated = days[rows.kept]
    months = months or months_spanned(dated)
    if np.isinf(first) and not months:
        first = _start_after(rows, learnt, dated)
    period = period_of(dated, months, first, end)
    _require_overlap(rows, period, dated.min(), dated.max())
    rows.leave_out(period.span_of(days) < 0, "outside the period", f"left out as outside the period, {period}.")
    period = period.without(learnt, in_whole_spans=bool(months))
    span = period.span_of(days) if len(period.starts) else np.full(len(days), -1)
    kept = np.flatnonzero(rows.kept)
    rows.compare_with_learnt(DatedRows(log, kept, days[kept]), span[kept] < 0, earlier)
    rows.leave_out_learnt(span < 0)
    quantity = np.ones(len(days))
    is_observed = np.ones(len(days), bool)
    if column := log.fields.get("quantity"):
        [quantity] = amounts_in(log, [column], stated.decimal_mark)
        if months:
            is_observed = ~column.by_row(_says_no_figure, bool)
            quantity[~is_observed] = 0
            rows.count(~is_observed, "not observed", "with no figure for their month, which is taken as not observed.")
        rows.unreadable(np.isinf(quantity), column, "quantity", "a plain number")
        rows.count(np.isnan(quantity), "no quantity", "with no quantity, each counted as one unit.")
    return _Grid(period, span[:, None], np.nan_to_num(quantity, nan=1, posinf=0)[:, None], is_observed[:, None])


def _start_after(rows: RowFilter, learnt: Period, days: Floats) -> float:
    """Give the day after the period learnt from, if the file carries on from there. Otherwise give minus infinity."""
    ends = learnt.ends[learnt.ends <= days.min()]
    if not len(ends) or learnt.span_of(days.min(keepdims=True))[0] >= 0:
        return -np.inf
    different = np.unique(np.floor(days))
    interval = np.ptp(different) / (len(different) - 1) if len(different) > 1 else different[0] - ends[-1]
    if different[0] - ends[-1] <= max(_USUAL_GAPS * interval, _WEEKEND):
        return float(ends[-1])
    gap = f"{spelt(ends[-1])} to {spelt(different[0] - 1)}"
    problem = f"{rows.log.label} starts well after the history learnt from before, so {gap} is taken as not observed."
    rows.notes.append(Caution(f"{problem} If nothing was removed then, give the first day."))
    return -np.inf


def _says_no_figure(cell: object) -> bool:
    return cell is not None and as_text(cell).casefold() in _NO_FIGURE


def _with_year(dates: Field, years: Field | None) -> Field:
    """Join a column of months to one of years."""
    if years is None or any(sum(map(str.isdigit, as_text(cell))) > 2 for cell in dates.values[:100]):
        return dates
    pairs, codes = np.unique(dates.codes * len(years.values) + years.codes, return_inverse=True)
    month, year = np.divmod(pairs, len(years.values))
    texts = [f"{as_text(dates.values[m])} {as_text(years.values[y])}" for m, y in zip(month, year, strict=True)]
    return Field(dates.heading, codes, texts)


def _by_month(
    rows: RowFilter, columns: list[Field], headings: list[object], stated: Stated, learnt: Period, earlier: RowSamples
) -> _Grid:
    """Read a history that has a column for each month."""
    log = rows.log
    no_figure = np.column_stack([column.by_row(_says_no_figure, bool) for column in columns])
    amounts = np.where(no_figure, np.nan, np.column_stack(amounts_in(log, columns, stated.decimal_mark)))
    whole, own = period_of_headings(log.label, headings, stated.day_first)
    # Months that are yet to come, or that lie before the records begin, are empty where others hold a 0.
    is_filled = ~np.isnan(amounts[rows.kept]).all(axis=0)
    if not (seen := own[is_filled & (own >= 0)]).size:
        raise NetworkError(f"{log.label} has no quantities under its months. Export it again with them.")
    whole_of_file = whole.within(whole.starts[seen.min()], whole.ends[seen.max()])
    period = whole_of_file.within(*bounds(stated))
    _require_overlap(rows, period, whole_of_file.starts[0], whole_of_file.ends[-1] - 1)
    in_period = np.flatnonzero((own >= 0) & (period.span_of(whole.starts[own]) >= 0))
    in_period = in_period[np.argsort(own[in_period])]
    if len(in_period) < len(own):
        rows.notes.append(
            f"{log.label}: {len(own) - len(in_period):,} of its {len(own):,} columns of quantities are left out, as "
            f"outside the period ({period}), empty, or the sum of others."
        )
    for place in in_period.tolist():
        rows.unreadable(np.isinf(amounts[:, place]), columns[place], "quantity", "a plain number")
    rows.leave_out(repeats(log.fingerprints), "duplicate", "left out as duplicates of earlier rows.")
    is_empty = np.column_stack([columns[place].by_row(lambda cell: not as_text(cell), bool) for place in in_period])
    is_missing = no_figure[:, in_period]
    if _empty_means(rows, is_empty, amounts[:, in_period] == 0, columns[in_period[0]].heading) == NOT_OBSERVED:
        is_missing = is_missing | is_empty
    words = "with months that were not observed. Their rates rest on the other months."
    rows.count(np.asarray(is_missing.any(axis=1)), "months not observed", words)
    new = period.without(learnt, in_whole_spans=True)
    is_new = np.isin(period.starts, new.starts)
    row, month = np.nonzero(rows.kept[:, None] & (np.abs(amounts[:, in_period]) > 0))
    rows.compare_with_learnt(DatedRows(log, row, period.starts[month]), ~is_new[month], earlier)
    if not is_new.any():
        rows.leave_out_learnt(rows.kept)
    elif not is_new.all():
        rows.notes.append(f"{log.label}: only {new} is used, since the network has already learnt from the rest.")
    table = np.nan_to_num(amounts[:, in_period[is_new]], posinf=0)
    return _Grid(new, np.arange(len(new.starts)), table, ~is_missing[:, is_new])


def _empty_means(rows: RowFilter, is_empty: Flags, is_zero: Flags, heading: str) -> str:
    """Decide what an empty cell under a month means, and record that in the mapping under the first month.

    A table that writes no zeros leaves them empty. In one that does, empty cells at the start or the end of a row are
    the months before a part came or after it went.
    """
    mapping = rows.mapping
    for name, codes in mapping.codes.items():
        if mapping.columns[name] == Meaning(MONTH) and "" in codes:
            require_known_codes(name, codes, (ZERO, NOT_OBSERVED))
            return codes[""]
    is_empty = is_empty[rows.kept]
    zeros = np.count_nonzero(is_zero[rows.kept])
    if not zeros or not is_empty.any():
        return ZERO
    at_an_end = (
        np.logical_and.accumulate(is_empty, axis=1) | np.logical_and.accumulate(is_empty[:, ::-1], axis=1)[:, ::-1]
    )
    meaning = NOT_OBSERVED if (at_an_end == is_empty).all() else ZERO
    rows.mapping = replace(mapping, codes=mapping.codes | {heading: {"": meaning}})
    text = f"{rows.log.label} has both zeros and empty cells under its months. An empty cell is taken as {meaning}."
    values = {"": int(is_empty.sum())}
    rows.notes.append(OpenQuestion.of("removals", heading, text, "codes", {"": meaning}, values, (ZERO, NOT_OBSERVED)))
    return meaning


def _require_overlap(rows: RowFilter, period: Period, first: float, last: float) -> None:
    if not len(period.starts) or period.starts[0] > last or period.ends[-1] <= first:
        raise NetworkError(
            f"{rows.log.label} runs from {spelt(first)} to {spelt(last)}, which is outside the period asked for. "
            "Change the first and last day, or leave them out."
        )


def _of_failures(rows: RowFilter, amounts: Floats, count_scheduled: bool) -> Floats:
    """Leave out what is no failure. Returns the quantities, with removals positive and returns negative."""
    kind = rows.meanings("kind")
    is_scheduled = kind == SCHEDULED
    for role, value in (("scheduled", True), ("unscheduled", False)):
        if rows.mapping.heading_of(role) not in rows.mapping.rows:
            is_scheduled |= rows.flags(role, value)
    if count_scheduled:
        rows.count(is_scheduled, "scheduled", "of scheduled removals, counted like failures as you asked.")
    else:
        words = "left out as scheduled removals. If these draw on the same spares and shops, have them counted too."
        rows.leave_out(
            is_scheduled, "scheduled", words, matters=rows.mapping.heading_of("kind") not in rows.mapping.confirmed
        )
    if column := rows.log.fields.get("kind"):
        is_other = (kind == NO_FAILURE) | (kind == OTHER_MOVEMENT)
        rows.leave_out(is_other, "no failure", f"left out as no failure: {rows.examples(column, is_other)}.")
        words = f"of a kind that is not known, counted as failures: {rows.examples(column, kind == UNKNOWN)}."
        rows.count(kind == UNKNOWN, "unknown kind", words)
    is_issue = rows.kept & (kind != RETURN)
    sign = _sign_of_removals(rows, amounts[is_issue], amounts[is_issue & (kind == FAILURE)])
    if sign != POSITIVE:
        amounts = -amounts
    if sign == NEGATIVE:
        is_receipt = (amounts < 0) & (kind != RETURN)[:, None]
        rows.leave_out(is_receipt.all(axis=1), "receipt", "left out as receipts, with a positive quantity.")
        amounts = np.where(is_receipt, 0, amounts)
    return np.where((kind == RETURN)[:, None], -np.abs(amounts), amounts)


def _sign_of_removals(rows: RowFilter, amounts: Floats, of_failures: Floats) -> str:
    """Decide which sign a removal has, unless the user has said so, and record that in the mapping.

    `amounts` are those of all rows but returns, and `of_failures` those of the rows whose kind is known to be one.
    """
    mapping = rows.mapping
    heading = mapping.heading_of("quantity")
    meaning = mapping.columns[heading] if heading else None
    if meaning and meaning.unit and heading in mapping.confirmed:
        return meaning.unit
    telling = of_failures if of_failures.any() else amounts
    negative_share = np.count_nonzero(telling < 0) / max(int(np.count_nonzero(telling)), 1)
    received = amounts[amounts > 0].sum()
    issued = -amounts[amounts < 0].sum()
    # In a ledger the receipts make up for the issues, though they may take more rows.
    are_many = negative_share > _MOST_RETURNS and np.count_nonzero(amounts < 0) >= _LEAST_ISSUES
    is_balanced = are_many and not of_failures.any() and issued >= _BALANCED * received
    if negative_share <= 0.5 and not is_balanced:
        sign = POSITIVE
        said = "Positive ones are taken as removals, and negative ones as returns."
    elif 0 < received <= _MOST_RETURNED * issued:
        sign = NEGATIVE_WITH_RETURNS
        said = "As in a stock ledger, negative ones are taken as removals, and positive ones as returns."
    else:
        sign = NEGATIVE
        said = "As in a stock ledger, negative ones are taken as removals, and positive ones are left out as receipts."
    if heading:
        unit = "" if sign == POSITIVE else sign
        rows.mapping = replace(mapping, columns=mapping.columns | {heading: Meaning("quantity", unit)})
    if not received and issued:
        rows.notes.append(f"{rows.log.label}: the quantities are negative, as in a stock ledger. They are removals.")
    elif negative_share > _MOST_RETURNS:
        text = f"In {rows.log.label}, {quoted(heading) if heading else 'a month'} has quantities of both signs. {said}"
        choices = tuple(f"quantity ({each})" for each in (POSITIVE, NEGATIVE, NEGATIVE_WITH_RETURNS))
        question = OpenQuestion.of("removals", heading or "", text, "columns", f"quantity ({sign})", {}, choices)
        rows.notes.append(question if heading else Caution(text))
    return sign


def _sites(rows: RowFilter, network: Network, item: Ints, place: Ints) -> Ints:
    """Give each row's site, or NOWHERE. Leaves out the rows of parts that come only out of assemblies."""
    is_fitted = fitted(network)
    known = np.maximum(place, 0)
    item = np.maximum(item, 0)
    is_placed = (place >= 0) & is_fitted[known, item]
    in_shop = (is_fitted.sum(axis=0) == 0)[item] | (place >= 0) & ~is_placed & (network.indenture[item] > 1)
    words = (
        f"left out as parts taken from assemblies under repair: {rows.examples(rows.log.fields['item'], in_shop)}. "
        "Their demand follows from the assemblies. If one comes off systems too, give it a failure rate first."
    )
    rows.leave_out(in_shop, "inside an assembly", words)
    if (column := rows.log.fields.get("location")) is None:
        return np.full(len(item), NOWHERE)
    strange = place == UNKNOWN
    examples = rows.examples(column, place == UNKNOWN)
    if np.isin(np.flatnonzero(network.systems), place[rows.kept]).all():
        words = f"left out, at unknown locations: {examples}. Every site of the network has rows under its own name."
        rows.leave_out(strange, "unknown location", words, matters=True)
    else:
        words = f"at unknown locations, counted for the fleet as a whole: {examples}. Rename them to get rates by site."
        rows.count(strange, "unknown location", words, matters=True)
    rows.count(place == EMPTY, "no location", "with no location, counted for the fleet as a whole.")
    elsewhere = (place >= 0) & ~is_placed
    examples = rows.examples(column, elsewhere)
    words = f"at a location where the item is not fitted, counted for the fleet as a whole: {examples}."
    rows.count(elsewhere, "not fitted there", words, matters=bool(network.systems[known[elsewhere]].any()))
    return np.where(is_placed, place, NOWHERE)
