"""The first steps for a network that is not workable.

A network is *workable* if no shop is overloaded, some stock meets the goal, and the servers are within the headcount
limit.
"""

from collections.abc import Iterator
from dataclasses import replace

from rotable.advice.moves import Step, applied, hired
from rotable.advice.problem import AdviceProblem
from rotable.advice.proposals import Option
from rotable.advice.shop_configuration import setups_at
from rotable.advice.surrogate.screen import Screen, margins_by_price
from rotable.advice.tuning import MOST_CURES_FOR_A_SHOP, MOST_GUESSES
from rotable.base.progress import Progress
from rotable.network.capacity import overloaded_shops, require_capacity
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.selection import with_shops
from rotable.planning.errors import OutOfReach
from rotable.planning.optimiser import Plan


def make_workable(problem: AdviceProblem, progress: Progress) -> tuple[list[Step], Plan]:
    """Return the steps, if any, after which the goal can be met within the headcount, and the plan that meets it."""
    network = problem.network
    steps = list[Step]()
    guesses = 0
    # A step that cuts the headcount lets at least one server go.
    most_steps = MOST_CURES_FOR_A_SHOP * len(network.shops) + MOST_GUESSES + int(network.servers.sum())
    for _ in range(most_steps + 1):
        progress(0.0, "Making the network workable")
        if len(overloaded_shops(network)):
            if (step := _cure(problem, network)) is None:
                require_capacity(network)
        else:
            try:
                plan = problem.goal.plan(network, progress=progress)
            except NetworkError as error:
                if not steps and not isinstance(error, OutOfReach):
                    raise
                step = _cure(problem, network)
                if step is None and guesses < MOST_GUESSES:
                    guesses += 1
                    step = _guess(problem, network)
                if step is None:
                    raise _refusal(problem, error) from None
            else:
                if problem.room(network) >= 0:
                    return steps, plan
                step = _cut(problem, network)
        steps.append(step or ())
        network = applied(network, steps[-1])
    raise _refusal(problem, NetworkError(f"The network is still not workable after {most_steps:,} steps."))


def _cure(problem: AdviceProblem, network: Network) -> Step | None:
    """Return the step that does most for the shops that cannot cope, or None if no step helps.

    If servers have no cost or are limited in number, the step that hires fewest wins a tie.
    """

    def merit(option: Option) -> tuple[float, ...]:
        gain, step = option
        prefers_few_hires = problem.max_servers is not None or not _is_costed(network, step)
        return gain.relief, -hired(step) if prefers_few_hires else 0, gain.saving

    cures = [option for option in _options(problem, network) if option.gain.relief > 0]
    return max(cures, key=merit).step if cures else None


def _guess(problem: AdviceProblem, network: Network) -> Step | None:
    """Return the step that shortens the queues most. Return None if the goal is out of reach even with no queues."""
    unlimited = with_shops(network, {at: replace(shop, servers=None) for at, shop in enumerate(network.shops)})
    if problem.plan(unlimited) is None:
        return None
    options = [option for option in _options(problem, network, is_stuck=True) if option.gain.relief >= 0]
    options = [option for option in options if option.gain.in_stock > 0 and hired(option.step) <= problem.room(network)]
    return max(options, key=lambda option: option.gain.in_stock).step if options else None


def _cut(problem: AdviceProblem, network: Network) -> Step:
    """Return the step that loses least for each server that it removes, and still leaves the goal within reach."""
    cuts = [option for option in _options(problem, network) if hired(option.step) < 0 <= option.gain.relief]
    for _, step in sorted(cuts, key=lambda option: option.gain.saving / hired(option.step)):
        if replace(problem, max_servers=None).plan_after(network, step):
            return step
    raise NetworkError(
        f"A headcount of {problem.max_servers} is too few: the advisor found no way to cope with fewer than "
        f"{network.servers.sum()} servers. Raise the limit, or allow more levers."
    )


def _options(problem: AdviceProblem, network: Network, is_stuck: bool = False) -> Iterator[Option]:
    """Yield the steps at every place, priced by the items' prices because there is no plan to take margins from."""
    margins = margins_by_price(network)
    unbounded = set(network.shop_location[overloaded_shops(network)].tolist())
    for place, screen in problem.screens.items():
        if unbounded & set(place.locations):  # down systems do not bound this queue, so the screen must ignore them
            screen = Screen(problem.network, place, None)
        yield from problem.proposer(screen, network, margins, problem.levers, is_stuck).options()


def _is_costed(network: Network, step: Step) -> bool:
    """Say whether every shop in which the step hires has a `server_cost`."""
    hires = (move for move in step if move.hired)
    return all(setups_at(network, move.place)[move.shop].shop.server_cost is not None for move in hires)


def _refusal(problem: AdviceProblem, last: NetworkError) -> NetworkError:
    """Make the error for a goal that the advisor could not reach.

    It describes the given network if that has no plan. Otherwise it repeats `last`, the error of the last trial.
    """
    try:
        problem.goal.plan(problem.network)
    except NetworkError as error:
        if isinstance(error, OutOfReach) or not isinstance(last, OutOfReach):
            last = error
    message = f"{last} The advisor found no way there with the levers allowed."
    return OutOfReach(message, last.availability) if isinstance(last, OutOfReach) else NetworkError(message)
