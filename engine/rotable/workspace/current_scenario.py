"""The current scenario with its undo history, and the file that it is saved to in the background."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event, Lock, Thread
from typing import Any

from rotable.base.disk import cause, read_patiently, set_aside, stamp, write_atomically
from rotable.workspace.formats import Snapshot, pack, unpack
from rotable.workspace.network_store import NetworkStore

NAME = "in-hand.json"
MOST_UNDO_STEPS = 50
PATIENCE = 0.003
"""An edit waits this many seconds for its save, which is enough to learn of a refusal before the page is drawn."""

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class CurrentScenario:
    """The current scenario and goal, with the steps that can be undone and redone."""

    now: Snapshot
    history: tuple[Snapshot, ...] = ()
    """The states that Undo returns to, with the latest last."""
    undone: tuple[Snapshot, ...] = ()
    """The states that Redo returns to, with the next one last."""
    started_on: str | None = None
    """The digest of the network that was last named when the dashboard was started."""
    amended: tuple[str, ...] = ()
    """The digests of the later editions of that network, which have typed facts such as costs."""
    predates_own_networks: bool = False
    """Whether it was read from version 1 or 2, in which only the undo steps kept the user's networks."""

    def after_step(self, snapshot: Snapshot) -> "CurrentScenario":
        """Move to `snapshot` as a new undo step, which ends what could be redone. No change makes no step."""
        if snapshot == self.now:
            return self
        return replace(self, now=snapshot, history=(*self.history, self.now)[-MOST_UNDO_STEPS:], undone=())

    def after_edit(self, snapshot: Snapshot) -> "CurrentScenario":
        """Move to `snapshot`. If this edit and the one just before it change only the goal, they share one step."""
        if snapshot == self.now or self.undone or not self.history:
            return self.after_step(snapshot)
        before = self.history[-1]
        if not (before.has_same_scenario(self.now) and snapshot.has_same_scenario(self.now)):
            return self.after_step(snapshot)
        is_back_at_start = snapshot == before
        return replace(self, now=snapshot, history=self.history[:-1] if is_back_at_start else self.history)

    @property
    def networks(self) -> set[str]:
        """The digests of the networks that any step uses."""
        return {snapshot.network for snapshot in (self.now, *self.history, *self.undone)}

    def to_bytes(self) -> bytes:
        """Give the content of the file."""
        steps = {name: [step.to_data() for step in getattr(self, name)] for name in ("history", "undone")}
        start = {"started_on": self.started_on, "amended": self.amended}
        return pack("rotable-in-hand", self.now.to_data() | steps | start)

    @classmethod
    def from_bytes(cls, content: bytes) -> "CurrentScenario":
        """Read a file of any version. Call it inside `reading`."""
        data = unpack("rotable-in-hand", content)
        now = Snapshot.from_data(data)
        if data["version"] == 1:
            history = _history_of_version_1(now, data["history"])
            return cls(now, history, started_on=data["started_on"], predates_own_networks=True)
        return cls(
            now,
            history=tuple(map(Snapshot.from_data, data["history"])),
            undone=tuple(map(Snapshot.from_data, data["undone"])),
            started_on=data["started_on"],
            amended=tuple(data["amended"]),
            predates_own_networks=data["version"] == 2,
        )


def _history_of_version_1(now: Snapshot, steps: list[Any]) -> tuple[Snapshot, ...]:
    """Convert the undo steps of version 1. There, Undo kept the goal, unless the step had opened another scenario."""
    history = [now]
    for step in reversed(steps):
        before = Snapshot.from_data(step)
        history.append(before if step["opened"] else replace(before, goal=history[-1].goal))
    return tuple(history[:0:-1])


class CurrentScenarioFile:
    """Reads the file of the current scenario, and writes it on a background thread.

    If several saves wait, only the latest is written. `before_write` runs before every write. `after_first_write` runs
    once, after the first write that succeeds.
    """

    def __init__(
        self,
        workspace: Path,
        networks: NetworkStore,
        before_write: Callable[[], None],
        after_first_write: Callable[[], None],
    ) -> None:
        self.path = workspace / NAME
        self._networks = networks
        self._before_write = before_write
        self._after_write: Callable[[], None] | None = after_first_write
        self.problem: str | None = None
        """The reason why the last save failed, or None."""
        self._known_stamp: object = None  # the stamp of the file as last read or written here
        self._waiting: CurrentScenario | None = None
        self._lock = Lock()
        self._idle = Event()
        self._idle.set()

    def has_changed(self) -> bool:
        """Say whether something else has written the file, while no save of this object is waiting or has failed."""
        return self._idle.is_set() and self.problem is None and stamp(self.path) not in (None, self._known_stamp)

    def read(self) -> CurrentScenario:
        """Read the file. Call it inside `reading`."""
        seen = stamp(self.path)
        current = CurrentScenario.from_bytes(read_patiently(self.path))
        self._known_stamp = seen
        return current

    def read_again_later(self) -> None:
        """Treat the file as unread, so that `has_changed` is true."""
        self._known_stamp = None

    def set_aside(self) -> Path:
        """Move the file to the folder of kept files, and return its new path."""
        self._known_stamp = None  # if it cannot be moved now, no save may replace it either
        return set_aside(self.path, self.path.parent)

    def save(self, current: CurrentScenario) -> None:
        """Start to save, and return almost at once. A failure is recorded in `problem`."""
        with self._lock:
            self._waiting = current
            if self._idle.is_set():
                self._idle.clear()
                Thread(target=self._write_waiting, name="save", daemon=False).start()  # an exit waits for it
        self._idle.wait(PATIENCE)

    def wait(self) -> None:
        """Wait until no save is under way."""
        self._idle.wait()

    def _write_waiting(self) -> None:
        """Write until no save is waiting. This is the body of the background thread."""
        while True:
            with self._lock:
                current = self._waiting
                self._waiting = None
                if current is None:
                    self._idle.set()
                    return
            try:
                self._write(current)
                self.problem = None
            except OSError as error:
                _log.warning("The current scenario could not be saved: %s", error)
                self.problem = cause(error)
            except Exception as error:  # if this thread ended, every later edit would be lost silently
                _log.exception("Unexpected error while saving the current scenario.")
                self.problem = repr(error)

    def _write(self, current: CurrentScenario) -> None:
        self._networks.write(current.networks)
        self._before_write()
        if stamp(self.path) not in (None, self._known_stamp):
            self.set_aside()  # another server's work, which was never seen here
        write_atomically(self.path, current.to_bytes())
        self._known_stamp = stamp(self.path)
        if after_write := self._after_write:
            self._after_write = None
            after_write()
