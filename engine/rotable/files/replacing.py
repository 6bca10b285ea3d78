"""Writing files where the user says, without losing what is there."""

import errno
import filecmp
import os
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import count
from os import PathLike
from pathlib import Path

from rotable.base.disk import cause, patiently, require_writable, write_together
from rotable.network.errors import NetworkError

LONGEST_STEM = 200
"""Bytes. Most file systems allow 255 in a name, and a copy's name is longer than its file's."""


def destination(given: str | PathLike[str]) -> Path:
    """Give the path to write to. Raises NetworkError for a name that no file can have."""
    name = os.fspath(given)
    if not name.strip():
        raise NetworkError("The name to save under is empty. Give the name of a file or a folder.")
    if "\0" in name:
        raise NetworkError(f"Cannot write {name!r}: a name cannot hold that character.")
    path = Path(name).expanduser() if name.startswith(("~/", f"~{os.sep}")) else Path(name)
    with writing(path), suppress(FileNotFoundError):
        path.stat()
    return path


def require_replaceable(files: Sequence[Path]) -> None:
    """Raise NetworkError if a save could not replace these files of one folder. It changes nothing."""
    for file in files:
        with writing(file):
            if file.is_file():
                if not os.access(file, os.W_OK):
                    raise PermissionError(errno.EROFS, "it is read-only")
                patiently(partial(file.open, "r+b")).close()  # Windows refuses this while Excel has it open
            elif file.exists():
                raise OSError(errno.EINVAL, "it is a folder" if file.is_dir() else "it is not an ordinary file")
    with writing(files[0] if len(files) == 1 else files[0].parent):
        require_writable(next(folder for folder in files[0].resolve().parents if folder.exists()))


def replace(path: Path, files: Mapping[Path, bytes | None], keep: bool, on_note: Callable[[str], object]) -> None:
    """Write a file, or the files of a folder, all or none. With `keep`, first copy those that are there."""
    there = [file for file in files if keep and file.exists()]
    with writing(path), ExitStack() as undo:
        copy = _copy(path, there, undo) if there else None
        try:
            write_together(files)
        except BaseException:
            if not _is_intact(there, path, copy):
                undo.pop_all()
            raise
        undo.pop_all()
    if copy:
        on_note(f"{path} held something that saving would have lost, so a copy is kept as {copy}.")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write into a NetworkError with a fix."""
    try:
        yield
    except OSError as error:
        fix = {
            errno.ENOSPC: "Free some space, or save elsewhere.",
            errno.EACCES: "Check that you may write there, and that no other program has it open.",
            errno.ENAMETOOLONG: "Give a shorter name.",
        }.get(error.errno or 0, "Choose another name or place.")
        raise NetworkError(f"Cannot write {str(path)!r}: {cause(error)}. {fix}") from None


def _copy(path: Path, files: Sequence[Path], undo: ExitStack) -> Path:
    """Copy the files beside `path`, as plan.backup.xlsx, plan.backup-2.xlsx and so on. `undo` removes the copy."""
    is_folder = path.is_dir()
    beside = path.resolve() if path.name in ("", "..") else path
    stem = beside.name if is_folder else beside.stem
    suffix = "" if is_folder else beside.suffix
    stem = os.fsencode(stem)[:LONGEST_STEM].decode(errors="ignore")
    home = beside.parent
    if is_folder:
        try:
            require_writable(home)
        except OSError:
            home = path  # loading passes over a folder inside
    names = (f"{stem}.backup{f'-{number}' if number > 1 else ''}{suffix}" for number in count(1))
    copy = next(home / name for name in names if not os.path.lexists(home / name))
    if is_folder:
        copy.mkdir(path.stat().st_mode | 0o700)
        undo.callback(shutil.rmtree, copy, ignore_errors=True)
    for file in files:
        twin = copy / file.name if is_folder else copy
        twin.touch(file.stat().st_mode | 0o600, exist_ok=False)
        undo.callback(twin.unlink, missing_ok=True)
        patiently(partial(shutil.copyfile, file, twin))
        with patiently(partial(twin.open, "r+b")) as written:
            os.fsync(written.fileno())
    return copy


def _is_intact(files: Sequence[Path], path: Path, copy: Path | None) -> bool:
    """Tell whether a failed save left the files as their copy has them."""
    with suppress(OSError):
        return copy is None or all(
            filecmp.cmp(file, copy if file == path else copy / file.name, shallow=False) for file in files
        )
    return False
