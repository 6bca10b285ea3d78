"""Ways from one network to another, as the steps that can be taken next."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from rotable.advice.moves import Lever, Move, Step, joined, shops_of
from rotable.advice.places import Place
from rotable.advice.problem import Brief
from rotable.advice.shop_configuration import Crew, Crews, can_be_made, crews_at
from rotable.network.model import Network

Route = Callable[[Network, Sequence[Step]], list[Step]]
"""Given a network on the way and the steps that led there. No steps are left at the end, or at a dead end."""


def direct_route(brief: Brief, searched: Sequence[Step], end: Network) -> Route:
    """Each item and server moves once, straight to where it ends up."""
    wanted = {
        place: crews for place, screen in brief.screens.items() if (crews := crews_at(end, place)) != screen.today
    }
    hiring = shops_of(tuple(move for move in joined(searched) if move.hired))

    def may_hire(place: Place, crew: Crew) -> bool:
        """A server with no cost is hired only where the search had to."""
        is_costed = crew.shop.server_cost is not None
        return "servers" in brief.levers and (is_costed or (place, crew.shop.name) in hiring)

    def next_steps(network: Network, _: Sequence[Step]) -> list[Step]:
        steps = list[Step]()
        for place, goal in wanted.items():
            way = _Way(place, crews_at(network, place), goal)
            employers = [name for name, crew in way.crews.items() if may_hire(place, crew)]
            steps += [
                *way.regroupings(),
                *way.staffing("clusters" in brief.levers, employers),
                *way.rules(brief.levers),
            ]
        return steps

    return next_steps


def searched_route(steps: list[Step]) -> Route:
    """The search's own steps, in their order at each place. They zigzag, but are sure to get there."""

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
    """As `can_be_made`, for a step at any places."""
    places = dict.fromkeys(move.place for move in step)
    return all(
        can_be_made(crews_at(network, place), tuple(move for move in step if move.place == place)) for place in places
    )


class _Way:
    """What is left to do at one place."""

    def __init__(self, place: Place, crews: Crews, wanted: Crews) -> None:
        self.place = place
        self.crews = crews
        self.wanted = wanted
        # A shop that is to close keeps one server until it does.
        self.spare = {
            name: crew.servers - (wanted[name].servers if name in wanted else 1) for name, crew in crews.items()
        }

    def regroupings(self) -> Iterator[Step]:
        for shop, crew in self.crews.items():
            for other, goal in self.wanted.items():
                move = Move("move", self.place, shop, other, tuple(sorted(crew.items & goal.items)))
                merge = Move("merge", self.place, shop, other)
                transfer = self._transfer(shop, other)
                if shop == other:
                    continue
                if other not in self.crews:
                    split = replace(move, kind="split", servers=max(min(self.spare[shop], goal.servers), 1))
                    choices: list[Step] = [(split,)] if move.items else []
                elif shop not in self.wanted and len(move.items) == len(crew.items):
                    choices = [(merge,), *([(move,)] if move.items else [])]
                else:
                    choices = [(move, *transfer), (move,)] if move.items else []
                yield from [step for step in choices if self._can_be_made(step)][:1]

    def staffing(self, may_transfer: bool, employers: list[str]) -> Iterator[Step]:
        """Servers are moved where they can be, and only the rest are hired or let go."""
        transfers = [self._transfer(shop, other) for shop in self.crews for other in self.crews if may_transfer]
        transfers = [step for step in transfers if step and self._can_be_made(step)]
        yield from transfers
        moving = {shop for step in transfers for _, shop in shops_of(step)}
        to_hire = sum(crew.servers for crew in self.wanted.values()) - sum(crew.servers for crew in self.crews.values())
        for shop in (shop for shop in employers if shop in self.wanted and self.spare[shop]):
            # A merge or a split that is still to come will move servers too.
            if shop in moving or self.crews.keys() != self.wanted.keys():
                most = abs(to_hire) if self.spare[shop] * to_hire < 0 else 0
            else:
                most = abs(self.spare[shop])
            if most:
                yield (Move("hire", self.place, shop, servers=max(-most, min(-self.spare[shop], most))),)

    def rules(self, levers: Sequence[Lever]) -> Iterator[Step]:
        """Priorities for the items that are in their last shop, overtime and overflow."""
        for shop in (shop for shop in self.crews if shop in self.wanted):
            crew = self.crews[shop]
            goal = self.wanted[shop]
            hurry = Move("hurry", self.place, shop, items=tuple(sorted((goal.first - crew.first) & crew.items)))
            unhurry = Move("unhurry", self.place, shop, items=tuple(sorted((crew.first - goal.first) & goal.items)))
            if priorities := tuple(move for move in (hurry, unhurry) if move.items):
                yield priorities
            if "overtime" in levers and crew.shop.overtime_cost is not None and crew.overtime != goal.overtime:
                share, after = goal.overtime
                yield (Move("overtime", self.place, shop, share=share, after=after),)
            is_priced = crew.shop.overflow_cost is not None and crew.shop.overflow_days is not None
            if "overflow" in levers and is_priced and crew.shop.overflow_after != goal.shop.overflow_after:
                yield (Move("overflow", self.place, shop, after=goal.shop.overflow_after),)

    def _transfer(self, shop: str, other: str) -> Step:
        servers = min(self.spare[shop], -self.spare.get(other, 0))
        return (Move("transfer", self.place, shop, other, servers=servers),) if servers > 0 else ()

    def _can_be_made(self, step: Step) -> bool:
        return can_be_made(self.crews, step)
