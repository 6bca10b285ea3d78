"""How a command prints its result and writes its files."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Protocol, TypeVar

from typer import BadParameter, Option

from rotable.cli.terminal import warn
from rotable.network.errors import NetworkError

if TYPE_CHECKING:
    from rotable.network.model import Network


def writable(given: str | Path) -> Path:
    """Check a path to save a network to. As an option's `parser`, it refuses a bad path before any long work."""
    from rotable.files.containers import network_path

    return _checked(network_path, given)


def writable_document(given: str | Path) -> Path:
    """Check a path like `writable`, for a report or another file that is not a network."""
    from rotable.files.documents import document_path

    return _checked(document_path, given)


def _checked(path_of: Callable[[str | Path], Path], given: str | Path) -> Path:
    try:
        path = path_of(given)
    except NetworkError as error:
        raise BadParameter(str(error)) from None
    if not path.parent.is_dir():  # more likely mistyped than wanted
        raise BadParameter(f"There is no folder {str(path.parent)!r}. Make it first, or check the name.")
    return path


Output = Annotated[
    Path | None,
    Option("--output", "-o", parser=writable, metavar="PATH", help="Save the network with the plan as its stock."),
]


class JsonResult(Protocol):
    """Any result that `--json` can print."""

    def to_dict(self) -> dict[str, Any]: ...


R = TypeVar("R", bound=JsonResult)


def show(result: R, summarise: Callable[[R], None], as_json: bool) -> None:
    """Print a result, as JSON or as a summary."""
    if as_json:
        print_json(result.to_dict())
    else:
        summarise(result)


def print_json(data: dict[str, Any]) -> None:
    print(json.dumps(data, allow_nan=False), flush=True)


def save(network: "Network", path: Path | None) -> None:
    """Save the network if a path is given, and say so."""
    from rotable.files.containers import save

    if path is not None:
        save(network, path, on_note=warn)
        warn(f"Saved {path}")


def write(path: Path, content: bytes) -> None:
    """Save a document, and say so."""
    from rotable.files.documents import save_document

    save_document(content, path, warn)
    warn(f"Saved {path}")
