"""The JSON formats of saved work.

Every version that was ever released must stay readable. tests/workspace/saved/ holds files of each.
"""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal, TypeVar

from rotable.base.disk import cause, read_patiently
from rotable.network.changes import Change, change_from_data, change_to_data
from rotable.network.errors import NetworkError
from rotable.planning.goal import Goal, check_goal

VERSION = 3
"""Version 2 brought redo, the goal under undo, grouped and dated changes, and networks of format 2. Version 3 brought
the list of the user's own networks, the network that a draft was started from, and networks of format 3."""
LONGEST_CAUSE = 300
"""The number of characters of a library's error that are quoted in a message."""
T = TypeVar("T")
Kind = Literal["rotable-in-hand", "rotable-scenario", "rotable-scenarios", "rotable-draft", "rotable-own-network"]


class Unreadable(NetworkError):
    """A saved file cannot be used. The message continues a sentence that starts with the file: "is damaged ..."."""


class Refused(Unreadable):
    """The operating system refused to read a file. The file may be sound, and may open at the next try."""


@dataclass(frozen=True)
class Snapshot:
    """A scenario and its goal. It names its base network by digest, so it is small and quick to write."""

    network: str
    changes: tuple[Change, ...]
    goal: Goal

    def has_same_scenario(self, other: "Snapshot") -> bool:
        """Say whether the two differ in nothing but their goals."""
        return self.network == other.network and self.changes == other.changes

    def to_data(self) -> dict[str, Any]:
        """Give the snapshot as JSON data."""
        changes = [change_to_data(change) for change in self.changes]
        goal = {name: value for name, value in asdict(self.goal).items() if value is not None}
        return {"network": self.network, "changes": changes, "goal": goal}

    @classmethod
    def from_data(cls, data: Any) -> "Snapshot":
        """Read and check a snapshot. Call it inside `reading`."""
        digest = checked_digest(data["network"])
        goal = Goal(**data["goal"])
        check_goal(goal.target, goal.budget, goal.site_floor, goal.fill_rate, goal.wait_hours)
        check_goal(goal.yearly_target, None, None)
        if not isinstance(goal.keep_stock, bool):
            raise ValueError("keep_stock is neither true nor false")
        return cls(digest, tuple(change_from_data(change) for change in data["changes"]), goal)


def checked_digest(text: str) -> str:
    """Return the text if it is a SHA-256 digest, and raise ValueError if not. A digest becomes a file name."""
    if not re.fullmatch("[0-9a-f]{64}", text):
        raise ValueError("its network is not named by a digest")
    return text


def encode(data: object) -> bytes:
    """Give compact JSON."""
    return json.dumps(data, separators=(",", ":")).encode()


def pack(kind: Kind, body: dict[str, Any]) -> bytes:
    """Give the content of a file of this kind, marked with the present version."""
    return encode({"format": kind, "version": VERSION, **body})


def unpack(kind: Kind, content: bytes) -> Any:
    """Parse a file, and check its kind and version. Call it, and use its result, inside `reading`."""
    data = json.loads(content)
    if not isinstance(data, dict) or data.get("format") != kind:
        raise Unreadable("is not a file of Rotable scenarios")
    if data["version"] > VERSION:
        raise Unreadable(
            f"was saved by a newer Rotable, in version {data['version']} of the format where this one reads version "
            f"{VERSION}; update Rotable to open it"
        )
    return data


def read_folder(folder: Path, kind: Kind, parse: Callable[[str, Any], T], subject: str) -> tuple[list[T], list[str]]:
    """Read every JSON file of a folder. Return what was read, and a sentence for each file that could not be.

    `parse` gets a file's stem and its data. `subject` names the folder's content at the start of a sentence.
    """
    try:
        paths = sorted(path for path in folder.iterdir() if path.suffix == ".json")
    except (FileNotFoundError, NotADirectoryError):
        return [], []
    except OSError as error:
        return [], [f"{subject} cannot be listed ({cause(error)}). Check the data folder's permissions."]
    found = []
    faults = []
    for path in paths:
        try:
            with reading():
                found.append(parse(path.stem, unpack(kind, read_patiently(path))))
        except Unreadable as error:
            if not isinstance(error.__cause__, FileNotFoundError):  # or else another tab has just deleted it
                faults.append(f"The file {folder.name}/{path.name} in the data folder {error}. It is left as it is.")
    return found, faults


@contextmanager
def reading() -> Iterator[None]:
    """Turn any error that a bad file causes within this block into `Unreadable`."""
    try:
        yield
    except Unreadable:
        raise
    except OSError as error:
        raise Refused(f"cannot be read ({cause(error)})") from error
    except (json.JSONDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise Unreadable("is damaged (it is cut short or is not JSON)") from error
    except KeyError as error:
        raise Unreadable(f"is damaged (it has no {error})") from error
    except (ValueError, TypeError, AttributeError, ArithmeticError) as error:
        raise Unreadable(f"is damaged ({' '.join(str(error).split())[:LONGEST_CAUSE].rstrip('.')})") from error
