"""A log of repair orders, as far as it tells the shop, the dates, the labour and the outcome of each."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rotable.base.arrays import Flags, Floats, Ints
from rotable.base.progress import Progress, part_of
from rotable.base.wording import days as in_days
from rotable.formats.notes import Caution
from rotable.histories.amounts import amounts_in
from rotable.histories.date_order import days_in
from rotable.histories.dates import NO_DATE
from rotable.histories.headings import MINUTES, REPAIR_ORDERS
from rotable.histories.logs import Field, read_log
from rotable.histories.names import Names
from rotable.histories.opening import Opened, Source, open_history
from rotable.histories.period import bounds
from rotable.histories.questions import Stated
from rotable.histories.row_filter import Count, RowFilter
from rotable.importing.headings import words_of
from rotable.network.errors import quoted
from rotable.network.model import Network
from rotable.network.names import UNKNOWN

CANCELLED, OPEN, SCRAPPED, SENT_ON, REPAIRED = range(5)
_OUTCOMES = {
    "cancelled": r"^can$|cancel|void|storn|deleted",
    "open": r"^(wip|wappr|appr|wmatl|wsch|inprg|rel|crtd|awp|awm|new)$|\bopen|offen|progress|await|waiting|pending|hold"
    r"|\bin (work|repair|shop)",
    "scrapped": r"(?<!not )(?<!no )(?<!non-)scrap|schrott|\bber\b|b\.e\.r|condemn|beyond (econ|repair)|uneconom"
    r"|writ\w+[ -]?off|dispos|discard|rebut|(un|ir|non|not)[ -]?repa(i)?rable$",
    "sent on": r"nrts|\bbcm|\bsent\b|forward|evacuat|transfer|not repair|unrepaired"
    r"|to (the )?(depot|vendor|oem|supplier)",
    "repaired": r"^(r|ok|rep|comp|teco|clsd|done|rfi|rts|nff|ntf)$|repa|r[ée]par|overhaul|(?<!un)serviceable"
    r"|to (service|stock)|no fault|tested|fixed|complete|close|finish|modif|refurb",
}
_LABOUR_UNITS = {"hours": r"^(h|hrs?|hours?|hur|std)$", "minutes": r"^min(s|utes?)?$"}
_ABOUT_LABOUR = re.compile(r"(?i)^(?!.*(cost|rate|code|[$€£])).*(labou?r|man[ -]?(day|h)|effort|hours|hrs)")
IMPLAUSIBLE = 100
"""Labour of this many times the item's median is a slip of the keyboard."""


@dataclass(frozen=True)
class RepairOrders:
    """One entry for each order that is finished. A shop or a location is negative where it is not known."""

    item: Ints
    shop: Ints
    """An index into `shop_names`."""
    location: Ints
    units: Floats
    hours: Floats
    """For one unit. NaN where not booked."""
    day_in: Floats
    turnaround: Floats
    outcome: Ints
    """SCRAPPED, SENT_ON or REPAIRED."""
    tells_outcomes: bool
    shop_names: list[str]
    label: str
    counts: list[Count]
    notes: list[str]


def read_repair_orders(network: Network, source: Source, stated: Stated, progress: Progress) -> RepairOrders:
    shop_names = list(dict.fromkeys(network.shop_names))
    names = {"item": Names(network.items), "shop": Names(shop_names), "location": Names(network.locations)}
    opened = open_history(source, "repair orders", REPAIR_ORDERS, names)
    if "item" not in opened.places:
        raise opened.missing("part numbers", "'Part number'")
    if not opened.places.keys() & {"shop", "hours", "outcome", "scrapped", "status", "date_out"}:
        raise opened.missing("shops, labour, outcomes or dates out", "'Shop', 'Labour hours', 'Outcome' or 'Date out'")
    log = read_log(opened.tables, opened.places, part_of(progress, 0, 0.6))
    sieve = RowFilter("repair orders", opened, log, names["item"])
    sieve.notes += _overlooked_labour(opened)
    progress(0.6, f"Reading the dates in {log.label}")
    day_in, day_out = _days(sieve, stated)
    progress(0.9, f"Matching the part numbers in {log.label}")
    item = sieve.items(names["item"])
    outcome, tells_outcomes = _outcomes(sieve, day_in, day_out)
    shop, location = (_known(sieve, role, names[role]) for role in ("shop", "location"))
    units, hours = _labour(sieve, item, outcome == REPAIRED, stated)
    hours = _by_order(sieve, [item, shop], day_in, day_out, hours)
    turnaround = np.where((day_in > 0) & (day_out > 0), day_out - day_in, np.nan)
    # One of the two dates may have a time of day and the other none.
    is_backwards = np.floor(day_out) < np.floor(day_in)
    sieve.count(
        is_backwards & (day_out > 0), "out before in", "with the date out before the date in: no turnaround taken."
    )
    turnaround = np.where(is_backwards, np.nan, np.maximum(turnaround, 0))
    counts = sieve.close()
    kept = sieve.kept
    columns = item[kept], shop[kept], location[kept], units[kept], hours[kept], day_in[kept], turnaround[kept]
    return RepairOrders(*columns, outcome[kept], tells_outcomes, shop_names, log.label, counts, sieve.notes)


def _days(sieve: RowFilter, stated: Stated) -> tuple[Floats, Floats]:
    """NO_DATE for an empty cell, and NaN where there is no such column."""
    log = sieve.log
    (first, end) = bounds(stated)
    days = dict.fromkeys(("date_in", "date_out"), np.full(len(sieve.kept), np.nan))
    if roles := [role for role in days if role in log.fields]:
        days |= zip(roles, days_in(log, [log.fields[role] for role in roles], stated.day_first)[0], strict=True)
    day = np.where(days["date_in"] > 0, days["date_in"], days["date_out"])
    sieve.leave_out_duplicates(np.nan_to_num(day))
    for role in roles:
        sieve.unreadable(np.isnan(days[role]), log.fields[role], "date", "2024-03-25")
    sieve.leave_out((day > 0) & ((day < first) | (day >= end)), "outside the period", "left out as outside the period.")
    return days["date_in"], days["date_out"]


def _outcomes(sieve: RowFilter, day_in: Floats, day_out: Floats) -> tuple[Ints, bool]:
    said = sieve.words("outcome", _OUTCOMES)
    status = sieve.words("status", _OUTCOMES)
    outcome = np.where((said < 0) | (status == CANCELLED) | (status == OPEN), status, said)
    outcome[sieve.flags("scrapped", True)] = SCRAPPED
    sieve.leave_out(outcome == CANCELLED, "cancelled", "left out as cancelled orders.")
    # A unit that is scrapped or sent on often gets no date out.
    is_open = np.where(day_out > 0, False, (outcome == OPEN) | (day_out == NO_DATE) & (outcome < 0)) | (said == OPEN)
    ages = np.fmax(day_in, day_out)[sieve.kept].max(initial=0) - day_in[is_open & sieve.kept & (day_in > 0)]
    age = (
        f", on average for {in_days(float(ages.mean()))} by the end of the log"
        if ages.size and ages.mean() >= 1
        else ""
    )
    sieve.leave_out(is_open, "still open", f"left out as orders still open{age}.")
    if column := sieve.log.fields.get("outcome"):
        words = f"with an outcome that is not known, counted as repaired: {sieve.examples(column, said == UNKNOWN)}."
        sieve.count(said == UNKNOWN, "unknown outcome", words, matters=True)
    is_lost = (outcome == SCRAPPED) | (outcome == SENT_ON)
    tells = (is_lost | (said == REPAIRED))[sieve.kept].any() or "scrapped" in sieve.log.fields
    return np.where(is_lost, outcome, REPAIRED), bool(tells)


def _known(sieve: RowFilter, role: str, names: Names) -> Ints:
    index = sieve.look_up(role, names)
    if column := sieve.log.fields.get(role):
        words = (
            f"with an unknown {role}, used for their other figures: "
            f"{sieve.examples(column, index == UNKNOWN)}. Add or rename them in the {role}s table, and learn again."
        )
        sieve.count(index == UNKNOWN, f"unknown {role}", words, matters=role == "shop")
    return index


def _labour(sieve: RowFilter, item: Ints, is_repaired: Flags, stated: Stated) -> tuple[Floats, Floats]:
    log = sieve.log
    units = np.ones(len(item))
    hours = np.full(len(item), np.nan)
    if column := log.fields.get("quantity"):
        [units] = amounts_in(log, [column], stated.decimal_mark)
        sieve.unreadable(np.isinf(units), column, "quantity", "a plain number")
        sieve.leave_out(units < 0, "return", "left out as returns, with a negative quantity.")
        units = np.where(units > 0, units, 1)
    if column := log.fields.get("hours"):
        [hours] = amounts_in(log, [column], stated.decimal_mark)
        sieve.unreadable(np.isinf(hours), column, "number of hours", "7.5 or 7:30")
        hours = np.where(sieve.kept & (hours > 0), hours, np.nan) / units
        hours /= _in_an_hour(sieve, column)
        sieve.count(np.isnan(hours) & is_repaired, "no hours", "with no labour hours, used for their other figures.")
        is_slip = hours > IMPLAUSIBLE * pd.Series(hours).groupby(item).transform("median").to_numpy()
        examples = sieve.examples(column, is_slip)
        words = f"with over {IMPLAUSIBLE} times the item's usual hours, which are not used: {examples}."
        sieve.count(is_slip, "implausible hours", words, matters=True)
        hours[is_slip] = np.nan
    return units, hours


def _in_an_hour(sieve: RowFilter, labour: Field) -> Floats | int:
    """How many of the labour's units make one. SAP gives the unit in a column of its own."""
    if (column := sieve.log.fields.get("labour_unit")) is None:
        return 60 if MINUTES & set(words_of(labour.heading)) else 1
    unit = sieve.words("labour_unit", _LABOUR_UNITS)
    sieve.unreadable(unit == UNKNOWN, column, "unit of labour", "H or MIN")
    return np.where(unit == list(_LABOUR_UNITS).index("minutes"), 60.0, 1.0)


def _by_order(sieve: RowFilter, keys: list[Ints], day_in: Floats, day_out: Floats, hours: Floats) -> Floats:
    """An order may have a row for each operation or person. The one that ends last takes the labour of all."""
    if (numbers := sieve.log.fields.get("identifier")) is None or numbers.hashes is None:
        return hours
    rows = np.flatnonzero(sieve.kept & numbers.by_row(bool, bool) & (day_in > 0))
    rows = rows[pd.Index(numbers.hashes[rows]).duplicated(keep=False)]
    rows = rows[np.argsort(day_out[rows], kind="stable")]
    orders = pd.Series(hours[rows]).groupby([key[rows] for key in (numbers.hashes, day_in, *keys)], sort=False)
    is_further = np.zeros(len(hours), bool)
    hours = hours.copy()
    is_further[rows] = orders.cumcount(ascending=False).to_numpy() > 0
    hours[rows] = orders.transform("sum").replace(0, np.nan).to_numpy()
    words = (
        f"joined to another with the same {quoted(numbers.heading)}, part, shop and date in, and their labour added. "
        "If they are other units, give each its serial number."
    )
    sieve.leave_out(is_further, "same order", words, matters=True)
    return hours


def _overlooked_labour(opened: Opened) -> list[str]:
    unused = (column for at, column in enumerate(opened.tables[0].sample) if at not in opened.places.values())
    fix = "If it holds the labour, give it in hours under 'Labour hours'."
    return [
        Caution(f"{opened.tables[0].label}: no labour was learnt, and {quoted(column.heading)} was ignored. {fix}")
        for column in unused
        if "hours" not in opened.places and _ABOUT_LABOUR.search(column.heading)
    ]
