"""`rotable app`."""

from typing import Annotated

from typer import Argument, BadParameter, Option

from rotable.base.addresses import LOOPBACK, is_loopback
from rotable.cli import launch
from rotable.cli.loading import SOURCE, Reading
from rotable.cli.terminal import warn
from rotable.network.errors import NetworkError


def app(
    network: Annotated[str | None, Argument(metavar="[NETWORK]", help=SOURCE)] = None,
    host: Annotated[str, Option(help="The address to listen on; 0.0.0.0 lets colleagues in.")] = LOOPBACK,
    port: Annotated[int | None, Option(min=1, max=65535, help="By default, the first free one from 8501.")] = None,
) -> None:
    """Open the dashboard."""
    if not host.strip():
        raise BadParameter("It is empty. Give an address, or leave it out.", param_hint="--host")
    if network is not None:
        Reading().load(network)
    try:
        launch.require_free(host, port)
    except (OSError, TypeError, UnicodeError) as error:
        where = f"{host} port {port}" if port else host
        raise NetworkError(f"Cannot listen on {where}: {error}. Choose another --host or --port.") from None
    if not is_loopback(host):
        warn("There is no login: anyone who can reach this address can use the dashboard.")
    launch.serve(network, host, port)
