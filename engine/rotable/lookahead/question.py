"""The arguments of an outlook, and their checks."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, cast, get_args

from rotable.base.wording import counted
from rotable.lookahead.tuning import MOST_RUNS
from rotable.network.changes import Change, During, dated, one_by_one, undated
from rotable.network.changes.during import MOST_MONTHS
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import DAYS_PER_YEAR, Network, require_network
from rotable.network.schema import NOT_COUNTED
from rotable.simulation.layout import Reserves

MONTH_DAYS = DAYS_PER_YEAR / 12
USUAL_MONTHS = 24
"""The default length of an outlook: long enough for most purchases to arrive and take effect."""
Start = Literal["new", "running", "counted"]


@dataclass(frozen=True)
class OutlookQuestion:
    """The checked arguments of `outlook`, apart from the network, the plan and the number of runs."""

    months: int
    events: tuple[During, ...]
    target: float
    start: Start
    reserves: Reserves
    seed: int


def ask(
    network: Network,
    months: int,
    events: Iterable[Change],
    target: float,
    start: str | None = None,
    rob: bool = False,
    borrow_days: float | None = None,
    seed: int = 1,
) -> OutlookQuestion:
    """Check the arguments of an outlook, and fill in their defaults."""
    require_network(network)
    months = _whole("number of months", months, 1, MOST_MONTHS)
    return OutlookQuestion(
        months,
        _dated(listed_events(events), months),
        checked_share("target", target),
        _start(network, start),
        _reserves(rob, borrow_days),
        _whole("seed", seed, 0),
    )


def checked_runs(runs: int | None) -> int | None:
    """Check a number of runs. None stands for the default."""
    return None if runs is None else _whole("number of runs", runs, 1, MOST_RUNS)


def checked_year(year: int | None, months: int) -> int | None:
    """Check that a year is within an outlook of this many months. None stands for the default."""
    return None if year is None else _whole("year", year, 1, math.ceil(months / 12))


def listed_events(events: Iterable[Change] | Change) -> list[Change]:
    """List one change or several, with each `Together` replaced by its own changes."""
    given = list(events) if isinstance(events, Iterable) and not isinstance(events, str) else [events]
    for event in given:
        if not isinstance(event, Change):
            raise NetworkError(f"An event is a change, such as During(Scale(...), 6, 8), not {quoted(event)}.")
    return list(one_by_one(given))


def _default_start(network: Network) -> Start:
    return "counted" if (network.unserviceable != NOT_COUNTED).any() else "running"


def _start(network: Network, start: str | None) -> Start:
    """Check the choice of start, or give the network's default."""
    if start is not None and not (isinstance(start, str) and start in get_args(Start)):
        raise NetworkError(f"There is no start {quoted(start)}. Choose new, running or counted.")
    if start == "counted" and _default_start(network) != "counted":
        raise NetworkError(
            "A counted start needs the failed units of today. Give unserviceable in the stock table, or start running."
        )
    return cast(Start, start) if start else _default_start(network)


def _dated(given: list[Change], months: int) -> tuple[During, ...]:
    """Give every change dates. One that has none holds from month 1, and is applied before the others."""
    for event in dated(given):
        if event.first_month > months:
            raise NetworkError(
                f"The event {quoted(event.change.describe())} starts in month {event.first_month}, but the outlook "
                f"covers {counted(months, 'month')}. Move the event, or look further ahead."
            )
    return (*(During(event, 1) for event in undated(given)), *dated(given))


def _reserves(rob: bool, borrow_days: float | None) -> Reserves:
    if not isinstance(rob, Hashable) or rob not in (True, False):
        raise NetworkError(f"Robbing is on (True) or off (False), not {quoted(rob)}.")
    if borrow_days is not None and not (_is(Real, borrow_days) and 0 <= borrow_days <= DAYS_PER_YEAR):
        raise NetworkError(f"Borrowing must take from 0 to 365 days, not {quoted(borrow_days)}.")
    return Reserves(bool(rob), None if borrow_days is None else float(borrow_days))


def _whole(name: str, value: int, least: int, most: float = math.inf) -> int:
    """Check that an argument is a whole number within its limits."""
    if not (_is(Integral, value) and least <= value <= most):
        allowed = f"from {least} to {most:,}" if most < math.inf else f"{least} or more"
        raise NetworkError(f"The {name} must be a whole number, {allowed}, not {quoted(value)}.")
    return int(value)


def checked_share(name: str, value: float) -> float:
    """Check that an argument is a number from 0 to 1."""
    if not (_is(Real, value) and 0 <= value <= 1):
        raise NetworkError(f"The {name} must be from 0 to 1, not {quoted(value)}. For 95%, give 0.95.")
    return float(value)


def _is(kind: type, value: object) -> bool:
    """Say whether a value is this kind of number. True and False do not count as numbers."""
    return isinstance(value, kind) and not isinstance(value, bool)
