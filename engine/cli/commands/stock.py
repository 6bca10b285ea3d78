"""`rotable evaluate` and `rotable optimise`."""

from rotable.cli.loading import Reading, Source, reads_network
from rotable.cli.options import AsJson, Budget, KeepStock, Method, SiteFloor, Target
from rotable.cli.output import Output, save, show
from rotable.cli.terminal import progress_bar


@reads_network
def evaluate(
    reading: Reading,
    network: Source,
    method: Method = "finite",
    as_json: AsJson = False,
) -> None:
    """Judge today's stock."""
    from rotable.analysis.evaluation import evaluate
    from rotable.cli.summaries.stock import show_evaluation

    show(evaluate(reading.load(network), method), show_evaluation, as_json)


@reads_network
def optimise(
    reading: Reading,
    network: Source,
    target: Target = None,
    budget: Budget = None,
    method: Method = "finite",
    keep_stock: KeepStock = False,
    site_floor: SiteFloor = None,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Find the best stock for a target or a budget."""
    from rotable.cli.summaries.stock import show_plan
    from rotable.planning.optimiser import optimise

    read = reading.load(network)
    with progress_bar() as progress:
        plan = optimise(read, target, budget, method, keep_stock, site_floor, progress)
    save(plan.network, output)
    show(plan, show_plan, as_json)
