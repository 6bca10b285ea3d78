"""The congestion states of the open model's shops, laid out for a kernel, and the pass over them."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rotable.analysis.conditioning import AVERAGE, SITE, Effects, Pass, add_state, apply_effects, begin_shop, end_shop
from rotable.analysis.graph import Figures, Graph, Wiring
from rotable.analysis.pipelines import refresh
from rotable.analysis.tuning import EMPTY_PIPELINE
from rotable.base.arrays import Floats, Ints, Records, borrowing_kernel, copied
from rotable.base.progress import checkpoint
from rotable.network.size_thresholds import POINT_UPDATES_BETWEEN_CHECKPOINTS
from rotable.shops.workload import SolvedShop

MEMBER = np.dtype(
    [
        ("point", "i8"),
        ("mean", "f8"),  # of the item's count in the shop
        ("excess", "f8"),
        ("in_service", "f8"),  # the two parts of that mean
        ("waiting", "f8"),
        ("high", "i8"),  # 1 if it has priority over other items of the shop
        ("spread", "f8"),  # excess / mean² within a state
    ]
)
"""An item of a shop."""
CONGESTION = np.dtype(
    [
        ("weight", "f8"),
        ("busy", "f8"),  # how far the number of busy servers is above its mean, as a share of that mean
        ("queue", "f8"),  # the same for the queue
        ("high_busy", "f8"),  # the same two for the items with priority
        ("high_queue", "f8"),
        ("certain", "f8"),  # the units that are known to be in service
    ]
)
"""A state of a shop."""
LEAST_SHARE_OF_COUNT = 1e-12
"""A pipeline's mean in a state is a difference. Below this share of the item's count it would be rounding error."""


class SharedShops(NamedTuple):
    """The items, the states and the reached points of each congested shop, in compressed rows."""

    first_member: Ints
    members: Records
    first_state: Ints
    states: Records
    first_reached: Ints
    reached: Ints

    @property
    def work_by_shop(self) -> Ints:
        """The number of point updates that the pass over each shop's states takes."""
        return np.diff(self.first_state) * np.diff(self.first_reached)

    @property
    def work(self) -> int:
        """The number of point updates for all the shops."""
        return int(self.work_by_shop.sum())


def shared_shops(graph: Graph, shops: list[tuple[SolvedShop, Ints]]) -> SharedShops:
    """Lay out solved shops, each given with the points of its items. Shops without congestion are left out."""
    members = [np.empty(0, MEMBER)]
    states = [np.empty(0, CONGESTION)]
    for shop, points in shops:
        checkpoint()
        congestion = shop.congestion
        if congestion is None:
            continue
        queue = shop.queue
        members.append(
            _table(
                MEMBER,
                point=points,
                mean=queue.mean,
                excess=queue.excess,
                in_service=queue.in_service,
                waiting=queue.waiting,
                high=congestion.job_class,
                spread=congestion.spread,
            )
        )
        states.append(
            _table(
                CONGESTION,
                weight=congestion.weight,
                busy=congestion.busy[0] - 1,
                queue=congestion.queue[0] - 1,
                high_busy=congestion.busy[-1] - 1,
                high_queue=congestion.queue[-1] - 1,
                certain=congestion.certain,
            )
        )
    first_member = np.cumsum([len(each) for each in members])
    first_state = np.cumsum([len(each) for each in states])
    all_members = np.concatenate(members, dtype=MEMBER)
    repairs = sparse.csr_array(
        (np.ones(len(all_members), dtype=bool), all_members["point"].copy(), first_member),
        shape=(len(members) - 1, len(graph)),
    )
    reach = repairs @ graph.reach
    reach.sort_indices()
    first_reached = reach.indptr.astype(np.int64)
    reached = reach.indices.astype(np.int64)
    return SharedShops(first_member, all_members, first_state, np.concatenate(states), first_reached, reached)


def _table(dtype: np.dtype[np.void], **columns: Floats | Ints) -> Records:
    table = np.empty(len(next(iter(columns.values()))), dtype)
    for name, column in columns.items():
        table[name] = column
    return table


def condition(graph: Graph, shops: SharedShops, state: Records, sites: int) -> Figures:
    """Give the figures of the plain pass `state`, corrected for the items of each shop running short together."""
    count = len(graph)
    plain = Pass(graph.points, state)
    given = Pass(copied(graph.points), copied(state))
    average = np.zeros(count, AVERAGE)
    by_site = np.zeros(sites, SITE)
    effects = Effects.none(count)
    shop = 0
    while shop < len(shops.first_state) - 1:
        shop = _condition(graph.wiring, shops, shop, plain, given, average, by_site, effects)
        checkpoint()
    figures = Figures(*np.empty((len(Figures._fields), count)))
    apply_effects(state, effects, figures)
    return figures


@borrowing_kernel
def _condition(
    wiring: Wiring,
    shops: SharedShops,
    first_shop: int,
    plain: Pass,
    given: Pass,
    average: Records,
    sites: Records,
    effects: Effects,
) -> int:
    """Average over the states of each shop from `first_shop` on, until a checkpoint is due. Return the next shop."""
    end = len(shops.first_state) - 1
    work = 0
    for shop in range(first_shop, end):
        if work > POINT_UPDATES_BETWEEN_CHECKPOINTS:
            return shop
        members = shops.members[shops.first_member[shop] : shops.first_member[shop + 1]]
        reached = shops.reached[shops.first_reached[shop] : shops.first_reached[shop + 1]]
        begin_shop(sites)
        for state in range(shops.first_state[shop], shops.first_state[shop + 1]):
            _enter_state(members, shops.states, state, plain, given)
            for at in reached:
                refresh(given.points, wiring, given.state, at)
            add_state(reached, shops.states[state]["weight"], plain, given, average, sites)
            work += len(reached)
        end_shop(reached, plain, given, average, sites, effects, 1.0)
    return end


@borrowing_kernel
def _enter_state(members: Records, states: Records, which: int, plain: Pass, given: Pass) -> None:
    """Give each of a shop's items, in `given`, the count that it has in one state (eq. T.4)."""
    congestion = states[which]
    for member in members:
        at = member["point"]
        point = plain.points[at]
        busy = congestion["high_busy"] if member["high"] else congestion["busy"]
        queue = congestion["high_queue"] if member["high"] else congestion["queue"]
        shift = member["in_service"] * busy + member["waiting"] * queue
        count = member["mean"] + shift
        # Units that are certain to be in repair act as so much less stock.
        given.state[at]["stock"] = plain.state[at]["stock"] - int(congestion["certain"])
        mean = point["mean"] + shift - congestion["certain"]
        given.points[at]["mean"] = max(mean, LEAST_SHARE_OF_COUNT * count, 10 * EMPTY_PIPELINE)
        given.points[at]["excess"] = point["excess"] - member["excess"] + member["spread"] * count * count
