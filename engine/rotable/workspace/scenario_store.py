"""Named scenarios. Each is a file of its own, so that one save or one fault never touches another."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import count
from pathlib import Path
from threading import RLock
from typing import Any

from rotable.base.disk import cause, patiently, write_atomically
from rotable.network.errors import NetworkError
from rotable.network.scenario import Scenario
from rotable.planning.goal import Goal
from rotable.workspace.formats import Snapshot, Unreadable, pack, read_folder, reading
from rotable.workspace.network_store import NetworkStore

SAVED = "scenarios"
DELETED = "deleted"
MOST_SCENARIOS = 200
MOST_DELETED = 20
LONGEST_NAME = 80


@dataclass(frozen=True)
class SavedScenario:
    id: str
    """The stem of its file. Names are the user's text and never reach a path."""
    name: str
    saved_at: datetime
    snapshot: Snapshot

    def to_data(self) -> dict[str, Any]:
        return {"name": self.name, "saved_at": self.saved_at.isoformat(), **self.snapshot.to_data()}

    @classmethod
    def from_data(cls, id: str, data: Any) -> "SavedScenario":
        saved_at = datetime.fromisoformat(data["saved_at"]).astimezone(UTC)
        return cls(id, _checked(data["name"]), saved_at, Snapshot.from_data(data))


class ScenarioStore:
    """Reads its folder afresh each time. A method that cannot do its work raises NetworkError and changes nothing."""

    def __init__(self, workspace: Path, networks: NetworkStore) -> None:
        self._workspace = workspace
        self.networks = networks
        self._lock = RLock()

    def saved(self) -> list[SavedScenario]:
        """Oldest first."""
        return sorted(self._read(SAVED)[0], key=lambda saved: (saved.saved_at, saved.id))

    def deleted(self) -> list[SavedScenario]:
        """The last deleted first."""
        return self._read(DELETED)[0][::-1]

    def unreadable(self) -> list[str]:
        """A sentence for each file that cannot be opened. It stays where it is."""
        return self._read(SAVED)[1]

    def name_of(self, snapshot: Snapshot) -> str | None:
        return next((saved.name for saved in reversed(self.saved()) if saved.snapshot == snapshot), None)

    def find(self, name: str) -> SavedScenario | None:
        wanted = " ".join(name.split()).casefold()
        return next((saved for saved in self.saved() if saved.name.casefold() == wanted), None)

    def scenario(self, saved: SavedScenario) -> Scenario:
        try:
            with reading():
                return self.networks.scenario(saved.snapshot)
        except Unreadable as error:
            raise NetworkError(f"“{saved.name}” {error}.") from error

    def save(self, name: str, scenario: Scenario, goal: Goal, saved_at: datetime | None = None) -> SavedScenario:
        with self._changing():
            self._require_free(name)
            self._require_room()
            snapshot = Snapshot(self.networks.add(scenario.base), scenario.changes, goal)
            return self._write(SavedScenario(secrets.token_hex(8), _checked(name), saved_at or self._now(), snapshot))

    def overwrite(self, old: SavedScenario, scenario: Scenario, goal: Goal) -> SavedScenario:
        """What it held goes among the deleted scenarios."""
        with self._changing():
            old = self._fresh(old)
            write_atomically(self._deleted_path(old), pack("rotable-scenario", old.to_data()))
            snapshot = Snapshot(self.networks.add(scenario.base), scenario.changes, goal)
            new = self._write(replace(old, snapshot=snapshot))
            self._drop_oldest_deleted()
            return new

    def adopt(self, other: SavedScenario, scenario: Scenario) -> bool:
        """Take in a scenario from elsewhere, unless it is here already. A name that is taken gets a number."""
        with self._changing():
            snapshot = replace(other.snapshot, network=self.networks.add(scenario.base))
            self.networks.write([snapshot.network])  # which mends a lost network
            if any((saved.snapshot, saved.saved_at) == (snapshot, other.saved_at) for saved in self.saved()):
                return False
            self.save(self.free_name(other.name), scenario, snapshot.goal, other.saved_at)
            return True

    def autosave(self, scenario: Scenario, goal: Goal, when: str) -> str:
        """Save work that is about to leave the user's hands, and say where it went."""
        try:
            name = self.save(
                self.free_name(f"Earlier work on {scenario.base.name or 'a network'}"), scenario, goal
            ).name
        except NetworkError:
            return f"Undo brings back the work that was in hand {when}."
        return f"The work that was in hand {when} is saved as “{name}” on the Scenarios page."

    def rename(self, saved: SavedScenario, name: str) -> SavedScenario:
        with self._changing():
            self._require_free(name, own=saved.id)
            return self._write(replace(self._fresh(saved), name=_checked(name)))

    def duplicate(self, saved: SavedScenario) -> SavedScenario:
        with self._changing():
            saved = self._fresh(saved)
            return self.save(self.free_name(saved.name), self.scenario(saved), saved.snapshot.goal)

    def delete(self, saved: SavedScenario) -> None:
        with self._changing():
            patiently(partial(self._path(self._fresh(saved)).rename, self._deleted_path(saved)))
            self._drop_oldest_deleted()

    def undelete(self, deleted: SavedScenario) -> SavedScenario:
        with self._changing():
            path = self._workspace / DELETED / f"{deleted.id}.json"
            if not path.exists():
                raise NetworkError(f"“{deleted.name}” is no longer among the deleted scenarios.")
            self._require_room()
            back = self._write(replace(deleted, id=secrets.token_hex(8), name=self.free_name(deleted.name)))
            patiently(partial(path.unlink, missing_ok=True))
            return back

    def free_name(self, wanted: str) -> str:
        """The name itself, or with the first number that makes it new."""
        taken = {saved.name.casefold() for saved in self.saved()}
        wanted = " ".join(wanted.split())
        endings = (f" ({number})" if number > 1 else "" for number in count(1))
        names = (wanted[: LONGEST_NAME - len(ending)].rstrip() + ending for ending in endings)
        return next(name for name in names if name.casefold() not in taken)

    def _require_room(self) -> None:
        if len(self.saved()) >= MOST_SCENARIOS:
            raise NetworkError(f"At most {MOST_SCENARIOS} scenarios are kept. Export them, then delete some.")

    def _now(self) -> datetime:
        """Later than every save so far, whatever the clock does: the time orders scenarios and tells copies apart."""
        return max([datetime.now(UTC), *(saved.saved_at + timedelta(microseconds=1) for saved in self.saved())])

    def _require_free(self, name: str, own: str | None = None) -> None:
        if (other := self.find(name)) and other.id != own:
            raise NetworkError(f"There is already a scenario called “{other.name}”. Choose another name.")

    def _fresh(self, saved: SavedScenario) -> SavedScenario:
        """As it is now: another tab may have changed it since it was listed."""
        if (now := next((each for each in self.saved() if each.id == saved.id), None)) is None:
            raise NetworkError(f"“{saved.name}” has been deleted meanwhile, perhaps in another tab.")
        return now

    def _write(self, saved: SavedScenario) -> SavedScenario:
        self.networks.write([saved.snapshot.network])
        write_atomically(self._path(saved), pack("rotable-scenario", saved.to_data()))
        return saved

    def _read(self, folder: str) -> tuple[list[SavedScenario], list[str]]:
        return read_folder(self._workspace / folder, "rotable-scenario", SavedScenario.from_data, "The saved scenarios")

    def _drop_oldest_deleted(self) -> None:
        for old in self.deleted()[MOST_DELETED:]:
            patiently(partial((self._workspace / DELETED / f"{old.id}.json").unlink, missing_ok=True))

    def _path(self, saved: SavedScenario) -> Path:
        return self._workspace / SAVED / f"{saved.id}.json"

    def _deleted_path(self, saved: SavedScenario) -> Path:
        """Numbered, because clocks step back and two deletions can share a tick."""
        folder = self._workspace / DELETED
        folder.mkdir(exist_ok=True)
        last = max((int(path.name[:8]) for path in folder.glob("[0-9]" * 8 + "-*.json")), default=0)
        return folder / f"{last + 1:08}-{secrets.token_hex(4)}.json"

    @contextmanager
    def _changing(self) -> Iterator[None]:
        with self._lock:
            try:
                yield
            except OSError as error:
                raise NetworkError(
                    f"The data folder cannot be written to ({cause(error)}). What was saved before is intact. "
                    "Free some space or check the folder's permissions, and try again."
                ) from error


def _checked(name: str) -> str:
    name = " ".join(name.split())
    if not name:
        raise NetworkError("Give the scenario a name.")
    if len(name) > LONGEST_NAME:
        raise NetworkError(f"A scenario's name may have at most {LONGEST_NAME} characters, not {len(name):,}.")
    name.encode()  # half a surrogate pair, which JSON allows, would break every page that shows it
    return name
