"""`rotable advise`."""

from typing import Annotated

from typer import Option

from rotable.cli.loading import Reading, Source, reads_network
from rotable.cli.options import AsJson, FillRate, KeepStock, SiteFloor, Target, WaitHours
from rotable.cli.output import Output, save, show
from rotable.cli.terminal import progress_bar


@reads_network
def advise(
    reading: Reading,
    network: Source,
    target: Target = None,
    fill_rate: FillRate = None,
    wait_hours: WaitHours = None,
    levers: Annotated[
        list[str] | None,
        Option(
            help="Any of servers, clusters, priorities, overtime, overflow and pools, with commas. By default, all."
        ),
    ] = None,
    max_servers: Annotated[int | None, Option(help="The most servers in the whole network.")] = None,
    least_saving: Annotated[
        float | None, Option(help="The money that a step must save a year. By default, 0.5% of the annual cost.")
    ] = None,
    keep_stock: KeepStock = False,
    site_floor: SiteFloor = None,
    output: Output = None,
    as_json: AsJson = False,
    own_trades: Annotated[
        bool,
        Option(
            "--own-trades",
            help="If no skills are given, move no work or server between shops, as the dashboard does by default.",
        ),
    ] = False,
) -> None:
    """Lower the annual cost with servers, clusters, priorities, overtime, contractors and pools."""
    from rotable.advice.advisor import LEVERS, advise
    from rotable.cli.summaries.advice import show_advice

    loaded = reading.load(network)
    chosen = " ".join(levers or LEVERS).replace(",", " ").split()
    with progress_bar() as progress:
        advice = advise(
            loaded,
            target,
            chosen,
            max_servers,
            keep_stock,
            site_floor,
            progress,
            least_saving,
            fill_rate,
            wait_hours,
            own_trades,
        )
    save(advice.network, output)
    show(advice, show_advice, as_json)
