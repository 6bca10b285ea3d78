"""`rotable evaluate`, `rotable optimise`, `rotable explain` and `rotable habit`."""

from typing import Annotated

from typer import Argument, Option

from rotable.cli.loading import Reading, Source, reads_network
from rotable.cli.options import AsJson, Budget, FillRate, KeepStock, Method, SiteFloor, Target, WaitHours
from rotable.cli.output import Output, print_json, save, show
from rotable.cli.terminal import progress_bar


@reads_network
def evaluate(
    reading: Reading,
    network: Source,
    method: Method = "finite",
    as_json: AsJson = False,
) -> None:
    """Give the availability, fill rate and cost of today's stock."""
    from rotable.analysis.evaluation import evaluate
    from rotable.cli.summaries.stock import show_evaluation

    show(evaluate(reading.load(network), method), show_evaluation, as_json)


@reads_network
def optimise(
    reading: Reading,
    network: Source,
    target: Target = None,
    budget: Budget = None,
    fill_rate: FillRate = None,
    wait_hours: WaitHours = None,
    method: Method = "finite",
    keep_stock: KeepStock = False,
    site_floor: SiteFloor = None,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Find the best stock for a target, a budget, a fill rate or a mean wait."""
    from rotable.cli.summaries.stock import show_plan
    from rotable.planning.optimiser import optimise

    loaded = reading.load(network)
    with progress_bar() as progress:
        plan = optimise(loaded, target, budget, method, keep_stock, site_floor, progress, fill_rate, wait_hours)
    save(plan.network, output)
    show(plan, show_plan, as_json)


@reads_network
def explain(
    reading: Reading,
    network: Source,
    item: Annotated[str, Argument(help="The item's name or part number.")],
    target: Target = None,
    budget: Budget = None,
    fill_rate: FillRate = None,
    wait_hours: WaitHours = None,
    method: Method = "finite",
    keep_stock: KeepStock = False,
    site_floor: SiteFloor = None,
    as_json: AsJson = False,
) -> None:
    """Show why the plan holds so many of an item, and what one more or one fewer would do."""
    from rotable.base.records import records
    from rotable.cli.summaries.stock import show_explanation
    from rotable.network.selection import items_meant
    from rotable.planning.explanation import explain
    from rotable.planning.optimiser import optimise

    loaded = reading.load(network)
    items_meant(loaded, [item])  # a mistyped name is refused before the solve
    with progress_bar() as progress:
        plan = optimise(loaded, target, budget, method, keep_stock, site_floor, progress, fill_rate, wait_hours)
        why = explain(plan, item, progress)
    if as_json:
        print_json({"item": item, "availability": plan.availability, "cash": plan.cash, "points": records(why)})
    else:
        show_explanation(plan, item, why)


@reads_network
def habit(
    reading: Reading,
    network: Source,
    protection: Annotated[float, Option(help="The Poisson chance that a part's stock covers its turnaround.")] = 0.95,
    measure: Annotated[str, Option(help="What is held equal: availability, fill_rate or wait_hours.")] = "availability",
    method: Method = "finite",
    as_json: AsJson = False,
) -> None:
    """Compare stocking each part by itself with the same service, optimised."""
    from rotable.cli.summaries.habit import show_habit
    from rotable.studies.habit import habit

    loaded = reading.load(network)
    with progress_bar() as progress:
        found = habit(loaded, protection, measure.replace("-", "_"), method, progress)
    show(found, show_habit, as_json)
