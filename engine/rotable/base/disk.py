"""Safe writing of files. A kill, a power cut or a full disk leaves the old file or the new one, never part of one.

New content first goes into a *draft*, which is a temporary file in the same folder. The draft is then renamed.
"""

import os
import secrets
import shutil
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

UNFINISHED = ".unfinished"
"""The ending of a draft's name."""
CUT_SHORT = "save-cut-short.txt"
"""This file marks a folder while its files are swapped. If it stays there, some files may be old and some new."""
KEPT = "kept"
"""The folder of a workspace where files that could not be read are set aside."""
PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.7)
"""Seconds between tries at a locked file. On Windows, virus scanners and indexers lock files for a moment."""
PRIVATE = 0o600
BY_UMASK = 0o666


def patiently(action: Callable[[], T]) -> T:
    """Do something to a file, and try again for a moment if the file is locked."""
    for pause in PAUSES:
        with suppress(PermissionError):
            return action()
        time.sleep(pause)
    return action()


def read_patiently(path: Path) -> bytes:
    """Read a file. Wait for a lock to pass, but not for a permission that the user lacks."""
    return patiently(path.read_bytes) if os.access(path, os.R_OK) else path.read_bytes()


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file of saved work, which only its owner may read."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as drafts:
        _move(_draft(path, content, PRIVATE, drafts), path)
    _sync(path.parent)  # so that this file is on disk before a later one that refers to it


def write_together(files: Mapping[Path, bytes | None]) -> None:
    """Write several files of one folder, or leave them all as they were. A content of None removes the file.

    A symbolic link is followed, and an existing file keeps its permissions.
    """
    folder = next(iter(files)).parent
    targets = {path if content is None else path.resolve(): content for path, content in files.items()}
    with ExitStack() as drafts:
        for missing in reversed([each for each in (folder, *folder.parents) if not each.exists()]):
            missing.mkdir(exist_ok=True)
            drafts.callback(_quietly, missing.rmdir)  # which works only if it stayed empty
        new = {path: _replacement(path, content, drafts) for path, content in targets.items()}
        if len(new) == 1:
            [(path, draft)] = new.items()
            _move(draft, path)
        else:
            _swap(new, folder / CUT_SHORT, drafts)
    _sync(folder)


def require_writable(folder: Path) -> None:
    """Raise OSError unless a file can be made in a folder. On Windows and on network drives, only a trial can tell."""
    with ExitStack() as drafts:
        _new_file(folder, PRIVATE, drafts)


def set_aside(path: Path, workspace: Path) -> Path:
    """Move a file to the workspace's `KEPT` folder, so that the next save does not replace it. Return its new path."""
    kept = workspace / KEPT / f"{datetime.now():%Y%m%d-%H%M%S}-{secrets.token_hex(2)}-{path.name}"
    kept.parent.mkdir(exist_ok=True)
    return patiently(partial(path.rename, kept))


def stamp(path: Path) -> tuple[int, int, int] | None:
    """Give a value that changes whenever a file is written, or None if there is no such file."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    return status.st_ino, status.st_mtime_ns, status.st_size


def cause(error: OSError) -> str:
    """Give the reason for an error in words that fit inside a sentence."""
    return (error.strerror or str(error)).lower()


def _swap(new: Mapping[Path, Path | None], marker: Path, drafts: ExitStack) -> None:
    """Put each draft in its place. If one cannot be moved, put all the old files back."""
    old = {path: _replacement(path, read_patiently(path), drafts) for path in new if path.exists()}
    was_mixed = marker.exists()
    _move(_draft(marker, b"Some of these files may be from an earlier save.\n", BY_UMASK, drafts), marker)
    _sync(marker.parent)
    done = []
    try:
        for path, draft in new.items():
            _move(draft, path)
            done.append(path)
    except BaseException as error:
        remaining = drafts.pop_all()  # if restoring fails too, the drafts are the only copies of the old files
        for path in done if isinstance(error, OSError) else new:  # Ctrl-C may come between a move and its record
            _move(old.get(path), path)
        drafts.push(remaining)
        if not was_mixed:
            _move(None, marker)
        raise
    _move(None, marker)


def _new_file(folder: Path, mode: int, drafts: ExitStack) -> Path:
    """Make an empty file with a random name. It is removed when `drafts` closes."""
    # Not mkstemp, which on Windows retries two billion times where the folder refuses files (CPython issue 66305).
    path = folder / f".{secrets.token_hex(8)}{UNFINISHED}"
    os.close(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode))
    drafts.callback(_quietly, partial(_move, None, path))
    return path


def _draft(path: Path, content: bytes, mode: int, drafts: ExitStack) -> Path:
    """Write the content to a draft beside `path`. It is removed when `drafts` closes, unless it was moved by then."""
    draft = _new_file(path.parent, mode, drafts)
    with patiently(lambda: draft.open("wb")) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    return draft


def _replacement(path: Path, content: bytes | None, drafts: ExitStack) -> Path | None:
    """Write the draft that will replace a file, with that file's permissions. No content gives no draft."""
    if content is None:
        return None
    if not path.exists():
        return _draft(path, content, BY_UMASK, drafts)
    draft = _draft(path, content, PRIVATE, drafts)
    _quietly(partial(shutil.copymode, path, draft))  # not every file system has modes
    return draft


def _move(draft: Path | None, path: Path) -> None:
    """Rename a draft to `path`. If there is no draft, remove the file at `path`."""
    patiently(lambda: path.unlink(missing_ok=True) if draft is None else draft.replace(path))


def _sync(folder: Path) -> None:
    """Make the renames in a folder survive a power cut."""
    with suppress(OSError):  # Windows cannot open a folder
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def _quietly(action: Callable[[], object]) -> None:
    """Do something whose failure does not matter."""
    with suppress(OSError):
        action()
