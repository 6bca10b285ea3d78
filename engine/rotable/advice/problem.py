"""What the advisor is asked, and the steps that this leaves open to it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from rotable.advice.moves import Lever, Step, applied, hired, shops_of
from rotable.advice.places import Place, like_places
from rotable.advice.proposals import Option, Proposer
from rotable.advice.shop_configuration import crews_at
from rotable.advice.surrogate.screen import Margins, Screen
from rotable.base.lazy import cached_property
from rotable.base.progress import Progress, checkpoint, silent
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.planning.goal import DEFAULT_TARGET, Goal
from rotable.planning.optimiser import Plan

LEAST_SHARE_SAVED = 0.005
"""Of the annual cost: the least that a step must save, unless the caller says otherwise."""
WAYS_TO_MAKE_ROOM = 3
PRICED_AGAIN = 60


@dataclass(frozen=True)
class Brief:
    network: Network
    goal: Goal
    levers: Sequence[Lever]
    max_servers: int | None = None
    _promising: dict[tuple[object, ...], list[Step]] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def screens(self) -> dict[Place, Screen]:
        target = DEFAULT_TARGET if self.goal.target is None else self.goal.target  # near enough, for another measure
        return {place: Screen(self.network, place, target) for place in like_places(self.network)}

    def room(self, network: Network) -> float:
        """The servers that may still be hired."""
        return math.inf if self.max_servers is None else self.max_servers - int(network.servers.sum())

    def plan(self, network: Network, progress: Progress = silent) -> Plan | None:
        """None if the network is not workable: overloaded, short of the goal whatever the stock, or overstaffed."""
        try:
            return self.goal.plan(network, progress=progress) if self.room(network) >= 0 else None
        except NetworkError:
            return None

    def plan_after(self, network: Network, step: Step, progress: Progress = silent) -> Plan | None:
        """Plan the network after a step. Return None if the step breaks a limit or leaves no plan."""
        try:
            return self.plan(applied(network, step), progress)
        except NetworkError:
            return None

    def options(self, network: Network, margins: Margins, levers: Sequence[Lever]) -> list[Option]:
        """The steps that leave every shop coping, the most promising first.

        One that hires past the limit comes with the cheapest ways to make room.
        """
        options = _best_first([each for place in self.screens for each in self._at(place, network, margins, levers)])
        room = self.room(network)
        cuts = [option for option in options if hired(option.step) < 0]
        allowed = [option for option in options if hired(option.step) <= room]
        for option in (option for option in options if hired(option.step) > room):
            checkpoint()
            for skipped in range(min(len(cuts), WAYS_TO_MAKE_ROOM)):
                gain, step = option
                for cut in cuts[skipped:]:
                    if hired(step) > room and not shops_of(cut.step) & shops_of(step):
                        gain = gain.plus(cut.gain)
                        step = step + cut.step
                if hired(step) <= room:
                    allowed.append(Option(gain, step))
        return _best_first(allowed)

    def _at(self, place: Place, network: Network, margins: Margins, levers: Sequence[Lever]) -> list[Option]:
        """At a place that is as it was, only the best steps and the cuts are priced again at the new margins."""
        screen = self.screens[place]
        crews = crews_at(network, place)
        key = (place, *crews.values(), *levers)
        if key in self._promising:
            return [Option(screen.gain(crews, step, margins), step) for step in self._promising[key]]
        options = _best_first(
            [each for each in Proposer(screen, crews, margins, levers).options() if each.gain.relief >= 0]
        )
        self._promising[key] = [step for at, (_, step) in enumerate(options) if at < PRICED_AGAIN or hired(step) < 0]
        return options


def _best_first(options: list[Option]) -> list[Option]:
    return sorted(options, key=lambda option: option.gain, reverse=True)
