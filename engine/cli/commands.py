"""The `rotable` command. Each command imports what it needs, so that help and mistakes are answered at once."""

import io
import json
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Protocol, TypeVar

from typer import Argument, BadParameter, Context, Exit, Option, Typer

from rotable.base.addresses import LOOPBACK, is_loopback
from rotable.cli import launch
from rotable.cli.terminal import progress_bar, say, warn
from rotable.network.errors import NetworkError

if TYPE_CHECKING:
    from rotable.network.model import Network

FAULT = 2

commands = Typer(
    name="rotable",
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _writable(path: Path | None) -> Path | None:
    """Checked before the work, which may be long."""
    if path is not None and not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise BadParameter(f"{str(path.parent)!r} is not a folder that you can write to.")
    return path


SOURCE = "A JSON file, a workbook, a folder or zip of CSV files, or a sample: metro, airline, submarines, five-bases."
Source = Annotated[str, Argument(metavar="NETWORK", help=SOURCE)]
Method = Annotated[str, Option(help="finite, finite-2002, infinite, no-wait or metric.")]
Target = Annotated[float | None, Option(help="The availability to reach, such as 0.95 (the default).")]
Budget = Annotated[float | None, Option(help="Instead of a target: the most to invest, today's stock included.")]
KeepStock = Annotated[bool, Option("--keep-stock", help="Only add to today's stock.")]
SiteFloor = Annotated[float | None, Option(help="An availability that every site must reach as well.")]
Output = Annotated[
    Path | None, Option("--output", "-o", callback=_writable, help="Save the network with the plan as its stock.")
]
AsJson = Annotated[bool, Option("--json", help="Print all the figures as JSON, and nothing else.")]
Derive = Annotated[
    bool, Option("--derive-hands-on", help="Work out hands-on times from the turnaround times of shops that queue.")
]
DecimalMark = Annotated[str | None, Option("--decimal-mark", help="A point or a comma: settles numbers such as 1,200.")]


@commands.callback(invoke_without_command=True)
def rotable(context: Context, version: Annotated[bool, Option("--version", help="Print the version.")] = False) -> None:
    """Plan repairable spare parts, with repair shops that queue. With no command, open the dashboard."""
    if version:
        from importlib.metadata import version as installed

        say(f"rotable {installed('rotable')}")
        raise Exit
    if context.invoked_subcommand is None:
        app()


@commands.command()
def app(
    network: Annotated[str | None, Argument(metavar="[NETWORK]", help=SOURCE)] = None,
    host: Annotated[str, Option(help="The address to listen on; 0.0.0.0 lets colleagues in.")] = LOOPBACK,
    port: Annotated[int | None, Option(min=1, max=65535, help="By default, the first free one from 8501.")] = None,
) -> None:
    """Open the dashboard."""
    if not host.strip():
        raise BadParameter("It is empty. Give an address, or leave it out.", param_hint="--host")
    if network is not None:
        _load(network)
    try:
        launch.require_free(host, port)
    except (OSError, TypeError, UnicodeError) as error:
        where = f"{host} port {port}" if port else host
        raise NetworkError(f"Cannot listen on {where}: {error}. Choose another --host or --port.") from None
    if not is_loopback(host):
        warn("There is no login: anyone who can reach this address can use the dashboard.")
    launch.serve(network, host, port)


@commands.command()
def check(network: Source, as_json: AsJson = False, derive: Derive = False, mark: DecimalMark = None) -> None:
    """List every fault in a network."""
    from rotable.cli.summaries import check_data, show_check
    from rotable.network.capacity import require_capacity

    read = _load(network, derive, mark)
    require_capacity(read)
    if as_json:
        _print_json(check_data(read))
    else:
        show_check(read)


@commands.command()
def evaluate(
    network: Source,
    method: Method = "finite",
    as_json: AsJson = False,
    derive: Derive = False,
    mark: DecimalMark = None,
) -> None:
    """Judge today's stock."""
    from rotable.analysis.evaluation import evaluate
    from rotable.cli.summaries import show_evaluation

    _show(evaluate(_load(network, derive, mark), method), show_evaluation, as_json)


@commands.command("optimize", hidden=True)
@commands.command()
def optimise(
    network: Source,
    target: Target = None,
    budget: Budget = None,
    method: Method = "finite",
    keep_stock: KeepStock = False,
    site_floor: SiteFloor = None,
    output: Output = None,
    as_json: AsJson = False,
    derive: Derive = False,
    mark: DecimalMark = None,
) -> None:
    """Find the best stock for a target or a budget."""
    from rotable.cli.summaries import show_plan
    from rotable.planning.optimiser import optimise

    read = _load(network, derive, mark)
    with progress_bar() as progress:
        plan = optimise(read, target, budget, method, keep_stock, site_floor, progress)
    _save(plan.network, output)
    _show(plan, show_plan, as_json)


@commands.command()
def simulate(
    network: Source,
    failures: Annotated[
        int | None, Option(help="How many to simulate. By default, enough for the slowest shop.")
    ] = None,
    seed: Annotated[int, Option(help="The same seed gives the same result.")] = 1,
    half_width: Annotated[
        float | None, Option(help="Run until the 95% interval is this narrow, such as 0.001.")
    ] = None,
    as_json: AsJson = False,
    derive: Derive = False,
    mark: DecimalMark = None,
) -> None:
    """Check today's stock by simulation."""
    from rotable.cli.summaries import show_simulation
    from rotable.simulation.simulate import simulate

    read = _load(network, derive, mark)
    with progress_bar() as progress:
        simulation = simulate(read, failures, seed, half_width, progress)
    _show(simulation, show_simulation, as_json)


@commands.command()
def advise(
    network: Source,
    target: Annotated[float, Option(help="The availability to reach.")] = 0.95,
    levers: Annotated[
        list[str] | None, Option(help="Any of servers, clusters and priorities, with commas between. By default, all.")
    ] = None,
    max_servers: Annotated[int | None, Option(help="The most servers in the whole network.")] = None,
    keep_stock: KeepStock = False,
    site_floor: SiteFloor = None,
    output: Output = None,
    as_json: AsJson = False,
    derive: Derive = False,
    mark: DecimalMark = None,
) -> None:
    """Lower the annual cost with servers, clusters and priorities."""
    from rotable.advice.advisor import LEVERS, advise
    from rotable.cli.summaries import show_advice

    read, chosen = _load(network, derive, mark), " ".join(levers or LEVERS).replace(",", " ").split()
    with progress_bar() as progress:
        advice = advise(read, target, chosen, max_servers, keep_stock, site_floor, progress)
    _save(advice.network, output)
    _show(advice, show_advice, as_json)


@commands.command()
def convert(
    source: Annotated[str, Argument(metavar="IN", help=SOURCE)],
    output: Annotated[Path, Argument(metavar="OUT", callback=_writable, help="Its ending chooses the container.")],
    derive: Derive = False,
    mark: DecimalMark = None,
) -> None:
    """Save a network in another container."""
    _save(_load(source, derive, mark), output)


@commands.command()
def report(
    network: Source,
    output: Annotated[
        Path, Option("--output", "-o", callback=_writable, help="FILE.html, or FILE.xlsx for the plan's workbook.")
    ],
    target: Target = None,
    budget: Budget = None,
    keep_stock: KeepStock = False,
    site_floor: SiteFloor = None,
    derive: Derive = False,
    mark: DecimalMark = None,
) -> None:
    """Write the management report or the plan's workbook."""
    if output.suffix.lower() not in (".html", ".htm", ".xlsx"):
        raise BadParameter("It must end in .html, or in .xlsx for the plan's workbook.", param_hint="--output")
    if output.exists() and Path(network).exists() and output.samefile(network):
        raise BadParameter("That is the network's own file. Choose another name.", param_hint="--output")

    from rotable.network.scenario import Scenario
    from rotable.planning.goal import Goal
    from rotable.planning.optimiser import optimise
    from rotable.reporting.documents.report import report_html
    from rotable.reporting.documents.workbook import plan_workbook

    read = _load(network, derive, mark)
    with progress_bar() as progress:
        plan = optimise(read, target, budget, "finite", keep_stock, site_floor, progress)
        if output.suffix.lower() == ".xlsx":
            content = plan_workbook(plan, progress=progress)
        else:
            goal = Goal(target, budget, keep_stock, site_floor)
            content = report_html(Scenario(read), goal, progress=progress).encode()
    _write(output, content)


@commands.command()
def template(output: Annotated[Path, Argument(metavar="FILE.xlsx", callback=_writable)]) -> None:
    """Write a workbook to fill in, with a worked example."""
    from rotable.files.template import template_workbook

    if output.suffix.lower() != ".xlsx" or output.exists():
        raise BadParameter("Give a new name that ends in .xlsx.", param_hint="FILE.xlsx")
    _write(output, template_workbook())


def main() -> None:
    """Run the command in `sys.argv`, and exit: with status 2 for a fault in the input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # not every terminal can show every name
    try:
        commands()
    except NetworkError as error:
        warn(str(error))
        sys.exit(FAULT)


class Result(Protocol):
    def to_dict(self) -> dict[str, Any]: ...


R = TypeVar("R", bound=Result)


def _show(result: R, summarise: Callable[[R], None], as_json: bool) -> None:
    if as_json:
        _print_json(result.to_dict())
    else:
        summarise(result)


def _print_json(data: dict[str, Any]) -> None:
    print(json.dumps(data, allow_nan=False), flush=True)


def _load(source: str, derive_hands_on: bool = False, decimal_mark: Any = None) -> "Network":
    from rotable.files.containers import load

    return load(
        source, on_note=lambda note: warn(f"Note: {note}"), derive_hands_on=derive_hands_on, decimal_mark=decimal_mark
    )


def _save(network: "Network", path: Path | None) -> None:
    from rotable.files.containers import save

    if path is not None:
        save(network, path)
        warn(f"Saved {path}")


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise NetworkError(f"Cannot write {str(path)!r}: {error.strerror}.") from None
    warn(f"Saved {path}")
