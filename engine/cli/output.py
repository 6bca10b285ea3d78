"""How a command prints its result and writes its files."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Protocol, TypeVar

from typer import BadParameter, Option

from rotable.cli.terminal import warn
from rotable.network.errors import NetworkError

if TYPE_CHECKING:
    from rotable.network.model import Network


def writable(path: Path | None) -> Path | None:
    """Checked before the work, which may be long."""
    if path is not None and not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise BadParameter(f"{str(path.parent)!r} is not a folder that you can write to.")
    return path


Output = Annotated[
    Path | None, Option("--output", "-o", callback=writable, help="Save the network with the plan as its stock.")
]


class Result(Protocol):
    def to_dict(self) -> dict[str, Any]: ...


R = TypeVar("R", bound=Result)


def show(result: R, summarise: Callable[[R], None], as_json: bool) -> None:
    if as_json:
        print_json(result.to_dict())
    else:
        summarise(result)


def print_json(data: dict[str, Any]) -> None:
    print(json.dumps(data, allow_nan=False), flush=True)


def save(network: "Network", path: Path | None) -> None:
    from rotable.files.containers import save

    if path is not None:
        save(network, path)
        warn(f"Saved {path}")


def write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise NetworkError(f"Cannot write {str(path)!r}: {error.strerror}.") from None
    warn(f"Saved {path}")
