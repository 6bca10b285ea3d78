"""What reading has to say about a file. A note is a string."""

from collections.abc import Iterable, Sequence

from rotable.base.wording import listed
from rotable.network.errors import quoted


class Caution(str):
    """A note on something that changes the answer if it is not what the user meant. It is shown as a warning."""

    __slots__ = ()


def set_apart(notes: Iterable[str]) -> tuple[list[str], list[str]]:
    """The warnings, and the routine notes."""
    every = list(notes)
    return [note for note in every if isinstance(note, Caution)], [n for n in every if not isinstance(n, Caution)]


def some_of(names: Sequence[object], most: int = 6) -> str:
    """'A', 'B' and 5 more."""
    return listed([*map(quoted, names[:most]), *[""] * (len(names) - most)], most)
