"""Notes that tell the user how a file was read. A routine note is a plain string, and a warning is a `Caution`."""

from collections.abc import Iterable, Sequence

from rotable.base.wording import listed
from rotable.network.errors import quoted


class Caution(str):
    """A warning about how a file was read, which may change the answer if the user meant something else.

    `load` and `learn` pass each note to their `on_note` function. A routine note is a plain string. A warning is a
    `Caution`, which is a string in every other way.

    Examples
    --------
    >>> import rotable
    >>> notes = ["Read 'Cost' as price.", rotable.Caution("Ignored the column 'Lead time'.")]
    >>> [note for note in notes if isinstance(note, rotable.Caution)]
    ["Ignored the column 'Lead time'."]
    """

    __slots__ = ()


def set_apart(notes: Iterable[str]) -> tuple[list[str], list[str]]:
    """Split notes into the warnings and the routine notes."""
    warnings: list[str] = []
    routine: list[str] = []
    for note in notes:
        if isinstance(note, Caution):
            warnings.append(note)
        else:
            routine.append(note)
    return warnings, routine


def some_of(names: Sequence[object], most: int = 6) -> str:
    """List the first `most` names in quotation marks, as in: 'A', 'B' and 5 more."""
    return listed([*map(quoted, names[:most]), *[""] * (len(names) - most)], most)


def ignore_note(note: str) -> None:
    """Do nothing. This is the default for every `on_note` argument."""
