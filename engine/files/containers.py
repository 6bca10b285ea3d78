"""Networks from and to files."""

import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from engine.network.build import build_network
from engine.network.errors import NetworkError
from engine.network.model import Network
from engine.network.tables import to_data
from engine.samples import SAMPLES, load_sample


def load(source: str | PathLike[str] | Mapping[str, Any]) -> Network:
    if isinstance(source, Mapping):
        return build_network(source)
    path = Path(source)
    if isinstance(source, str) and source in SAMPLES and not path.is_file():
        return load_sample(source)
    try:
        return read_bytes(path.name, path.read_bytes())
    except OSError as error:
        raise NetworkError(f"Cannot read {path}: {error.strerror}.") from None


def read_bytes(name: str, content: bytes) -> Network:
    try:
        data = json.loads(content)
    except ValueError as error:
        raise NetworkError(f"{name} is not JSON: {error}.") from None
    return build_network(data)


def to_bytes(network: Network, container: str) -> bytes:
    return json.dumps(to_data(network), indent=1, ensure_ascii=False).encode()


def save(network: Network, path: str | PathLike[str]) -> None:
    Path(path).write_bytes(to_bytes(network, "json"))
