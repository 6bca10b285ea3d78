"""`rotable outlook`."""

from functools import partial
from typing import Annotated

from typer import Option

from rotable.cli.loading import Reading, Source, reads_network
from rotable.cli.options import AsJson, KeepStock
from rotable.cli.output import show
from rotable.cli.terminal import progress_bar
from rotable.network.errors import NetworkError

_EVENT = (
    "An event, as MONTHS:surge:FACTOR, MONTHS:servers:COUNT:SHOP, MONTHS:close:SHOP or MONTHS:late:DAYS, "
    "with @LOCATION at the end if need be. MONTHS is 7, 6-8 or 7-. May be repeated."
)


@reads_network
def outlook(
    reading: Reading,
    network: Source,
    target: Annotated[float, Option(help="The availability that each year should meet.")] = 0.95,
    plan: Annotated[bool, Option("--plan", help="Order the best stock for the target on day 0.")] = False,
    confidence: Annotated[
        float | None,
        Option(help="Instead, find the cheapest plan that meets the target with this chance, such as 0.9."),
    ] = None,
    keep_stock: KeepStock = False,
    months: Annotated[int, Option(help="How far to look ahead.")] = 24,
    event: Annotated[list[str] | None, Option(help=_EVENT)] = None,
    start: Annotated[
        str | None,
        Option(help="new, running or counted (the default, if there is a count)."),
    ] = None,
    rob: Annotated[bool, Option("--rob", help="Rob systems that are down for parts.")] = False,
    borrow_days: Annotated[float | None, Option(help="Let sites borrow from each other, in this time.")] = None,
    runs: Annotated[
        int | None, Option(help="How many futures to simulate. By default 1,000, or fewer on a large network.")
    ] = None,
    seed: Annotated[int, Option(help="Picks the random numbers. The same seed gives the same result.")] = 1,
    as_json: AsJson = False,
    year: Annotated[int | None, Option(help="With --confidence: the only year that must meet the target.")] = None,
) -> None:
    """Look ahead from today's stock, month by month."""
    from rotable.cli.events import event_from
    from rotable.cli.summaries.outlook import show_outlook, show_sureness
    from rotable.lookahead.confidence import to_be_sure
    from rotable.lookahead.difference import difference_from_plan
    from rotable.lookahead.outlook import outlook
    from rotable.planning.optimiser import optimise

    events = [event_from(words) for words in event or ()]
    if confidence is not None and (rob or borrow_days is not None):
        raise NetworkError("A plan does not count on robbing or borrowing. Leave them out, or --confidence.")
    if confidence is None and year is not None:
        raise NetworkError("--year says when a plan must be sure. Give --confidence too, or leave it out.")
    loaded = reading.load(network)
    if confidence is not None:
        with progress_bar() as progress:
            sure = to_be_sure(
                loaded, confidence, target, months, events, start, keep_stock, None, runs, seed, progress, year
            )
        show(sure, show_sureness, as_json)
        return
    with progress_bar() as progress:
        best = optimise(loaded, target, keep_stock=keep_stock, progress=progress) if plan or keep_stock else None
        ahead = outlook(loaded, best, months, events, target, start, rob, borrow_days, runs, seed, progress)
        difference = None
        if best and not as_json:
            calm = None
            if events:
                calm = outlook(loaded, best, months, (), target, start, rob, borrow_days, ahead.runs, seed, progress)
            difference = difference_from_plan(loaded, best, ahead, calm, progress)
    show(ahead, partial(show_outlook, plan=best, difference=difference), as_json)
