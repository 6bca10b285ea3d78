"""The public function `outlook`."""

from collections.abc import Iterable

from rotable.base.progress import Progress, cancellable, silent
from rotable.lookahead.day_zero import orders_of
from rotable.lookahead.question import USUAL_MONTHS, OutlookQuestion, ask, checked_runs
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
    """Simulate the next months many times, starting from the network's own stock.

    Outlooks with the same seed have the same failures and repair times, so they differ only by what was changed. An
    overloaded shop is allowed: the outlook shows its backlog growing.

    Parameters
    ----------
    network : Network
        The network as it is today, with today's stock.
    plan : Plan, optional
        A result of `optimise`. Its purchases and moves are ordered on day 0, and nothing is sold.
    months : int, default 24
        How far to look ahead, from 1 to 600.
    events : iterable of Change, optional
        What happens meanwhile. `During` gives a change its months. A change without dates holds from month 1.
    target : float, default 0.95
        The availability that months and years are compared with, from 0 to 1.
    start : {"running", "counted", "new"}, optional
        The state on day 0: as after running for a long time, with the failed units in the column `unserviceable`, or
        with full shelves and empty shops. The default is "counted" if that column is given, and else "running".
    rob : bool, default False
        Whether sites take units from systems that are down, so that their holes keep as few systems down as possible.
    borrow_days : float, optional
        If given, a site with an empty shelf borrows from another site of its supplier, and the unit takes this many
        days, from 0 to 365.
    runs : int, optional
        The number of runs, up to 1,000,000. The default is 1,000, and fewer on a network with many failures.
    seed : int, default 1
        The random seed, 0 or more. The same seed gives the same result on any number of cores.
    progress : callable, optional
        Called with the share done and a description. It stops the work by raising `Cancelled`.

    Returns
    -------
    Outlook
        Availability by month and year, the shops' backlogs, the items that keep systems down, and the money spent.

    Raises
    ------
    NetworkError
        If an argument is out of range, or an event or the plan does not fit the network. Also if one run would follow
        over 10,000,000 failures, or over 200,000 units are counted, or bought and moved.

    Examples
    --------
    >>> import rotable
    >>> network = rotable.load("metro")
    >>> surge = rotable.During(rotable.Scale("demand", 1.5), 4, 6)
    >>> calm = rotable.outlook(network, months=6, runs=50)
    >>> busy = rotable.outlook(network, months=6, runs=50, events=[surge])
    >>> (busy.gain_over(calm)["gain"] < -0.001).tolist()
    [False, False, False, True, True, True]
    """
    question = ask(network, months, events, target, start, rob, borrow_days, seed)
    return answer(network, plan, question, checked_runs(runs), progress)


def answer(
    network: Network, plan: Plan | None, question: OutlookQuestion, runs: int | None, progress: Progress
) -> Outlook:
    """Make the outlook for arguments that have been checked."""
    setting = set_up(network, question, orders_of(plan, network))
    return Outlook(setting, *run_all(setting, runs or default_runs(setting), progress))
