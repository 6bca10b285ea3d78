"""Writing so that a kill, a power cut or a full disk leaves the old file or the new one, never a part."""

import os
import secrets
import tempfile
from contextlib import suppress
from datetime import datetime
from pathlib import Path

UNFINISHED = ".unfinished"
KEPT = "kept"
"""The folder of a workspace where files that could not be read are set aside."""


def write_atomically(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    handle, draft = tempfile.mkstemp(UNFINISHED, dir=path.parent)  # readable by its owner alone
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        Path(draft).replace(path)
    except BaseException:
        with suppress(OSError):
            Path(draft).unlink()
        raise
    # A file must not outlast a power cut without the network that it names. Windows cannot open a folder.
    with suppress(OSError):
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def set_aside(path: Path, workspace: Path) -> Path:
    """Move a file out of the way of the next save, and say where to."""
    kept = workspace / KEPT / f"{datetime.now():%Y%m%d-%H%M%S}-{secrets.token_hex(2)}-{path.name}"
    kept.parent.mkdir(exist_ok=True)
    return path.rename(kept)


def stamp(path: Path) -> tuple[int, int, int] | None:
    """Differs once the file has been written again. None if there is no file."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    return status.st_ino, status.st_mtime_ns, status.st_size


def cause(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
