"""Finding an export's part numbers, places and shops in the network, however another system writes them."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from rotable.network.names import EMPTY, UNKNOWN

_LEADING_ZEROS = re.compile(r"^0+(?=.)")
_CODE_BESIDE_NAME = (
    re.compile(r"[\[(](?P<code>[^\])]+)[\])] ?\S.*"),  # [HP-310] Hand pump
    re.compile(r".*\S ?[\[(](?P<code>[^\])]+)[\])]"),  # Hand pump (HP-310)
    re.compile(r"(?P<code>\S*\d\S*?)(?: [-–|/]|[:,])? [^\W\d_]{3}.*"),  # HP-310 - Hand pump
)
_LONGEST_CELL = 300
"""A longer cell is no part number with its name."""


def as_text(cell: object) -> str:
    """Write a cell as the user sees it, without extra spaces."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else " ".join(str(cell).split()).removesuffix(" 00:00:00")


class Names:
    """An index of names. A name that differs in case, spaces or leading zeros is matched, unless it could mean two.

    `aliases` gives the name under which another one is planned, as for a superseded part number. With `are_parts`, a
    cell may also hold the part's name beside its number.
    """

    def __init__(self, names: Sequence[str], aliases: Mapping[str, str] | None = None, are_parts: bool = False) -> None:
        self.names = names
        self._are_parts = are_parts
        own = {name: index for index, name in enumerate(names)}
        self._exact = {alias: own[name] for alias, name in (aliases or {}).items() if name in own} | own
        self._loose: dict[str, int] = {}
        for name, index in self._exact.items():
            key = _reduced(name)
            self._loose[key] = index if self._loose.get(key, index) == index else UNKNOWN

    def index(self, cell: object) -> int:
        """Give the index of the name in a cell, or else EMPTY or UNKNOWN."""
        if not (text := as_text(cell)):
            return EMPTY
        index = self._index_of(text)
        if index != UNKNOWN or not self._are_parts or len(text) > _LONGEST_CELL:
            return index
        for pattern in _CODE_BESIDE_NAME:
            if (found := pattern.fullmatch(text)) and (index := self._index_of(found["code"])) != UNKNOWN:
                break
        return index

    def is_loose(self, cell: object) -> bool:
        """Tell whether a cell is matched, though it is not written as the name is."""
        return as_text(cell) not in self._exact and self.index(cell) >= 0

    def _index_of(self, text: str) -> int:
        return self._exact[text] if text in self._exact else self._loose.get(_reduced(text), UNKNOWN)


def _reduced(name: str) -> str:
    plain = "".join(unicodedata.normalize("NFKC", name).casefold().split())
    plain = re.sub(r"^(\d+)\.0$", r"\1", plain)  # a number that has passed through a column of floats
    return _LEADING_ZEROS.sub("", re.sub("[‐-―−]", "-", plain).replace("\u200b", "").lstrip("'"))


def without_accents(text: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
