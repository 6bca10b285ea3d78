"""`rotable learn`."""

from pathlib import Path
from typing import Annotated, Any

from typer import BadParameter, Option

from rotable.cli.loading import Reading, Source, reads_network
from rotable.cli.options import AsJson
from rotable.cli.output import save, show, writable
from rotable.cli.terminal import progress_bar, warn


@reads_network
def learn(
    reading: Reading,
    network: Source,
    removals: Annotated[
        Path | None, Option(metavar="FILE", help="A row for each removal, or a column for each month.")
    ] = None,
    repair_orders: Annotated[Path | None, Option(metavar="FILE", help="A row for each repair order.")] = None,
    first_day: Annotated[
        str | None, Option(metavar="DATE", help="The start of the period observed. By default, the file's.")
    ] = None,
    last_day: Annotated[str | None, Option(metavar="DATE", help="Its last day, such as 2024-12-31.")] = None,
    day_first: Annotated[
        bool | None, Option("--day-first/--month-first", help="Settles dates such as 01/02/2024.", show_default=False)
    ] = None,
    count_scheduled: Annotated[
        bool, Option("--count-scheduled", help="Count scheduled removals like failures.")
    ] = False,
    output: Annotated[
        Path | None,
        Option("--output", "-o", parser=writable, metavar="PATH", help="Save the network with the learnt figures."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Learn rates, bursts and repair times from removals and repair orders."""
    if removals is None and repair_orders is None:
        raise BadParameter("Give --removals, --repair-orders or both.")
    histories = [path for path in (removals, repair_orders) if path and path.exists()]
    if output and output.exists() and any(map(output.samefile, histories)):
        raise BadParameter("That is a history's own file. Choose another name.", param_hint="--output")

    from rotable.cli.summaries.learning import show_learning
    from rotable.learning.learner import learn

    read = reading.load(network)
    answers: dict[str, Any] = {"day_first": day_first, "decimal_mark": reading.decimal_mark}
    with progress_bar() as progress:
        learning = learn(
            read,
            removals,
            repair_orders,
            first_day,
            last_day,
            count_scheduled=count_scheduled,
            progress=progress,
            **answers,
        )
    for note in learning.notes:
        warn(f"{'Warning' if note in learning.warnings else 'Note'}: {note}")
    save(learning.network, output)
    show(learning, show_learning, as_json)
