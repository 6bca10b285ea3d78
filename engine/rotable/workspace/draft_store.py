"""Storage for the draft: the tables that are being edited, and are not yet the network in use."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from rotable.base.disk import cause, patiently, read_patiently, set_aside, stamp, write_atomically
from rotable.formats.notes import Caution, set_apart
from rotable.importing.conversions import Unconverted
from rotable.importing.draft import Draft, Origin
from rotable.importing.headings import Meaning
from rotable.network.errors import Unclear
from rotable.network.schema import TABLES
from rotable.workspace.draft_review import Review
from rotable.workspace.formats import VERSION as SAVED_VERSION
from rotable.workspace.formats import Refused, Unreadable, checked_digest, reading, unpack

KIND = "rotable-draft"
UNCLEAR = "unclear cell"
UNKNOWN_NETWORK = "0" * 64
"""A digest that no network has. Drafts of versions 1 and 2 did not record the network that they were started from."""


class DraftStore:
    """Keeps the draft on disk, together with the draft before it. Each tab has its own store, on the same files."""

    def __init__(self, folder: Path, notify: Callable[[str], object]) -> None:
        """Use the files in `folder`. `notify` gets a message when a file cannot be read or written."""
        self._folder = folder
        self._notify = notify
        self._path = folder / "draft.json"
        self._earlier = folder / "earlier-draft.json"
        self._stamp: object = None
        self._is_refused = False
        self.draft: Draft | None = None
        self.review: Review | None = None
        self.started_from: str | None = None
        """The digest of the network whose tables the draft began as. It is None for a draft read from a file."""
        self.revision = 0
        """A number that rises whenever the draft is changed by anything but `edit`."""

    @property
    def has_earlier(self) -> bool:
        """Whether there is an earlier draft to bring back."""
        return _stamp(self._earlier) is not None

    def catch_up(self) -> bool:
        """Read the draft if another tab or an earlier server has written it, and say whether that was so."""
        try:
            with reading():
                if (now := stamp(self._path)) == self._stamp:
                    return False
                draft, started_from = _decode(read_patiently(self._path)) if now else (None, None)
                self._set_draft(draft, None, started_from)
                self._stamp = now
        except Refused as error:  # it may be sound, so it stays, and is tried again
            if not self._is_refused and _stamp(self._path):
                self._notify(f"The file of your draft network {error}. It is left as it is.")
            self._is_refused = True
            return False
        except Unreadable as error:
            with self._writing():
                kept = set_aside(self._path, self._folder).relative_to(self._folder)
                self._notify(f"The file of your draft network {error}. It is kept as {kept} in the data folder.")
        self._is_refused = False
        self.revision += 1
        return True

    def start(self, draft: Draft | None, review: Review | None = None, started_from: str | None = None) -> None:
        """Replace the draft by another, or by none. The replaced draft can be brought back."""
        before = _encode(self.draft, self.started_from) if self.draft else None
        self._set_draft(draft, review, started_from)
        self.revision += 1
        with self._writing():  # one block, so that a draft's file is replaced only after its copy is safe
            if before:
                write_atomically(self._earlier, before)
            self._write()

    def edit(self, draft: Draft | None, baseline: str | None = None) -> None:
        """Save an edit of the draft. The first edit starts a draft of the network with the digest `baseline`."""
        self._set_draft(draft, None, self.started_from if self.draft else baseline)
        with self._writing():
            self._write()

    def _write(self) -> None:
        if self._is_refused and stamp(self._path):
            set_aside(self._path, self._folder)  # a draft that was never seen here
        self._is_refused = False
        if self.draft:
            write_atomically(self._path, _encode(self.draft, self.started_from))
        else:
            patiently(partial(self._path.unlink, missing_ok=True))

    def finish(self) -> None:
        """End the draft, because it has become the network in use."""
        self.edit(None)
        self.revision += 1

    def bring_back(self) -> None:
        """Swap the draft for the one before it."""
        try:
            with reading():
                earlier, started_from = _decode(read_patiently(self._earlier))
                review = Review.of(earlier)
        except Unreadable as error:
            self._notify(f"The file of your earlier draft {error}.")
            return
        had_one = self.draft is not None
        before = self._stamp
        self.start(earlier, review, started_from)
        if not had_one and self._stamp not in (None, before):
            with self._writing():
                patiently(self._earlier.unlink)

    def _set_draft(self, draft: Draft | None, review: Review | None, started_from: str | None) -> None:
        self.started_from = started_from if draft else None
        self.review = (review or Review.of(draft)) if draft else None
        self.draft = draft

    @contextmanager
    def _writing(self) -> Iterator[None]:
        """Turn a failure to write within this block into a message for the user."""
        try:
            yield
        except OSError as error:
            self._notify(f"Your draft network is not saved: {cause(error)}. It lasts while this tab stays open.")
        if not self._is_refused:
            self._stamp = _stamp(self._path)


def _stamp(path: Path) -> object:
    """Give the file's stamp. Give None if the data folder cannot be entered, which every page reports already."""
    with suppress(OSError):
        return stamp(path)
    return None


def _encode(draft: Draft, started_from: str | None) -> bytes:
    origins = {table: vars(origin) for table, origin in draft.origins.items()}
    saved = {"format": KIND, "version": SAVED_VERSION, "data": draft.data, "notes": draft.notes, "origins": origins}
    saved["started_from"] = started_from
    saved["warnings"] = set_apart(draft.notes)[0]
    return json.dumps(saved, default=lambda cell: {UNCLEAR: asdict(cell)}).encode()


def _decode(content: bytes) -> tuple[Draft, str | None]:
    """Read a draft, and the digest of the network that it was started from. Call it inside `reading`."""
    saved = unpack("rotable-draft", content)
    data = {
        name: [{column: _cell(cell) for column, cell in row.items()} for row in value]
        if name in TABLES and value
        else _cell(value)
        for name, value in saved["data"].items()
    }
    notes = [Caution(note) if note in saved.get("warnings", ()) else note for note in saved["notes"]]
    origins = {table: Origin(**origin) for table, origin in saved["origins"].items()}
    started_from = saved.get("started_from", None if origins else UNKNOWN_NETWORK)
    return Draft(data, notes, [], origins), started_from and checked_digest(started_from)


def _cell(saved: Any) -> Any:
    """Restore a saved cell. One that could not be understood on import was saved with its text and its problem."""
    if not isinstance(saved, dict) or UNCLEAR not in saved:
        return saved
    cell = saved[UNCLEAR]
    return Unconverted(**cell | {"meaning": Meaning(**cell["meaning"])}) if "meaning" in cell else Unclear(**cell)
