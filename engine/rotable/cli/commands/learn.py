"""`rotable learn` and `rotable refresh`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import BadParameter, Option

from rotable.cli.loading import Reading, Source, reads_network
from rotable.cli.options import AsJson
from rotable.cli.output import save, show, writable
from rotable.cli.terminal import progress_bar, warn

if TYPE_CHECKING:
    from rotable.learning.learner import Learning
    from rotable.refreshing.refresh import Refresh

RemovalsFile = Annotated[
    Path | None, Option(metavar="FILE", help="A row for each removal, or a column for each month.")
]
OrdersFile = Annotated[Path | None, Option(metavar="FILE", help="A row for each repair order.")]
FirstDay = Annotated[
    str | None, Option(metavar="DATE", help="The start of the period observed. By default, the file's.")
]
LastDay = Annotated[str | None, Option(metavar="DATE", help="Its last day, such as 2024-12-31.")]
DayFirst = Annotated[
    bool | None,
    Option("--day-first/--month-first", help="Says how to read dates such as 01/02/2024.", show_default=False),
]
CountScheduled = Annotated[bool, Option("--count-scheduled", help="Count scheduled removals like failures.")]
AddDays = Annotated[
    bool, Option("--add-missing-days", help="Save shops that are slower than the model with the difference as a delay.")
]
Saved = Annotated[
    Path | None, Option("--output", "-o", parser=writable, metavar="PATH", help="Save the updated network.")
]


@reads_network
def learn(
    reading: Reading,
    network: Source,
    removals: RemovalsFile = None,
    repair_orders: OrdersFile = None,
    first_day: FirstDay = None,
    last_day: LastDay = None,
    day_first: DayFirst = None,
    count_scheduled: CountScheduled = False,
    add_missing_days: AddDays = False,
    output: Saved = None,
    as_json: AsJson = False,
) -> None:
    """Learn rates, bursts and repair times from removals and repair orders."""
    if removals is None and repair_orders is None:
        raise BadParameter("Give --removals, --repair-orders or both.")
    _require_other_file(output, "a history's", removals, repair_orders)

    from rotable.cli.summaries.learning import show_learning
    from rotable.learning.learner import learn

    read = reading.load(network, has_other_files=True)
    answers = _answers(reading, first_day, last_day, day_first, count_scheduled)
    with progress_bar() as progress:
        learning = learn(read, removals, repair_orders, progress=progress, **answers)
    _finish(reading, learning, add_missing_days, output)
    show(learning, show_learning, as_json)


@reads_network
def refresh(
    reading: Reading,
    network: Source,
    stock: Annotated[Path | None, Option(metavar="FILE", help="A stock list, which replaces today's stock.")] = None,
    parts: Annotated[Path | None, Option(metavar="FILE", help="A parts list, which adds and removes parts.")] = None,
    removals: RemovalsFile = None,
    repair_orders: OrdersFile = None,
    first_day: FirstDay = None,
    last_day: LastDay = None,
    day_first: DayFirst = None,
    count_scheduled: CountScheduled = False,
    add_missing_days: AddDays = False,
    output: Saved = None,
    as_json: AsJson = False,
) -> None:
    """Bring a network up to date from newer exports, read as its earlier ones were."""
    files = (stock, parts, removals, repair_orders)
    if not any(files):
        raise BadParameter("Give --stock, --parts, --removals or --repair-orders.")
    _require_other_file(output, "an export's", *files)

    from rotable.cli.summaries.learning import show_refresh
    from rotable.refreshing.refresh import refresh

    read = reading.load(network, has_other_files=True)
    answers = _answers(reading, first_day, last_day, day_first, count_scheduled)
    answers |= {"operating_hours": reading.operating_hours, "derive_hands_on": reading.derive_hands_on}
    with progress_bar() as progress:
        result = refresh(read, *files, progress=progress, **answers)
    _finish(reading, result, add_missing_days, output)
    show(result, show_refresh, as_json)
    if output is None:
        warn("Nothing is saved. Give --output to keep the updated network.")


def _require_other_file(output: Path | None, whose: str, *files: Path | None) -> None:
    if output and output.exists() and any(file and file.exists() and output.samefile(file) for file in files):
        raise BadParameter(f"That is {whose} own file. Choose another name.", param_hint="--output")


def _answers(
    reading: Reading, first_day: str | None, last_day: str | None, day_first: bool | None, count_scheduled: bool
) -> dict[str, Any]:
    """Give the keywords that `learn` and `refresh` share."""
    return reading.corrections() | {
        "first_day": first_day,
        "last_day": last_day,
        "day_first": day_first,
        "decimal_mark": reading.decimal_mark,
        "count_scheduled": count_scheduled or None,
    }


def _finish(reading: Reading, result: "Learning | Refresh", adds_days: bool, output: Path | None) -> None:
    """Print the notes, and save the network."""
    from rotable.learning.missing_days import add_missing_days

    reading.require_headings(result.before, result.previews.values())
    for note in result.notes:
        warn(f"{'Warning' if note in result.warnings else 'Note'}: {note}")
    save(add_missing_days(result.network) if adds_days else result.network, output)
