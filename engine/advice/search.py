"""Looking for steps that lower the annual cost: screened roughly, then estimated, and in small networks solved."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count

from rotable.advice.estimate import Estimate, Estimator
from rotable.advice.moves import Lever, Move, Step, applied
from rotable.advice.places import Place, like_places
from rotable.advice.proposals import Proposer
from rotable.advice.screen import OVERLOAD, Margins, Screen, crews_at, margins_by_price
from rotable.base.progress import Progress, part_of
from rotable.network.capacity import overloaded_shops, require_capacity
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.planning.finish.finisher import SMALL
from rotable.planning.optimiser import Plan

WORTH_SAYING = 2e-3
"""A step must save this share of the annual cost."""
MOST_STEPS = 30
TRIES_FOR_A_STEP = 8
MOST_ESTIMATED, MOST_SOLVED, FINALISTS = 700, 80, 4
"""In a small network whole units make the cost so lumpy that many arrangements must be solved."""


@dataclass
class Search:
    """`finalists` always holds the best found so far, so that the search can be stopped at any moment."""

    network: Network
    levers: Sequence[Lever]
    max_servers: int | None
    progress: Progress
    finalists: list[list[Step]] = field(default_factory=lambda: [[]])

    def __post_init__(self) -> None:
        self.screens = {place: Screen(self.network, place) for place in like_places(self.network)}

    def make_workable(self) -> Step:
        """The moves, if any, that end every overload and bring the headcount within its limit."""
        margins, moves = margins_by_price(self.network), list[Move]()
        while True:
            self.progress(0.0, "Making the network workable")
            over = self._room(self.network) < 0
            if not over and is_workable(self.network):
                return tuple(moves)
            options = self._proposals(self.network, margins, self.levers, within_limit=False)
            if is_workable(self.network):
                options = [
                    (gain / -hired, step) for gain, step in options if (hired := _hired(step)) < 0 < OVERLOAD / 2 + gain
                ]
            else:  # of the steps that cure the most, the one that hires the fewest
                cures = [(gain, step) for gain, step in options if gain > OVERLOAD * 1e-6]
                options = [(round(gain / OVERLOAD, 6) - 1e-3 * _hired(step), step) for gain, step in cures]
            if not options:
                require_capacity(self.network)
                raise NetworkError(
                    f"A headcount of {self.max_servers} is too few: the advisor found no way to cope with fewer than "
                    f"{self.network.servers.sum()} servers. Raise the limit, or allow more levers."
                )
            step = max(options, key=lambda option: option[0])[1]
            self.network = applied(self.network, step)
            moves.extend(step)

    def improve(self, plan: Plan) -> None:
        estimator = Estimator(plan)
        if len(plan.model.graph) <= SMALL:
            self._explore(plan, estimator)
            return
        # The best first step can bar the way to a better arrangement, so each lever also gets a head start.
        head_starts = [[lever] for lever in self.levers] if len(self.levers) > 1 else []
        self.finalists = []
        for done, first in enumerate([self.levers, *head_starts]):
            progress = part_of(self.progress, *(0.1 + 0.7 * n / (1 + len(head_starts)) for n in (done, done + 1)))
            self.finalists.append(steps := list[Step]())
            now = self._descend(estimator, estimator.start, steps, first, progress)
            if first is not self.levers:
                self.finalists.append(list(steps))
                self._descend(estimator, now, steps, self.levers, progress)

    def _descend(
        self, estimator: Estimator, now: Estimate, steps: list[Step], levers: Sequence[Lever], progress: Progress
    ) -> Estimate:
        """Estimate the most promising steps, take the best, and take others elsewhere while they still pay."""

        def after(step: Step) -> Estimate:
            progress(1 - 0.8 ** len(steps), f"Trying changes to {' and '.join(levers)}")
            return estimator.estimate(applied(now.network, step), now)

        refused: set[Step] = set()
        while len(steps) < MOST_STEPS:
            least = WORTH_SAYING * now.annual_cost
            options = self._proposals(now.network, estimator.margins(now), levers)
            shortlist = _varied([step for gain, step in options if gain > least / 2 and step not in refused])
            gains = {step: now.annual_cost - after(step).annual_cost for step in shortlist}
            touched: set[tuple[Place, str]] = set()
            for step in sorted(gains, key=lambda step: -gains[step]):
                if gains[step] < least or touched & _shops(step) or _hired(step) > self._room(now.network):
                    continue
                if (then := estimator.centred(after(step))).annual_cost < now.annual_cost - least / 2:
                    now, touched = then, touched | _shops(step)
                    steps.append(step)
            if not shortlist or (refused and not touched):
                break
            refused = {
                step for step in refused.union(shortlist) if not touched & _shops(step) and gains.get(step, 0) < least
            }
            refused.update(() if touched else shortlist)
        return now

    def _explore(self, plan: Plan, estimator: Estimator) -> None:
        """Best first. An estimate ignores whole units, so it is about the least that an arrangement can cost."""
        order, seen = count(), {self._layout(self.network)}
        queue: list[tuple[float, int, Estimate, list[Step]]] = [(-math.inf, 0, estimator.start, [])]
        solved: list[tuple[float, int, list[Step]]] = [(plan.annual_cost, 0, [])]
        while queue and len(solved) < MOST_SOLVED:
            floor, _, now, steps = heapq.heappop(queue)
            self.progress(0.1 + 0.7 * len(solved) / MOST_SOLVED, "Solving the most promising arrangements")
            if floor > 1.05 * solved[0][0] and len(solved) > MOST_SOLVED / 4:
                break
            if steps:
                solved = sorted([*solved, (estimator.solve_briefly(now), len(steps), steps)], key=lambda each: each[:2])
                self.finalists = [steps for *_, steps in solved[:FINALISTS]]
            if len(seen) > MOST_ESTIMATED:
                continue
            now = estimator.centred(now)
            for _, step in self._proposals(now.network, estimator.margins(now), self.levers)[:60]:
                if (layout := self._layout(network := applied(now.network, step))) not in seen:
                    seen.add(layout)
                    estimate = estimator.estimate(network, now)
                    heapq.heappush(queue, (estimate.annual_cost, 1 + next(order), estimate, [*steps, step]))

    def _layout(self, network: Network) -> tuple[object, ...]:
        """The arrangement, whatever the shops are called."""
        return tuple(
            frozenset((*crew[:3], str(crew.server_cost)) for crew in crews_at(network, place).values())
            for place in self.screens
        )

    def _room(self, network: Network) -> float:
        return math.inf if self.max_servers is None else self.max_servers - int(network.servers.sum())

    def _proposals(
        self, network: Network, margins: Margins, levers: Sequence[Lever], within_limit: bool = True
    ) -> list[tuple[float, Step]]:
        """Most promising first. A step that hires past the limit comes with the cheapest ways to make room."""
        options = []
        for place, screen in self.screens.items():
            crews = crews_at(network, place)
            options += Proposer(screen, crews, margins, levers, frozenset(network.shop_names)).steps()
        options.sort(key=lambda option: -option[0])
        if not within_limit:
            return options
        options = [option for option in options if option[0] > -OVERLOAD / 2]
        room, cuts = self._room(network), [option for option in options if _hired(option[1]) < 0]
        allowed = [option for option in options if _hired(option[1]) <= room]
        for gain, step in (option for option in options if _hired(option[1]) > room):
            for skipped in range(min(len(cuts), 3)):
                total, both = gain, step
                for loss, cut in cuts[skipped:]:
                    if _hired(both) > room and not _shops(cut) & _shops(both):
                        total, both = total + loss, both + cut
                allowed += [(total, both)] if _hired(both) <= room else []
        return sorted(allowed, key=lambda option: -option[0])


def is_workable(network: Network) -> bool:
    return not len(overloaded_shops(network))


def _hired(step: Step) -> int:
    return sum(move.hired for move in step)


def _shops(step: Step) -> set[tuple[Place, str]]:
    return {(move.place, shop) for move in step for shop in (move.shop, move.other) if shop}


def _varied(steps: list[Step]) -> list[Step]:
    """The first few, but only one of a kind in the same shops."""
    kinds: dict[tuple[object, ...], Step] = {}
    for step in steps:
        kinds.setdefault(tuple((move.kind, move.place, move.shop, move.other) for move in step), step)
    return list(kinds.values())[:TRIES_FOR_A_STEP]
