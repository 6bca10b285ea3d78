"""Repairs given as turnaround times. Those include the waiting that the model works out for itself."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rotable.base.arrays import Flags, Ints
from rotable.base.wording import counted, days, percent
from rotable.files.intake.headings import COLUMNS, REPAIR_TIMES, TURNAROUND
from rotable.network.build import build_network
from rotable.network.cells import check_value
from rotable.network.errors import Fault, NetworkError, Unclear, quoted
from rotable.network.model import NO_SHOP, Network
from rotable.network.names import NO_ROW, Places
from rotable.network.schema import Data, Row
from rotable.network.tables import to_data

INCLUDES_WAITING = "includes waiting"


def build_with_turnarounds(data: Data, derive_hands_on: bool) -> tuple[Network, list[str]]:
    """In a shop with unlimited servers a turnaround time is the repair time. Elsewhere it is a fault, or derived."""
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
    """Hands-on time, where the row has it too, says more."""
    return isinstance(row, dict) and [name for name in REPAIR_TIMES if row.get(name) is not None] == [TURNAROUND]


def _as_repair(row: Any) -> Any:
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
    is_moved = (fault.table, fault.column) == ("repairs", "repair_days") and fault.row and given[fault.row - 1]
    return replace(fault, column=TURNAROUND) if is_moved else fault


def _winning_rows(network: Network) -> Ints:
    tables, index = network.source["tables"], {item: place for place, item in enumerate(network.items)}
    item = np.array([index[name] for name in tables["repairs"]["item"]])
    return Places(tables["locations"], []).winning_rows(tables["repairs"], "item", item, len(index), [])


def _needs_deriving(rows: list[Row], offenders: Ints) -> list[Fault]:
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
    from rotable.shops.turnaround import hands_on_days

    repair_days = network.repair_days.copy()
    outcomes: dict[str, list[str]] = {}
    for shop in np.setdiff1d(network.shop[queues], [NO_SHOP]).tolist():
        here, servers = int(network.shop_location[shop]), int(network.servers[shop])
        points = here, np.flatnonzero((network.shop[here] == shop) & (network.repairs_per_day[here] > 0))
        arrivals, given, measured = network.repairs_per_day[points], network.repair_days[points], queues[points]
        if not given[measured].any():
            continue
        cv, high = network.repair_cv[points], network.high_priority[points]
        hands_on, is_exact = hands_on_days(servers, arrivals, given, cv, measured, high)
        name = quoted(network.shop_names[shop])
        if not hands_on[measured].any():
            problem = f"The other work of {name} at {quoted(network.locations[here])} makes jobs wait longer than that."
            fix = "Give the shop more servers, or check its times."
            raise NetworkError(
                [Fault("repairs", None, TURNAROUND, None, f"No time gives these turnarounds. {problem}", fix)]
            )
        repair_days[points] = hands_on
        before, after = (days(float(np.average(each, weights=arrivals * measured))) for each in (given, hands_on))
        outcome = (
            f"{name}: with {counted(servers, 'server')}, a mean turnaround of {before} is {after} hands-on, "
            f"at {percent(arrivals @ hands_on / servers)} utilisation."
        )
        inexact = " Its items' turnarounds differ too much for one queue, so only their mean is met."
        outcomes.setdefault(outcome + inexact * (not is_exact), []).append(network.locations[here])
    for outcome, (first, *others) in outcomes.items():
        notes.append(f"At {quoted(first)}{f' and {len(others)} like locations' * bool(others)}, {outcome}")
    return build_network(to_data(replace(network, repair_days=repair_days)))
