"""`rotable simulate`."""

from typing import Annotated

from typer import Option

from rotable.cli.loading import Reading, Source, reads_network
from rotable.cli.options import AsJson
from rotable.cli.output import show
from rotable.cli.terminal import progress_bar


@reads_network
def simulate(
    reading: Reading,
    network: Source,
    failures: Annotated[
        int | None, Option(help="How many to simulate. By default, enough for the slowest shop.")
    ] = None,
    seed: Annotated[int, Option(help="The same seed gives the same result.")] = 1,
    half_width: Annotated[
        float | None, Option(help="Run until the 95% interval is this narrow, such as 0.001.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Check today's stock by simulation."""
    from rotable.cli.summaries.simulation import show_simulation
    from rotable.simulation.simulate import simulate

    loaded = reading.load(network)
    with progress_bar() as progress:
        simulation = simulate(loaded, failures, seed, half_width, progress)
    show(simulation, show_simulation, as_json)
