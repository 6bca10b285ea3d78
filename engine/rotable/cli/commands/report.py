"""`rotable report`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import BadParameter, Option

from rotable.cli.loading import Reading, Source, reads_network
from rotable.cli.options import Budget, FillRate, KeepStock, SiteFloor, Target, WaitHours
from rotable.cli.output import writable_document, write
from rotable.cli.terminal import progress_bar


@reads_network
def report(
    reading: Reading,
    network: Source,
    output: Annotated[
        Path,
        Option(
            "--output",
            "-o",
            parser=writable_document,
            metavar="FILE",
            help="FILE.html, or FILE.xlsx for the plan's workbook.",
        ),
    ],
    target: Target = None,
    budget: Budget = None,
    fill_rate: FillRate = None,
    wait_hours: WaitHours = None,
    keep_stock: KeepStock = False,
    site_floor: SiteFloor = None,
) -> None:
    """Write the management report or the plan's workbook."""
    if output.suffix.lower() not in (".html", ".htm", ".xlsx"):
        raise BadParameter("It must end in .html, or in .xlsx for the plan's workbook.", param_hint="--output")
    with suppress(OSError, ValueError):  # either may not exist
        if output.samefile(network):
            raise BadParameter("That is the network's own file. Choose another name.", param_hint="--output")

    from rotable.cli.summaries.stock import show_decision
    from rotable.network.scenario import Scenario
    from rotable.planning.optimiser import optimise
    from rotable.reporting.documents.report import report_html
    from rotable.reporting.documents.workbook import plan_workbook

    loaded = reading.load(network)
    with progress_bar() as progress:
        plan = optimise(loaded, target, budget, "finite", keep_stock, site_floor, progress, fill_rate, wait_hours)
        if output.suffix.lower() == ".xlsx":
            content = plan_workbook(plan, progress=progress)
        else:
            content = report_html(Scenario(loaded), plan.goal, progress=progress).encode()
    write(output, content)
    show_decision(plan)
