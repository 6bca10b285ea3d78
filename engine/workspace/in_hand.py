"""The file of the scenario in hand, written in the background."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from threading import Event, Lock, Thread

from rotable.base.disk import cause, set_aside, stamp, write_atomically
from rotable.workspace.formats import Snapshot, pack, unpack
from rotable.workspace.networks import NetworkStore

NAME = "in-hand.json"
PATIENCE = 0.003
"""Seconds that an edit waits for its save: enough to hear of a refusal before the page is drawn."""


@dataclass(frozen=True)
class Step:
    """What an undo returns to. The goal returns too only where the step `opened` other work."""

    before: Snapshot
    opened: bool


@dataclass(frozen=True)
class InHand:
    now: Snapshot
    history: tuple[Step, ...] = ()
    started_on: str | None = None
    """The digest of the network last named at a start, of which the user has a file."""

    @property
    def networks(self) -> set[str]:
        return {self.now.network, *(step.before.network for step in self.history)}

    def to_bytes(self) -> bytes:
        history = [step.before.to_data() | {"opened": step.opened} for step in self.history]
        return pack("rotable-in-hand", self.now.to_data() | {"history": history, "started_on": self.started_on})

    @classmethod
    def from_bytes(cls, content: bytes) -> "InHand":
        data = unpack("rotable-in-hand", content)
        history = tuple(Step(Snapshot.from_data(step), bool(step["opened"])) for step in data["history"])
        return cls(Snapshot.from_data(data), history, data["started_on"])


class InHandFile:
    def __init__(self, workspace: Path, networks: NetworkStore, after_first_write: Callable[[], None]) -> None:
        self.path, self._networks = workspace / NAME, networks
        self._after_write: Callable[[], None] | None = after_first_write
        self.problem: str | None = None
        """Why the last save failed, if it did."""
        self._known: object = None  # the stamp of the file as last read or written here
        self._waiting: InHand | None = None
        self._lock, self._idle = Lock(), Event()
        self._idle.set()

    def has_news(self) -> bool:
        """Whether the file holds work that was neither read nor written here, and nothing newer waits to be saved."""
        return self._idle.is_set() and self.problem is None and stamp(self.path) not in (None, self._known)

    def read(self) -> InHand:
        """Call it inside `reading`."""
        self._known = stamp(self.path)
        return InHand.from_bytes(self.path.read_bytes())

    def set_aside(self) -> Path:
        self._known = None  # if it cannot be moved now, no save may replace it either
        return set_aside(self.path, self.path.parent)

    def save(self, in_hand: InHand) -> None:
        with self._lock:
            self._waiting = in_hand
            if self._idle.is_set():
                self._idle.clear()
                Thread(target=self._write_waiting, name="save", daemon=False).start()  # an exit waits for it
        self._idle.wait(PATIENCE)

    def wait(self) -> None:
        self._idle.wait()

    def _write_waiting(self) -> None:
        while True:
            with self._lock:
                in_hand, self._waiting = self._waiting, None
                if in_hand is None:
                    self._idle.set()
                    return
            try:
                self._write(in_hand)
                self.problem = None
            except OSError as error:
                self.problem = cause(error)
            except Exception as error:  # shown on the page; a dead writer would lose every later edit in silence
                self.problem = repr(error)

    def _write(self, in_hand: InHand) -> None:
        self._networks.write(in_hand.networks)
        if stamp(self.path) not in (None, self._known):
            self.set_aside()  # another server's work, which was never seen here
        write_atomically(self.path, in_hand.to_bytes())
        self._known = stamp(self.path)
        if after_write := self._after_write:
            self._after_write = None
            after_write()
