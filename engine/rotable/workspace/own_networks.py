"""The list of networks that the user brought. Each stays on the list until the user deletes it.

An upload, a draft that was used and figures that were learnt each add a network. A fact that is typed in, such as a
cost, updates the network that it was typed into.
"""

import json
import secrets
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from hashlib import sha256
from pathlib import Path
from threading import Lock
from typing import Any

from rotable.base.disk import patiently, write_atomically
from rotable.network.model import Network
from rotable.network.tables import to_data
from rotable.samples import SAMPLES, load_sample
from rotable.workspace.formats import Unreadable, checked_digest, encode, pack, read_folder, reading
from rotable.workspace.network_store import NetworkStore

OWN_NETWORKS = "own-networks"
MOST_EARLIER_EDITIONS = 50
"""Undo goes back no further than this, so older editions need not be recognised."""


@dataclass(frozen=True)
class OwnNetwork:
    """One entry of the list. It holds enough to be shown without reading the network."""

    id: str
    """The stem of the entry's file."""
    name: str
    items: int
    locations: int
    changed_at: datetime
    network: str
    """The digest of the latest edition, which has every fact that was typed in."""
    earlier: tuple[str, ...] = ()
    """The digests of the editions before those facts, oldest first."""

    def to_data(self) -> dict[str, Any]:
        """Give the content of the entry's file."""
        data = vars(self) | {"changed_at": self.changed_at.isoformat()}
        del data["id"]
        return data

    @classmethod
    def from_data(cls, id: str, data: Any) -> "OwnNetwork":
        """Read the content of an entry's file. Call it inside `reading`."""
        return cls(
            id=id,
            name=data["name"].encode().decode(),  # fails for anything but valid text
            items=int(data["items"]),
            locations=int(data["locations"]),
            changed_at=datetime.fromisoformat(data["changed_at"]).astimezone(UTC),
            network=checked_digest(data["network"]),
            earlier=tuple(map(checked_digest, data["earlier"])),
        )


class OwnNetworkStore:
    """Keeps each entry in a file of its own, so that a damaged file costs no other entry.

    A change waits in memory until `write`, which runs with every save of the current scenario. So no edit waits for
    the disk, and a failed save is tried again.
    """

    def __init__(self, folder: Path, networks: NetworkStore) -> None:
        self._folder = folder / OWN_NETWORKS
        self._networks = networks
        self._unwritten: dict[str, OwnNetwork | None] = {}  # by id; None marks a deletion
        self._lock = Lock()

    def listed(self) -> list[OwnNetwork]:
        """Give the entries, with the last changed first."""
        unwritten = self._waiting()  # before the files are read, so that a write in between hides nothing
        by_id = {entry.id: entry for entry in self._read()[0]} | unwritten
        return sorted(filter(None, by_id.values()), key=lambda entry: entry.changed_at, reverse=True)

    def unreadable(self) -> list[str]:
        """Give a sentence for each file that cannot be read."""
        return self._read()[1]

    def unwritten_networks(self) -> set[str]:
        """Give the digests that are named by entries which are not on disk yet."""
        return {entry.network for entry in self._waiting().values() if entry}

    def add(self, network: Network, digest: str) -> None:
        """Put a network on the list, unless it is there already."""
        if all(entry.network != digest for entry in self.listed()):
            self._put(_new_entry(network.name, len(network.items), len(network.locations), digest))

    def amend(self, before: str, network: Network, digest: str, undone: Collection[str]) -> None:
        """Record that typing a fact has turned the network with the digest `before` into `network`.

        The entry of that network is updated. `undone` holds the digests that Redo could have reached: an entry whose
        latest facts the user has just undone is updated too. In any other case a new entry is made, so that typing
        into an old edition never replaces a newer one.
        """
        for entry in self.listed():
            if entry.network == before or (before in entry.earlier and entry.network in undone):
                earlier = (*entry.earlier, entry.network)[-MOST_EARLIER_EDITIONS:]
                self._put(replace(entry, network=digest, earlier=earlier, changed_at=datetime.now(UTC)))
                return
        self.add(network, digest)

    def adopt(self, digests: Iterable[str]) -> None:
        """List the user's networks among these, which come from the undo steps of a format that had no list.

        Give the latest first. Samples are left out. Of editions that differ only in their shops, where typed costs
        go, the latest is taken.
        """
        known = {entry.network for entry in self.listed()}
        samples = {sha256(encode(to_data(load_sample(name)))).hexdigest() for name in SAMPLES}
        seen = set()
        for digest in dict.fromkeys(digests):
            with suppress(Unreadable), reading():
                data = json.loads(self._networks.content(digest))
                without_shops = sha256(encode(data | {"shops": None, "format": None})).digest()
                if without_shops not in seen and digest not in known | samples:
                    self._put(_new_entry(data.get("name", ""), len(data["items"]), len(data["locations"]), digest))
                seen.add(without_shops)

    def delete(self, entry: OwnNetwork) -> None:
        """Take an entry off the list."""
        with self._lock:
            self._unwritten[entry.id] = None

    def write(self) -> None:
        """Write the changes that are waiting. After an OSError, those that were not written still wait."""
        for id, entry in self._waiting().items():
            path = self._folder / f"{id}.json"
            if entry is None:
                patiently(partial(path.unlink, missing_ok=True))
            else:
                self._networks.write([entry.network])
                write_atomically(path, pack("rotable-own-network", entry.to_data()))
            with self._lock:
                if self._unwritten[id] is entry:  # or else it has changed again meanwhile
                    del self._unwritten[id]

    def _put(self, entry: OwnNetwork) -> None:
        with self._lock:
            self._unwritten[entry.id] = entry

    def _waiting(self) -> dict[str, OwnNetwork | None]:
        with self._lock:
            return dict(self._unwritten)

    def _read(self) -> tuple[list[OwnNetwork], list[str]]:
        return read_folder(self._folder, "rotable-own-network", OwnNetwork.from_data, "Your networks")


def edition_labels(entries: Iterable[OwnNetwork]) -> dict[str, str]:
    """Number the entries that share a name, in the order of their last change. The labels go by the entries' ids."""
    by_name: dict[str, list[OwnNetwork]] = {}
    for entry in sorted(entries, key=lambda entry: (entry.changed_at, entry.id)):
        by_name.setdefault(entry.name, []).append(entry)
    return {
        entry.id: f"edition {number} of {len(editions)}"
        for editions in by_name.values()
        if len(editions) > 1
        for number, entry in enumerate(editions, 1)
    }


def _new_entry(name: str, items: int, locations: int, digest: str) -> OwnNetwork:
    return OwnNetwork(secrets.token_hex(8), name, items, locations, datetime.now(UTC), digest)
