"""Storage for baseline networks. Each is stored once, in a file named by the digest of its content."""

import json
import os
from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path
from weakref import WeakKeyDictionary

from rotable.base.cache import Cache
from rotable.base.disk import read_patiently, set_aside, write_atomically
from rotable.network.build import build_network
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.network.tables import to_data
from rotable.workspace.formats import Snapshot, Unreadable, encode

# All visitors share one cache of recent scenarios, which makes Undo and comparisons quick. Its size is counted in pairs
# of a location and an item. A scenario holds two networks, and has a fixed overhead.
CACHE_SIZE = 2_000_000
SCENARIO_OVERHEAD = 10_000
_scenarios: Cache[Scenario] = Cache(CACHE_SIZE, lambda scenario: SCENARIO_OVERHEAD + 2 * scenario.base.stock.size)


class NetworkStore:
    """Holds a workspace's networks. A new network stays in memory until a file that names it is written."""

    def __init__(self, workspace: Path) -> None:
        self._workspace = workspace
        self.folder = workspace / "networks"
        self._unwritten: dict[str, bytes] = {}
        self._digests: WeakKeyDictionary[Network, str] = WeakKeyDictionary()

    def add(self, network: Network) -> str:
        """Take in a network, and return its digest. Its content waits in memory for `write`."""
        digest = self._digests.get(network)
        if digest is None or not (digest in self._unwritten or self._is_intact(digest)):
            content = encode(to_data(network))
            digest = sha256(content).hexdigest()
            self._digests[network] = digest
            self._unwritten[digest] = content
            _scenarios.get((self.folder, digest, ()), lambda: Scenario(network))
        return digest

    def has(self, digest: str) -> bool:
        """Say whether the network is in memory or on disk."""
        return digest in self._unwritten or os.path.exists(self._path(digest))  # noqa: PTH110 (never raises)

    def write(self, digests: Iterable[str]) -> None:
        """Put these networks on disk. Call it before writing a file that names them."""
        for digest in set(digests):
            path = self._path(digest)
            content = self._unwritten.get(digest)
            if content is None:
                continue
            if path.exists() and read_patiently(path) == content:  # a refused read fails the save, to be tried again
                os.utime(path)  # the cleanup leaves recent files alone
            else:
                if path.exists():
                    set_aside(path, self._workspace)
                write_atomically(path, content)
            self._unwritten.pop(digest, None)

    def forget(self, digests: Iterable[str]) -> None:
        """Free the memory of networks that were never written and are no longer needed."""
        for digest in digests:
            self._unwritten.pop(digest, None)

    def content(self, digest: str) -> bytes:
        """Give the content of a network's file. It raises `Unreadable` if the file is missing or damaged."""
        if (unwritten := self._unwritten.get(digest)) is not None:
            return unwritten
        path = self._path(digest)
        if not path.exists():
            raise Unreadable(f"has lost its network (networks/{path.name} is missing)")
        content = read_patiently(path)
        if sha256(content).hexdigest() != digest:
            raise Unreadable(f"has lost its network (networks/{path.name} is damaged)")
        return content

    def network(self, digest: str) -> Network:
        """Give the network with this digest. Call it inside `reading`."""

        def build() -> Scenario:
            return Scenario(build_network(json.loads(self.content(digest))))

        network = _scenarios.get((self.folder, digest, ()), build).base
        self._digests[network] = digest
        return network

    def scenario(self, snapshot: Snapshot) -> Scenario:
        """Give a snapshot's scenario, with its changes made. Call it inside `reading`."""
        base = self.network(snapshot.network)
        key = (self.folder, snapshot.network, snapshot.changes)
        scenario = _scenarios.get(key, lambda: Scenario(base, snapshot.changes))
        _ = scenario.network  # raises if a change does not fit
        return scenario

    def _is_intact(self, digest: str) -> bool:
        try:
            return sha256(read_patiently(self._path(digest))).hexdigest() == digest
        except OSError:
            return False

    def _path(self, digest: str) -> Path:
        return self.folder / f"{digest}.json"
