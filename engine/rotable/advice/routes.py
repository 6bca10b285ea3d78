"""Routes from the given network to the arrangement that the search found."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from rotable.advice.moves import Lever, Move, Step, joined, shops_of
from rotable.advice.places import Place
from rotable.advice.problem import AdviceProblem
from rotable.advice.shop_configuration import ShopSetup, ShopSetups, can_be_made, setups_at
from rotable.network.model import Network

Route = Callable[[Network, Sequence[Step]], list[Step]]
"""A function that lists the steps that can be taken next, given the network so far and the steps that led to it.

It lists none at the end of the route, or at a dead end.
"""


def direct_route(problem: AdviceProblem, searched: Sequence[Step], end: Network) -> Route:
    """Return the route on which each item and each server moves once, straight to its place in `end`."""
    wanted = {
        place: setups for place, screen in problem.screens.items() if (setups := setups_at(end, place)) != screen.today
    }
    hiring = shops_of(tuple(move for move in joined(searched) if move.hired))

    def may_hire(place: Place, setup: ShopSetup) -> bool:
        """Say whether a shop may hire. If its servers have no cost, it may do so only where the search had to."""
        is_costed = setup.shop.server_cost is not None
        return "servers" in problem.levers and (is_costed or (place, setup.shop.name) in hiring)

    def next_steps(network: Network, _: Sequence[Step]) -> list[Step]:
        steps = list[Step]()
        for place, goal in wanted.items():
            way = _RemainingWork(place, setups_at(network, place), goal)
            employers = [name for name, setup in way.setups.items() if may_hire(place, setup)]
            steps += [
                *way.regroupings(),
                *way.staffing("clusters" in problem.levers, employers),
                *way.rules(problem.levers),
            ]
        return steps

    return next_steps


def searched_route(steps: list[Step]) -> Route:
    """Return the route of the search's own steps, in their order at each place. It has detours, but no dead end."""

    def next_steps(network: Network, taken: Sequence[Step]) -> list[Step]:
        left = list(steps)
        open_steps = []
        busy = set[Place]()
        for step in taken:
            left.remove(step)
        for step in left:
            if busy.isdisjoint(places := {move.place for move in step}) and is_possible(network, step):
                open_steps.append(step)
            busy |= places
        return open_steps

    return next_steps


def is_possible(network: Network, step: Step) -> bool:
    """Say whether a step can be carried out on the network. Its moves may be at several places."""
    places = dict.fromkeys(move.place for move in step if move.kind != "pool")  # a pool needs no shop
    return all(
        can_be_made(setups_at(network, place), tuple(move for move in step if move.place == place and move.shop))
        for place in places
    )


class _RemainingWork:
    """The steps that are left to turn one place's shops into the wanted ones."""

    def __init__(self, place: Place, setups: ShopSetups, wanted: ShopSetups) -> None:
        self.place = place
        self.setups = setups
        self.wanted = wanted
        # These are the servers that each shop has too many. A shop that will close keeps one until it does.
        self.spare = {
            name: setup.servers - (wanted[name].servers if name in wanted else 1) for name, setup in setups.items()
        }

    def regroupings(self) -> Iterator[Step]:
        """Yield a move, a merge or a split for each pair of shops between which items must still go."""
        for shop, setup in self.setups.items():
            for other, goal in self.wanted.items():
                move = Move("move", self.place, shop, other, tuple(sorted(setup.items & goal.items)))
                merge = Move("merge", self.place, shop, other)
                transfer = self._transfer(shop, other)
                if shop == other:
                    continue
                if other not in self.setups:
                    split = replace(move, kind="split", servers=max(min(self.spare[shop], goal.servers), 1))
                    choices: list[Step] = [(split,)] if move.items else []
                elif shop not in self.wanted and len(move.items) == len(setup.items):
                    choices = [(merge,), *([(move,)] if move.items else [])]
                else:
                    choices = [(move, *transfer), (move,)] if move.items else []
                yield from [step for step in choices if self._can_be_made(step)][:1]

    def staffing(self, may_transfer: bool, employers: list[str]) -> Iterator[Step]:
        """Yield transfers of servers, and hires or cuts in the `employers` for what transfers cannot do."""
        transfers = [self._transfer(shop, other) for shop in self.setups for other in self.setups if may_transfer]
        transfers = [step for step in transfers if step and self._can_be_made(step)]
        yield from transfers
        moving = {shop for step in transfers for _, shop in shops_of(step)}
        to_hire = sum(setup.servers for setup in self.wanted.values()) - sum(
            setup.servers for setup in self.setups.values()
        )
        for shop in (shop for shop in employers if shop in self.wanted and self.spare[shop]):
            # A merge or a split that is still to come will move servers too.
            if shop in moving or self.setups.keys() != self.wanted.keys():
                most = abs(to_hire) if self.spare[shop] * to_hire < 0 else 0
            else:
                most = abs(self.spare[shop])
            if most:
                yield (Move("hire", self.place, shop, servers=max(-most, min(-self.spare[shop], most))),)

    def rules(self, levers: Sequence[Lever]) -> Iterator[Step]:
        """Yield the changes to overtime and overflow, and to the priority of items that are in their final shop."""
        for shop in (shop for shop in self.setups if shop in self.wanted):
            setup = self.setups[shop]
            goal = self.wanted[shop]
            hurry = Move("hurry", self.place, shop, items=tuple(sorted((goal.first - setup.first) & setup.items)))
            unhurry = Move("unhurry", self.place, shop, items=tuple(sorted((setup.first - goal.first) & goal.items)))
            if priorities := tuple(move for move in (hurry, unhurry) if move.items):
                yield priorities
            if "overtime" in levers and setup.shop.overtime_cost is not None and setup.overtime != goal.overtime:
                share, after = goal.overtime
                yield (Move("overtime", self.place, shop, share=share, after=after),)
            is_priced = setup.shop.overflow_cost is not None and setup.shop.overflow_days is not None
            if "overflow" in levers and is_priced and setup.shop.overflow_after != goal.shop.overflow_after:
                yield (Move("overflow", self.place, shop, after=goal.shop.overflow_after),)

    def _transfer(self, shop: str, other: str) -> Step:
        """Return the step that moves the spare servers of `shop` that `other` needs. It may be empty."""
        servers = min(self.spare[shop], -self.spare.get(other, 0))
        return (Move("transfer", self.place, shop, other, servers=servers),) if servers > 0 else ()

    def _can_be_made(self, step: Step) -> bool:
        return can_be_made(self.setups, step)
