"""The question that the advisor is asked, and the steps that it may consider."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from rotable.advice.moves import Lever, Step, applied, hired, shops_of
from rotable.advice.places import Place, identical_places
from rotable.advice.proposals import Option, Proposer
from rotable.advice.shop_configuration import setups_at
from rotable.advice.surrogate.screen import Margins, Screen
from rotable.advice.tuning import PRICED_AGAIN, WAYS_TO_MAKE_ROOM
from rotable.base.lazy import cached_property
from rotable.base.progress import Progress, checkpoint, silent
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.planning.goal import DEFAULT_TARGET, Goal
from rotable.planning.optimiser import Plan


@dataclass(frozen=True)
class AdviceProblem:
    """What the advisor is asked: a network, a goal, the levers that it may use, and a limit on the servers."""

    network: Network
    goal: Goal
    levers: Sequence[Lever]
    max_servers: int | None = None
    own_trades: bool = False
    """True if each shop is a trade of its own wherever the network gives no skills."""
    _promising: dict[tuple[object, ...], list[Step]] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def screens(self) -> dict[Place, Screen]:
        """The surrogate that prices steps at each place."""
        target = DEFAULT_TARGET if self.goal.target is None else self.goal.target  # near enough, for another measure
        return {place: Screen(self.network, place, target) for place in identical_places(self.network)}

    def proposer(
        self, screen: Screen, network: Network, margins: Margins, levers: Sequence[Lever], is_stuck: bool = False
    ) -> Proposer:
        """Return the generator of the steps that are allowed at the screen's place."""
        own_trades = self.own_trades and not any(self.network.skill)
        return Proposer(screen, setups_at(network, screen.place), margins, levers, is_stuck, own_trades)

    def room(self, network: Network) -> float:
        """Return how many servers may still be hired. It is negative if the network is over the limit."""
        return math.inf if self.max_servers is None else self.max_servers - int(network.servers.sum())

    def plan(self, network: Network, progress: Progress = silent) -> Plan | None:
        """Plan a trial network. Return None if it is not workable, or cannot be evaluated."""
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
        """List the steps that leave every shop able to cope, the most promising first.

        A step that hires past the headcount limit is combined with the cheapest cuts that make room for it.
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
        """List the steps at one place.

        If its shops are unchanged, only the best steps and the cuts are priced again.
        """
        screen = self.screens[place]
        setups = setups_at(network, place)
        key = (place, *setups.values(), *levers)
        if key in self._promising:
            return [Option(screen.gain(setups, step, margins), step) for step in self._promising[key]]
        options = _best_first(
            [each for each in self.proposer(screen, network, margins, levers).options() if each.gain.relief >= 0]
        )
        self._promising[key] = [step for at, (_, step) in enumerate(options) if at < PRICED_AGAIN or hired(step) < 0]
        return options


def _best_first(options: list[Option]) -> list[Option]:
    return sorted(options, key=lambda option: option.gain, reverse=True)
