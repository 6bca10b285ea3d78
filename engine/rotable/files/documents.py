"""Saving a report or a plan's workbook. Each gets a checksum, which later shows whether anyone has edited it."""

import re
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from os import PathLike
from pathlib import Path

from rotable.base.disk import read_patiently
from rotable.files.replacing import destination, replace, require_replaceable
from rotable.network import limits

_SEAL = re.compile(rb"rotable-sha256:([0-9a-f]{64})")
_BLANK = b"0" * 64
_TAIL = 200
"""Bytes at the end of a file, among which its seal is."""


def document_path(given: str | PathLike[str]) -> Path:
    """Check a path to save a document to. Raises NetworkError now, if saving there would."""
    require_replaceable([path := destination(given)])
    return path


def save_document(content: bytes, given: str | PathLike[str], on_note: Callable[[str], object]) -> None:
    """Save a document. A file that is there is first copied, unless it is such a document and unedited."""
    path = document_path(given)
    replace(path, {path: _sealed(content)}, not _is_sealed(path), on_note)


def _sealed(content: bytes) -> bytes:
    """Add the checksum as a comment: in the HTML, or in the zip archive, whose last two bytes give its length."""
    seal = b"rotable-sha256:" + _BLANK
    if content.startswith(b"PK") and content.endswith(b"\0\0"):
        before = content[:-2] + len(seal).to_bytes(2, "little")
        after = b""
    elif (end := content.rfind(b"</html>")) >= 0:
        before = content[:end] + b"<!-- "
        after = b" -->\n" + content[end:]
    else:
        return content
    return before + seal.replace(_BLANK, _checksum(before + seal + after)) + after


def _is_sealed(path: Path) -> bool:
    """Tell whether a file has a checksum that still matches its content."""
    with suppress(OSError):
        content = read_patiently(path) if path.stat().st_size <= limits.FILE_BYTES else b""
        if found := _SEAL.search(content, max(len(content) - _TAIL, 0)):
            return found[1] == _checksum(content[: found.start(1)] + _BLANK + content[found.end(1) :])
    return False


def _checksum(content: bytes) -> bytes:
    return sha256(content).hexdigest().encode()
