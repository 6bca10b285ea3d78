"""Finding a history's part numbers, places and shops in the network, however another system writes them."""

import re
import unicodedata
from collections.abc import Sequence

from rotable.histories.logs import as_text
from rotable.network.names import EMPTY, UNKNOWN

_LEADING_ZEROS = re.compile(r"^0+(?=.)")


class Names:
    """A name that differs in case, spaces or leading zeros is matched, unless it could mean two."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._exact = {name: index for index, name in enumerate(names)}
        self._loose: dict[str, int] = {}
        for index, name in enumerate(names):
            key = _reduced(name)
            self._loose[key] = UNKNOWN if key in self._loose else index

    def index(self, cell: object) -> int:
        """Or EMPTY, or UNKNOWN."""
        if not (text := as_text(cell)):
            return EMPTY
        return self._exact[text] if text in self._exact else self._loose.get(_reduced(text), UNKNOWN)

    def is_loose(self, cell: object) -> bool:
        return as_text(cell) not in self._exact and self.index(cell) >= 0


def _reduced(name: str) -> str:
    plain = "".join(unicodedata.normalize("NFKC", name).casefold().split())
    return _LEADING_ZEROS.sub("", re.sub("[‐-―−]", "-", plain).replace("\u200b", "").lstrip("'"))
