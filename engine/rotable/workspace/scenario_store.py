"""Storage for named scenarios. Each has its own file, so that saving or damaging one never affects another."""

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
    """A scenario and its goal, saved under a name."""

    id: str
    """The stem of its file. Names are the user's text and never reach a path."""
    name: str
    saved_at: datetime
    snapshot: Snapshot

    def to_data(self) -> dict[str, Any]:
        """Give the content of the scenario's file."""
        return {"name": self.name, "saved_at": self.saved_at.isoformat(), **self.snapshot.to_data()}

    @classmethod
    def from_data(cls, id: str, data: Any) -> "SavedScenario":
        """Read the content of a scenario's file. Call it inside `reading`."""
        saved_at = datetime.fromisoformat(data["saved_at"]).astimezone(UTC)
        return cls(id, _checked_name(data["name"]), saved_at, Snapshot.from_data(data))


class ScenarioStore:
    """The named scenarios of a workspace, and those that were recently deleted.

    Every call reads the folder again. A method that cannot do its work raises NetworkError and changes nothing.
    """

    def __init__(self, folder: Path, networks: NetworkStore) -> None:
        self._folder = folder
        self.networks = networks
        self._lock = RLock()

    def saved(self) -> list[SavedScenario]:
        """Give the scenarios, with the oldest first."""
        return sorted(self._read(SAVED)[0], key=lambda saved: (saved.saved_at, saved.id))

    def deleted(self) -> list[SavedScenario]:
        """Give the deleted scenarios, with the last deleted first."""
        return self._read(DELETED)[0][::-1]

    def unreadable(self) -> list[str]:
        """Give a sentence for each file that cannot be opened. Such a file stays where it is."""
        return self._read(SAVED)[1]

    def name_of(self, snapshot: Snapshot) -> str | None:
        """Give the name under which exactly this scenario and goal are saved, or None."""
        return next((saved.name for saved in reversed(self.saved()) if saved.snapshot == snapshot), None)

    def find(self, name: str) -> SavedScenario | None:
        """Give the scenario of this name, ignoring case and extra spaces, or None."""
        wanted = " ".join(name.split()).casefold()
        return next((saved for saved in self.saved() if saved.name.casefold() == wanted), None)

    def scenario(self, saved: SavedScenario) -> Scenario:
        """Load a saved scenario's network, and make its changes."""
        try:
            with reading():
                return self.networks.scenario(saved.snapshot)
        except Unreadable as error:
            raise NetworkError(f"“{saved.name}” {error}.") from error

    def save(self, name: str, scenario: Scenario, goal: Goal, saved_at: datetime | None = None) -> SavedScenario:
        """Save a scenario under a name that is not taken."""
        with self._changing():
            self._require_free(name)
            self._require_room()
            snapshot = Snapshot(self.networks.add(scenario.base), scenario.changes, goal)
            return self._write(
                SavedScenario(secrets.token_hex(8), _checked_name(name), saved_at or self._now(), snapshot)
            )

    def overwrite(self, old: SavedScenario, scenario: Scenario, goal: Goal) -> SavedScenario:
        """Save a scenario under the name of `old`, whose content joins the deleted scenarios."""
        with self._changing():
            old = self._reread(old)
            write_atomically(self._deleted_path(old), pack("rotable-scenario", old.to_data()))
            snapshot = Snapshot(self.networks.add(scenario.base), scenario.changes, goal)
            new = self._write(replace(old, snapshot=snapshot))
            self._drop_oldest_deleted()
            return new

    def adopt(self, other: SavedScenario, scenario: Scenario) -> bool:
        """Add an imported scenario unless it is here already, and say whether it was new.

        A name that is taken gets a number.
        """
        with self._changing():
            snapshot = replace(other.snapshot, network=self.networks.add(scenario.base))
            self.networks.write([snapshot.network])  # this also restores a network whose file was lost
            if any((saved.snapshot, saved.saved_at) == (snapshot, other.saved_at) for saved in self.saved()):
                return False
            self.save(self.free_name(other.name), scenario, snapshot.goal, other.saved_at)
            return True

    def autosave(self, scenario: Scenario, goal: Goal, when: str) -> str:
        """Save a scenario that is about to be replaced, and return a sentence that tells the user where it is."""
        try:
            name = self.save(
                self.free_name(f"Earlier work on {scenario.base.name or 'a network'}"), scenario, goal
            ).name
        except NetworkError:
            return f"Undo brings back the scenario that was open {when}."
        return f"The scenario that was open {when} is saved as “{name}” on the Scenarios page."

    def rename(self, saved: SavedScenario, name: str) -> SavedScenario:
        """Give a scenario a name that no other has."""
        with self._changing():
            self._require_free(name, own=saved.id)
            return self._write(replace(self._reread(saved), name=_checked_name(name)))

    def duplicate(self, saved: SavedScenario) -> SavedScenario:
        """Save a copy, with a number after its name."""
        with self._changing():
            saved = self._reread(saved)
            return self.save(self.free_name(saved.name), self.scenario(saved), saved.snapshot.goal)

    def delete(self, saved: SavedScenario) -> None:
        """Move a scenario to the deleted ones, of which the last `MOST_DELETED` are kept."""
        with self._changing():
            patiently(partial(self._path(self._reread(saved)).rename, self._deleted_path(saved)))
            self._drop_oldest_deleted()

    def undelete(self, deleted: SavedScenario) -> SavedScenario:
        """Restore a deleted scenario."""
        with self._changing():
            path = self._folder / DELETED / f"{deleted.id}.json"
            if not path.exists():
                raise NetworkError(f"“{deleted.name}” is no longer among the deleted scenarios.")
            self._require_room()
            back = self._write(replace(deleted, id=secrets.token_hex(8), name=self.free_name(deleted.name)))
            patiently(partial(path.unlink, missing_ok=True))
            return back

    def free_name(self, wanted: str) -> str:
        """Give the wanted name if it is free, or else that name with the first number that makes it free."""
        taken = {saved.name.casefold() for saved in self.saved()}
        wanted = " ".join(wanted.split())
        name = wanted[:LONGEST_NAME].rstrip()
        numbers = count(2)
        while name.casefold() in taken:
            ending = f" ({next(numbers)})"
            name = wanted[: LONGEST_NAME - len(ending)].rstrip() + ending
        return name

    def _require_room(self) -> None:
        if len(self.saved()) >= MOST_SCENARIOS:
            raise NetworkError(f"At most {MOST_SCENARIOS} scenarios are kept. Export them, then delete some.")

    def _now(self) -> datetime:
        """Give the time for a new save. It is later than every earlier save, even if the clock was set back.

        The time orders the scenarios, and tells copies apart.
        """
        return max([datetime.now(UTC), *(saved.saved_at + timedelta(microseconds=1) for saved in self.saved())])

    def _require_free(self, name: str, own: str | None = None) -> None:
        if (other := self.find(name)) and other.id != own:
            raise NetworkError(f"There is already a scenario called “{other.name}”. Choose another name.")

    def _reread(self, saved: SavedScenario) -> SavedScenario:
        """Read a scenario again, because another tab may have changed it since it was listed."""
        if (now := next((each for each in self.saved() if each.id == saved.id), None)) is None:
            raise NetworkError(f"“{saved.name}” has been deleted meanwhile, perhaps in another tab.")
        return now

    def _write(self, saved: SavedScenario) -> SavedScenario:
        self.networks.write([saved.snapshot.network])
        write_atomically(self._path(saved), pack("rotable-scenario", saved.to_data()))
        return saved

    def _read(self, folder: str) -> tuple[list[SavedScenario], list[str]]:
        return read_folder(self._folder / folder, "rotable-scenario", SavedScenario.from_data, "The saved scenarios")

    def _drop_oldest_deleted(self) -> None:
        for old in self.deleted()[MOST_DELETED:]:
            patiently(partial((self._folder / DELETED / f"{old.id}.json").unlink, missing_ok=True))

    def _path(self, saved: SavedScenario) -> Path:
        return self._folder / SAVED / f"{saved.id}.json"

    def _deleted_path(self, saved: SavedScenario) -> Path:
        """Give a new path among the deleted scenarios. It is numbered, because clocks can go back."""
        folder = self._folder / DELETED
        folder.mkdir(exist_ok=True)
        last = max((int(path.name[:8]) for path in folder.glob("[0-9]" * 8 + "-*.json")), default=0)
        return folder / f"{last + 1:08}-{secrets.token_hex(4)}.json"

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """Lock the store within this block, and turn a failure to write into a NetworkError."""
        with self._lock:
            try:
                yield
            except OSError as error:
                raise NetworkError(
                    f"The data folder cannot be written to ({cause(error)}). What was saved before is intact. "
                    "Free some space or check the folder's permissions, and try again."
                ) from error


def _checked_name(name: str) -> str:
    """Give a name without extra spaces. It raises NetworkError for an empty or overlong name."""
    name = " ".join(name.split())
    if not name:
        raise NetworkError("Give the scenario a name.")
    if len(name) > LONGEST_NAME:
        raise NetworkError(f"A scenario's name may have at most {LONGEST_NAME} characters, not {len(name):,}.")
    name.encode()  # half a surrogate pair, which JSON allows, would break every page that shows it
    return name
