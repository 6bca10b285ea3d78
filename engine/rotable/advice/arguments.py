"""Checks of the arguments that a program passes to the advisor, the studies and the reports.

Each function returns the value to use, or raises a NetworkError that names the argument and says what to give.
"""

import math
from numbers import Integral, Real
from typing import TypeVar, cast

import numpy as np

from rotable.base.progress import Progress, silent
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import Network
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan

T = TypeVar("T")


def wrong_argument(name: str, value: object, wanted: str) -> NetworkError:
    """Make the error for an argument that is not what it must be."""
    is_short = value is None or isinstance(value, str | Real | list | tuple | dict)
    shown = quoted(value) if is_short else f"of type {type(value).__name__}"
    return NetworkError(f"The {name} is {shown}, but it must be {wanted}.")


def of_type(name: str, value: object, kind: type[T], wanted: str) -> T:
    """Return the value if it is an instance of `kind`."""
    if not isinstance(value, kind):
        raise wrong_argument(name, value, wanted)
    return value


def checked_network(network: object) -> Network:
    return of_type("network", network, Network, "a Network, such as rotable.load(path) or scenario.network gives")


def checked_plan(plan: object) -> Plan:
    return of_type("plan", plan, Plan, "a Plan, such as rotable.optimise(network) gives")


def checked_goal(goal: object) -> Goal:
    """Return the goal, or the default goal for None."""
    return Goal() if goal is None else of_type("goal", goal, Goal, "a Goal, such as rotable.Goal(target=0.95)")


def checked_progress(progress: object) -> Progress:
    """Return the callback, or one that reports nothing for None."""
    if progress is None:
        return silent
    if not callable(progress):
        raise wrong_argument("progress", progress, "a function of the share done and a message, or None")
    return cast(Progress, progress)


def checked_flag(name: str, flag: object) -> bool:
    """Return the flag as a bool. None is False."""
    if flag is not None and not isinstance(flag, Integral | np.bool_):
        raise wrong_argument(name, flag, "True or False")
    return bool(flag)


def checked_count(name: str, count: object, least: int) -> int | None:
    """Return a whole number that is at least `least`, or None for None."""
    if count is None:
        return None
    if not is_number(count) or cast(float, count) % 1 or cast(float, count) < least:
        raise wrong_argument(name, count, f"a whole number, {least} or more")
    return int(cast(float, count))


def is_number(value: object) -> bool:
    """Say whether the value is a finite number. True and False are not numbers."""
    return isinstance(value, Real) and not isinstance(value, bool) and -math.inf < cast(float, value) < math.inf
