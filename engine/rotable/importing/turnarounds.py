"""Building a network whose repairs are given as turnaround times, which include waiting in the queue."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rotable.base.arrays import Flags, Floats, Ints
from rotable.base.wording import counted, days, percent
from rotable.importing.fitting import fitted, unplain_shops
from rotable.importing.headings import COLUMNS, REPAIR_TIMES, TURNAROUND
from rotable.network.build import build_network
from rotable.network.cells import check_value
from rotable.network.errors import Fault, NetworkError, Unclear, quoted
from rotable.network.model import Network
from rotable.network.names import NO_ROW, Places
from rotable.network.schema import Data, Row
from rotable.network.tables import to_data

INCLUDES_WAITING = "includes waiting"


def build_with_turnarounds(data: Data, derive_hands_on: bool) -> tuple[Network, list[str]]:
    """Build a network, with notes on its turnaround times.

    In a shop with unlimited servers a turnaround time is the repair time. In any other it is a fault, unless
    `derive_hands_on` asks for the hands-on time that gives it.
    """
    rows = data.get("repairs") if isinstance(data, Mapping) else None
    if not isinstance(rows, list) or not any(isinstance(row, dict) and TURNAROUND in row for row in rows):
        return build_network(data), []
    given = np.array([_is_turnaround(row) for row in rows])
    try:
        network = build_network({**data, "repairs": [_as_repair(row) for row in rows]})
    except NetworkError as error:
        raise NetworkError(_in_own_column(fault, given) for fault in error.faults) from None
    winner = _winning_rows(network)
    is_turnaround = (winner != NO_ROW) & given[winner]
    queues = is_turnaround & network.of_shop(network.can_queue, False)
    notes = []
    if (is_turnaround & ~queues).any():
        notes.append("Where a shop's servers are unlimited nothing waits, so a turnaround time is the repair time.")
    if not queues.any():
        return network, notes
    if not derive_hands_on:
        raise NetworkError(_needs_deriving(rows, np.unique(winner[queues])))
    if any(network.source["tables"]["shops"]["utilisation"]):
        problem = "Both a utilisation and turnaround times would set the repair times."
        raise NetworkError([Fault("shops", None, "utilisation", None, problem, "Empty the utilisation column.")])
    return _derived(network, queues & (network.repairs_per_day > 0), notes), notes


def _is_turnaround(row: Any) -> bool:
    """Tell whether a row gives a turnaround time and no hands-on time, which would be used first."""
    return isinstance(row, dict) and [name for name in REPAIR_TIMES if row.get(name) is not None] == [TURNAROUND]


def _as_repair(row: Any) -> Any:
    """Give a row with its turnaround time, less any delay, as its repair time."""
    if not isinstance(row, dict):
        return row
    repair = {name: value for name, value in row.items() if name != TURNAROUND}
    if _is_turnaround(row):
        total, wrong = check_value(COLUMNS["repairs"][TURNAROUND], row[TURNAROUND])
        delay = check_value(COLUMNS["repairs"]["delay_days"], row.get("delay_days"))[0] or 0
        if not wrong and total is not None and total < delay:
            wrong = f"A turnaround of {days(total)} is shorter than its delay of {days(delay)}.", "Correct one of them."
        repair["repair_days"] = Unclear(str(row[TURNAROUND]), *wrong) if wrong else total and total - delay
    return repair


def _in_own_column(fault: Fault, given: Flags) -> Fault:
    """Move a fault back to the turnaround column, if its value came from there."""
    is_moved = (fault.table, fault.column) == ("repairs", "repair_days") and fault.row and given[fault.row - 1]
    return replace(fault, column=TURNAROUND) if is_moved else fault


def _winning_rows(network: Network) -> Ints:
    """Give, by location and item, the row of the repairs table that applies."""
    tables = network.source["tables"]
    index = {item: place for place, item in enumerate(network.items)}
    item = np.array([index[name] for name in tables["repairs"]["item"]])
    return Places(tables["locations"], []).winning_rows(tables["repairs"], "item", item, len(index), [])


def _needs_deriving(rows: list[Row], offenders: Ints) -> list[Fault]:
    """Make one fault for each shop with limited servers that is given turnaround times."""
    fix = (
        "Give the hands-on time instead, or let Rotable derive it: on the Network page, with --derive-hands-on, "
        "or with derive_hands_on=True."
    )
    first = {rows[row]["shop"]: row for row in offenders.tolist()[::-1]}
    return [
        Fault(
            "repairs",
            row + 1,
            TURNAROUND,
            rows[row][TURNAROUND],
            f"A turnaround time (TAT) {INCLUDES_WAITING}, and {quoted(shop)} has limited servers, so its queue "
            "would count twice. The same goes for the shop's other rows.",
            fix,
            str(rows[row]["item"]),
        )
        for shop, row in sorted(first.items(), key=lambda pair: pair[1])
    ]


def _derived(network: Network, queues: Flags, notes: list[str]) -> Network:
    """Replace the turnaround times at the points that `queues` marks by hands-on times."""
    queues = queues & network.of_shop(network.sum_by_shop(network.repair_days * queues) > 0, False)
    shops = np.unique(network.shop[queues]).tolist()
    is_unplain = unplain_shops(network)
    repair_days = network.repair_days.copy()
    inexact = set()
    for shop in shops:
        points = (network.shop == shop) & (network.repairs_per_day > 0)
        repair_days[points], is_exact = _as_plain_queue(network, shop, points, queues[points])
        if not is_exact:
            inexact.add(shop)
    if (unplain := queues & network.of_shop(is_unplain, False)).any():
        # Where a plain queue could not cope, a contractor or overtime still may.
        repair_days = fitted(
            network, np.where(unplain & (repair_days == 0), network.repair_days / 2, repair_days), unplain
        )
    derived = replace(network, repair_days=repair_days)
    outcomes: dict[str, list[str]] = {}
    for shop in shops:
        outcome = _outcome(network, derived, shop, queues & (network.shop == shop))
        if is_unplain[shop]:
            outcome += " That allows for overtime, contractors, bursts and down systems, and meets the mean."
        elif shop in inexact:
            outcome += " Its items' turnarounds differ too much for one queue, so only their mean is met."
        outcomes.setdefault(outcome, []).append(network.locations[network.shop_location[shop]])
    for outcome, (first, *others) in outcomes.items():
        more = f" and {len(others)} identical locations" if others else ""
        notes.append(f"At {quoted(first)}{more}, {outcome}")
    return build_network(to_data(derived))


def _as_plain_queue(network: Network, shop: int, points: Flags, measured: Flags) -> tuple[Floats, bool]:
    """Find the hands-on times of one shop as a plain queue, and whether they meet every item's turnaround."""
    from rotable.shops.turnaround import hands_on_days

    arrivals = network.repairs_per_day[points]
    given = network.repair_days[points]
    cv = network.repair_cv[points]
    return hands_on_days(int(network.servers[shop]), arrivals, given, cv, measured, network.high_priority[points])


def _outcome(network: Network, derived: Network, shop: int, measured: Flags) -> str:
    """Word what was derived for one shop. Raises NetworkError if no time gives its turnarounds."""
    name = quoted(network.shop_names[shop])
    place = quoted(network.locations[network.shop_location[shop]])
    if not derived.repair_days[measured].any():
        problem = (
            f"No time gives these turnarounds. The other work of {name} at {place} makes jobs wait longer than that."
        )
        raise NetworkError(
            [Fault("repairs", None, TURNAROUND, None, problem, "Give the shop more servers, or check its times.")]
        )
    jobs = network.repairs_per_day[measured]
    before, after = (days(float(np.average(each.repair_days[measured], weights=jobs))) for each in (network, derived))
    return (
        f"{name}: with {counted(int(network.servers[shop]), 'server')}, a mean turnaround of {before} is {after} "
        f"hands-on, at {percent(derived.utilisation[shop])} utilisation."
    )
