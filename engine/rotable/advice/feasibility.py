"""The first steps for a network that has no plan: overloaded, capped below the target, or over its headcount."""

from collections.abc import Iterator
from dataclasses import replace

from rotable.advice.moves import Step, applied, hired
from rotable.advice.problem import Brief
from rotable.advice.proposals import Option, Proposer
from rotable.advice.shop_configuration import crews_at
from rotable.advice.surrogate.screen import Screen, margins_by_price
from rotable.base.progress import Progress
from rotable.network.capacity import overloaded_shops, require_capacity
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.selection import with_shops
from rotable.planning.errors import OutOfReach
from rotable.planning.optimiser import Plan

MOST_CURES_FOR_A_SHOP = 20
"""A bound on the steps that relieve overloaded shops, for each shop. One hire is enough, so this is rarely near."""
MOST_GUESSES = 12
"""Steps taken for a goal that is out of reach though no one shop rules it out."""


def make_workable(brief: Brief, progress: Progress) -> tuple[list[Step], Plan]:
    """Return the steps, if any, after which the goal can be met within the headcount, and the plan that meets it."""
    network = brief.network
    steps = list[Step]()
    guesses = 0
    # A step that cuts the headcount lets at least one server go.
    most_steps = MOST_CURES_FOR_A_SHOP * len(network.shops) + MOST_GUESSES + int(network.servers.sum())
    for _ in range(most_steps + 1):
        progress(0.0, "Making the network workable")
        if len(overloaded_shops(network)):
            if (step := _cure(brief, network)) is None:
                require_capacity(network)
        else:
            try:
                plan = brief.goal.plan(network, progress=progress)
            except NetworkError as error:
                if not steps and not isinstance(error, OutOfReach):
                    raise
                step = _cure(brief, network)
                if step is None and guesses < MOST_GUESSES:
                    guesses += 1
                    step = _guess(brief, network)
                if step is None:
                    raise _refusal(brief, error) from None
            else:
                if brief.room(network) >= 0:
                    return steps, plan
                step = _cut(brief, network)
        steps.append(step or ())
        network = applied(network, steps[-1])
    raise _refusal(brief, NetworkError(f"The network is still not workable after {most_steps:,} steps."))


def _cure(brief: Brief, network: Network) -> Step | None:
    """The step that does most for the shops that cannot cope. Where servers are free or few, it hires the fewest."""

    def merit(option: Option) -> tuple[float, ...]:
        gain, step = option
        is_thrifty = brief.max_servers is not None or not _is_costed(network, step)
        return gain.relief, -hired(step) * is_thrifty, gain.saving

    cures = [option for option in _options(brief, network) if option.gain.relief > 0]
    return max(cures, key=merit).step if cures else None


def _guess(brief: Brief, network: Network) -> Step | None:
    """The step that shortens the queues most, if the goal could be met without any."""
    unlimited = with_shops(network, {at: replace(shop, servers=None) for at, shop in enumerate(network.shops)})
    if brief.plan(unlimited) is None:
        return None
    options = [option for option in _options(brief, network, is_stuck=True) if option.gain.relief >= 0]
    options = [option for option in options if option.gain.in_stock > 0 and hired(option.step) <= brief.room(network)]
    return max(options, key=lambda option: option.gain.in_stock).step if options else None


def _cut(brief: Brief, network: Network) -> Step:
    """The step that loses least for each server that it lets go, and leaves the goal within reach."""
    cuts = [option for option in _options(brief, network) if hired(option.step) < 0 <= option.gain.relief]
    for _, step in sorted(cuts, key=lambda option: option.gain.saving / hired(option.step)):
        if replace(brief, max_servers=None).plan_after(network, step):
            return step
    raise NetworkError(
        f"A headcount of {brief.max_servers} is too few: the advisor found no way to cope with fewer than "
        f"{network.servers.sum()} servers. Raise the limit, or allow more levers."
    )


def _options(brief: Brief, network: Network, is_stuck: bool = False) -> Iterator[Option]:
    margins = margins_by_price(network)
    unbounded = set(network.shop_location[overloaded_shops(network)].tolist())
    for place, screen in brief.screens.items():
        if unbounded & set(place.locations):  # whatever the screen believes, down systems do not hold that queue
            screen = Screen(brief.network, place, None)
        yield from Proposer(screen, crews_at(network, place), margins, brief.levers, is_stuck).options()


def _is_costed(network: Network, step: Step) -> bool:
    hires = (move for move in step if move.hired)
    return all(crews_at(network, move.place)[move.shop].shop.server_cost is not None for move in hires)


def _refusal(brief: Brief, last: NetworkError) -> NetworkError:
    """Make the error for a goal that the advisor could not reach.

    It describes the given network if that has no plan. Otherwise it repeats `last`, the error of the last trial.
    """
    try:
        brief.goal.plan(brief.network)
    except NetworkError as error:
        if isinstance(error, OutOfReach) or not isinstance(last, OutOfReach):
            last = error
    message = f"{last} The advisor found no way there with the levers allowed."
    return OutOfReach(message, last.availability) if isinstance(last, OutOfReach) else NetworkError(message)
