"""Saving networks as JSON, as workbooks, and as folders or zips of CSV files."""

import warnings
from collections.abc import Callable, Collection
from contextlib import suppress
from os import PathLike
from pathlib import Path

from rotable.base.disk import read_patiently
from rotable.files.loading import load, read_bytes
from rotable.files.replacing import destination, replace, require_replaceable, writing
from rotable.formats.archives import pack, require_size, unpack
from rotable.formats.csv_files import SUFFIXES, read_csv, write_csv
from rotable.formats.json_files import write_json
from rotable.formats.sheets import grids_of, is_memory
from rotable.formats.workbook_writing import write_ods, write_xls, write_xlsx
from rotable.importing.headings import table_named
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import Network
from rotable.network.schema import MEMORY, Data
from rotable.network.tables import to_data

__all__ = ["load", "network_path", "read_bytes", "save", "to_bytes"]


def _csv_files(data: Data) -> dict[str, bytes]:
    return {f"{name}.csv": write_csv(grid) for name, grid in grids_of(data).items()}


_WRITERS: dict[str, Callable[[Data], bytes]] = {
    "json": write_json,
    "xlsx": lambda data: write_xlsx(grids_of(data)),
    "ods": lambda data: write_ods(grids_of(data)),
    "xls": lambda data: write_xls(grids_of(data)),
    "zip": lambda data: pack(_csv_files(data)),
}


def _require_known(container: str) -> None:
    if container not in _WRITERS:
        raise NetworkError(
            f"Rotable cannot write a network as {quoted(container)}. End the name in .{', .'.join(_WRITERS)}, "
            "or give a name without an ending for a folder of CSV files."
        )


def _warn(note: str) -> None:
    warnings.warn(note, stacklevel=4)  # at the line that called `save`


def to_bytes(network: Network, container: str) -> bytes:
    """Give a network as the content of a file. `container` is json, xlsx, ods, xls, or zip for CSV files."""
    _require_known(container)
    content = _WRITERS[container](to_data(network))
    require_size(f"As {container}, the network", len(content))  # it could not be read again
    return content


def network_path(given: str | PathLike[str]) -> Path:
    """Check a path to save a network to. Raises NetworkError now, if saving there would."""
    path = destination(given)
    if container := _container(path):
        _require_known(container)
        require_replaceable([path])
    elif path.exists() and not path.is_dir():
        raise NetworkError(f"Cannot write {str(path)!r} as a folder: it is a file. Give the name an ending.")
    else:
        require_replaceable([path / name for name in _csv_files({})])
    return path


def save(network: Network, path: str | PathLike[str], *, on_note: Callable[[str], object] = _warn) -> None:
    """Save a network, with all that it remembers of its exports.

    What is at `path` is replaced whole or not at all. Unless it is an earlier save of this network and nothing more, a
    copy of it is first kept beside it.

    Parameters
    ----------
    network : Network
        The network to save.
    path : str or path
        Its ending chooses the container: ``.json``, ``.xlsx``, ``.ods``, ``.xls`` or ``.zip``. A name without an ending
        is a folder of CSV files.
    on_note : callable, optional
        Is told where a copy was kept. By default this is a Python warning.

    Raises
    ------
    NetworkError
        If the ending is unknown, the network is too large for the container, or the file cannot be written.

    Examples
    --------
    >>> import rotable
    >>> network = rotable.submarines()
    >>> rotable.save(network, "submarines.json")
    >>> rotable.load("submarines.json").items == network.items
    True
    """
    path = network_path(path)
    files: dict[Path, bytes | None] = {**_files(network, path)}
    with writing(path):
        duplicates = _duplicate_tables(path, files)
        old_memory = path / f"{MEMORY}.csv"
        if old_memory not in files and _holds_memory(old_memory):
            files[old_memory] = None  # it would be read as this network's
    replace(path, dict.fromkeys(duplicates) | files, bool(duplicates) or not _is_earlier_save(path, network), on_note)


def _holds_memory(file: Path) -> bool:
    """Tell whether a file is the memory of a network that was saved in its folder."""
    with suppress(NetworkError):
        return file.is_file() and is_memory(read_csv(file.name, read_patiently(file), []))
    return False


def _container(path: Path) -> str:
    """Give the container that a path's ending names. It is empty for a folder."""
    return "" if path.is_dir() else path.suffix[1:].lower()


def _files(network: Network, path: Path) -> dict[Path, bytes]:
    """Give the content of each file that saving a network at this path writes."""
    if container := _container(path):
        return {path: to_bytes(network, container)}
    return {path / name: content for name, content in _csv_files(to_data(network)).items()}


def _duplicate_tables(path: Path, files: Collection[Path]) -> list[Path]:
    """List the files in a folder, such as Item.tsv, that would be read as a second copy of a table."""
    there = sorted(path.iterdir()) if path.is_dir() else []
    return [
        each
        for each in there
        if each.suffix.lower() in SUFFIXES and each.is_file() and table_named(each.stem)
        if not each.name.startswith((".", "~$")) and not any(own.exists() and own.samefile(each) for own in files)
    ]


def _is_earlier_save(path: Path, network: Network) -> bool:
    """Tell whether a path holds an earlier state of this network, with no added sheet, note or format."""
    with suppress(NetworkError, OSError):
        earlier = load(path)
        if earlier.name == network.name and set(earlier.items) <= set(network.items):
            return all(
                _without_time(read_patiently(file)) == _without_time(own) for file, own in _files(earlier, path).items()
            )
    return False


def _without_time(content: bytes) -> object:
    """Give a file's content without its time of saving."""
    if not content.startswith(b"PK"):
        return content
    return {name: part for name, part in unpack("", content).items() if name != "docProps/core.xml"}
