"""The rules that the sites of a pool must meet. They are the same for a file and for a change."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Floats, Ints
from rotable.network.errors import quoted


class PoolProblem(NamedTuple):
    """Why a location cannot be in its pool, and the column of `locations` that shows it."""

    location: int
    column: str
    problem: str
    fix: str


def pool_problems(
    locations: Sequence[str], supplier: Ints, pool: Sequence[str | None], lateral_days: Floats
) -> Iterator[PoolProblem]:
    """Yield a problem for each pooled site that has another supplier than the first, supplies others, or lacks days."""

    def supplier_of(here: int) -> str:
        return quoted(locations[supplier[here]]) if supplier[here] >= 0 else "no supplier"

    first_site: dict[str, int] = {}
    for here, name in enumerate(pool):
        if name is None:
            continue
        site = quoted(locations[here])
        first = first_site.setdefault(name, here)
        if supplier[here] != supplier[first]:
            problem = (
                f"The sites of the pool {quoted(name)} have different suppliers: {site} has {supplier_of(here)}, and "
                f"{quoted(locations[first])} has {supplier_of(first)}."
            )
            yield PoolProblem(here, "pool", problem, "Pool only sites that have the same supplier.")
        if len(customers := np.flatnonzero(supplier == here)):
            problem = f"{site} supplies {quoted(locations[customers[0]])}, so it cannot be in a pool."
            yield PoolProblem(here, "pool", problem, "Pool only sites that supply no other location.")
        if np.isnan(lateral_days[here]):
            problem = f"{site} is in the pool {quoted(name)}, but it is not said how long a lent unit takes to arrive."
            yield PoolProblem(here, "lateral_days", problem, "Give the days, or leave pool empty.")
