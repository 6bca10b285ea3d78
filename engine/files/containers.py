"""Networks from and to files: JSON, workbooks, and folders or zips of CSV files."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from rotable.base.disk import cause, write_atomically
from rotable.files.formats.archives import pack, require_size
from rotable.files.formats.csv_files import write_csv
from rotable.files.formats.json_files import write_json
from rotable.files.formats.sheets import grids_of
from rotable.files.formats.workbook_writing import write_ods, write_xls, write_xlsx
from rotable.files.loading import load, read_bytes
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import Network
from rotable.network.schema import Data
from rotable.network.tables import to_data

__all__ = ["load", "read_bytes", "save", "to_bytes"]


def _csv_files(data: Data) -> dict[str, bytes]:
    return {f"{name}.csv": write_csv(grid) for name, grid in grids_of(data).items()}


_WRITERS: dict[str, Callable[[Data], bytes]] = {
    "json": write_json,
    "xlsx": lambda data: write_xlsx(grids_of(data)),
    "ods": lambda data: write_ods(grids_of(data)),
    "xls": lambda data: write_xls(grids_of(data)),
    "zip": lambda data: pack(_csv_files(data)),
}


def to_bytes(network: Network, container: str) -> bytes:
    """`container` is json, xlsx, ods, xls, or zip for CSV files."""
    if container not in _WRITERS:
        raise NetworkError(
            f"Rotable cannot write a network as {quoted(container)}. End the name in .{', .'.join(_WRITERS)}, "
            "or give a name without an ending for a folder of CSV files."
        )
    content = _WRITERS[container](to_data(network))
    require_size(f"As {container}, the network", len(content))  # it could not be read again
    return content


def save(network: Network, path: str | PathLike[str]) -> None:
    """The name's ending picks the container. Without one, it is a folder of CSV files."""
    path = Path(path)
    if path.is_dir() or not path.suffix:
        files = {path / name: content for name, content in _csv_files(to_data(network)).items()}
    else:
        files = {path: to_bytes(network, path.suffix[1:].lower())}
    try:
        for target, content in files.items():
            mode = target.stat().st_mode if target.exists() else 0o644
            write_atomically(target.resolve(), content)
            target.chmod(mode)
    except OSError as error:
        raise NetworkError(f"Cannot write {str(path)!r}: {cause(error)}.") from None
