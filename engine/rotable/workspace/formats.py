"""The JSON of saved work. Every version ever written must stay readable: tests/workspace/saved/ holds one of each."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any, Literal

from rotable.base.disk import cause
from rotable.network.changes import Change, change_from_data, change_to_data
from rotable.network.errors import NetworkError
from rotable.planning.goal import Goal, check_goal

VERSION = 2
"""2 brought redo, the goal under undo, lines of several changes, dated changes and networks of format 2."""
Kind = Literal["rotable-in-hand", "rotable-scenario", "rotable-scenarios", "rotable-draft"]


class Unreadable(NetworkError):
    """The message goes on from the name of a file: "is damaged ..."."""


class Refused(Unreadable):
    """The system would not hand the file over. It may be sound, and may open at the next try."""


@dataclass(frozen=True)
class Snapshot:
    """A scenario and its goal. It names its base network by digest, so it is small and quick to write."""

    network: str
    changes: tuple[Change, ...]
    goal: Goal

    def to_data(self) -> dict[str, Any]:
        changes = [change_to_data(change) for change in self.changes]
        goal = {name: value for name, value in asdict(self.goal).items() if value is not None}
        return {"network": self.network, "changes": changes, "goal": goal}

    @classmethod
    def from_data(cls, data: Any) -> "Snapshot":
        if not re.fullmatch("[0-9a-f]{64}", data["network"]):  # it becomes a file name
            raise ValueError("its network is not named by a digest")
        goal = Goal(**data["goal"])
        check_goal(goal.target, goal.budget, goal.site_floor, goal.fill_rate, goal.wait_hours)
        check_goal(goal.yearly_target, None, None)
        if not isinstance(goal.keep_stock, bool):
            raise ValueError("keep_stock is neither true nor false")
        return cls(data["network"], tuple(change_from_data(change) for change in data["changes"]), goal)


def encode(data: object) -> bytes:
    return json.dumps(data, separators=(",", ":")).encode()


def pack(kind: Kind, body: dict[str, Any]) -> bytes:
    return encode({"format": kind, "version": VERSION, **body})


def unpack(kind: Kind, content: bytes) -> Any:
    """Call it, and take its result apart, inside `reading`."""
    data = json.loads(content)
    if not isinstance(data, dict) or data.get("format") != kind:
        raise Unreadable("is not a file of Rotable scenarios")
    if data["version"] > VERSION:
        raise Unreadable(
            f"was saved by a newer Rotable, in version {data['version']} of the format where this one reads version "
            f"{VERSION}; update Rotable to open it"
        )
    return data


@contextmanager
def reading() -> Iterator[None]:
    """Turns whatever a bad file sets off into `Unreadable`."""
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
        raise Unreadable(f"is damaged ({' '.join(str(error).split())[:300].rstrip('.')})") from error
