"""Looking ahead from today."""

from collections.abc import Iterable

from rotable.base.progress import Progress, cancellable, silent
from rotable.lookahead.day_zero import orders_of
from rotable.lookahead.question import USUAL_MONTHS, Question, ask, checked_runs
from rotable.lookahead.results import Outlook
from rotable.lookahead.runs import default_runs, run_all
from rotable.lookahead.setting import set_up
from rotable.network.changes import Change
from rotable.network.model import Network
from rotable.planning.goal import DEFAULT_TARGET
from rotable.planning.optimiser import Plan


@cancellable
def outlook(
    network: Network,
    plan: Plan | None = None,
    months: int = USUAL_MONTHS,
    events: Iterable[Change] = (),
    target: float = DEFAULT_TARGET,
    start: str | None = None,
    rob: bool = False,
    borrow_days: float | None = None,
    runs: int | None = None,
    seed: int = 1,
    progress: Progress = silent,
) -> Outlook:
    """Simulate the next months many times, from the network's own stock, with the plan's orders placed on day 0.

    Outlooks with the same seed meet the same failures and repairs, so that they differ only by what was changed.
    """
    question = ask(network, months, events, target, start, rob, borrow_days, seed)
    return answer(network, plan, question, checked_runs(runs), progress)


def answer(network: Network, plan: Plan | None, question: Question, runs: int | None, progress: Progress) -> Outlook:
    setting = set_up(network, question, orders_of(plan, network))
    return Outlook(setting, *run_all(setting, runs or default_runs(setting), progress))
