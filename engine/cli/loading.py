"""How a command reads its network."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from rotable.cli.terminal import warn

if TYPE_CHECKING:
    from rotable.network.model import Network

SOURCE = "A JSON file, a workbook, a folder or zip of CSV files, or a sample: metro, airline, submarines, five-bases."
Source = Annotated[str, Argument(metavar="NETWORK", help=SOURCE)]


@dataclass(frozen=True)
class Reading:
    """Each field is a keyword of `rotable.load`, and an option of every command that reads a network."""

    derive_hands_on: Annotated[
        bool, Option("--derive-hands-on", help="Work out hands-on times from the turnaround times of shops that queue.")
    ] = False
    decimal_mark: Annotated[
        str | None, Option("--decimal-mark", help="A point or a comma: settles numbers such as 1,200.")
    ] = None

    def load(self, source: str) -> "Network":
        from rotable.files.containers import load

        return load(source, on_note=lambda note: warn(f"Note: {note}"), **vars(self))


def reads_network(command: Callable[..., None]) -> Callable[..., None]:
    """Offer the fields of `Reading` as options, and hand them to the command as its first argument."""
    _, *own = inspect.signature(command).parameters.values()
    options = inspect.signature(Reading).parameters

    @wraps(command)
    def run(**given: Any) -> None:
        reading = Reading(**{name: given.pop(name) for name in options})
        command(reading, **given)

    run.__signature__ = inspect.Signature([*own, *options.values()])  # type: ignore[attr-defined]
    return run
