"""The draft being edited. It is kept on disk, with the one before it, until it becomes the network in hand."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from rotable.base.disk import cause, set_aside, stamp, write_atomically
from rotable.files.intake.conversions import Unconverted
from rotable.files.intake.draft import Draft, Origin
from rotable.files.intake.headings import Meaning
from rotable.network.errors import Unclear
from rotable.network.schema import TABLES
from rotable.workspace.editing import Review
from rotable.workspace.formats import VERSION as SAVED_VERSION
from rotable.workspace.formats import Unreadable, reading, unpack

KIND, UNCLEAR = "rotable-draft", "unclear cell"


class Desk:
    def __init__(self, folder: Path, notify: Callable[[str], object]) -> None:
        """`notify` is told when a file cannot be read or written."""
        self._folder, self._notify = folder, notify
        self._path, self._earlier = folder / "draft.json", folder / "earlier-draft.json"
        self._stamp: object = None
        self.draft: Draft | None = None
        self.review: Review | None = None
        self.revision = 0
        """Rises whenever the draft changes other than by `edit`."""

    @property
    def has_earlier(self) -> bool:
        return stamp(self._earlier) is not None

    def catch_up(self) -> bool:
        """Take over what is on disk, if another tab or an earlier server wrote it. Says whether that happened."""
        if (now := stamp(self._path)) == self._stamp:
            return False
        self._stamp = now
        try:
            with reading():
                self._hold(_decode(self._path.read_bytes()) if now else None)
        except Unreadable as error:
            with self._writing():
                kept = set_aside(self._path, self._folder).relative_to(self._folder)
                self._notify(f"The file of your draft network {error}. It is kept as {kept} in the data folder.")
        self.revision += 1
        return True

    def start(self, draft: Draft | None, review: Review | None = None) -> None:
        """Take up another draft, or none. The one in hand can be brought back."""
        with self._writing():
            if self.draft:
                write_atomically(self._earlier, _encode(self.draft))
        self.edit(draft, review)
        self.revision += 1

    def edit(self, draft: Draft | None, review: Review | None = None) -> None:
        self._hold(draft, review)
        with self._writing():
            if draft:
                write_atomically(self._path, _encode(draft))
            else:
                self._path.unlink(missing_ok=True)

    def finish(self) -> None:
        """The draft has become the network in hand."""
        self.edit(None)
        self.revision += 1

    def bring_back(self) -> None:
        """Swap the draft for the one before it."""
        try:
            with reading():
                earlier = _decode(self._earlier.read_bytes())
                review = Review.of(earlier)
        except Unreadable as error:
            self._notify(f"The file of your earlier draft {error}.")
            return
        had_one = self.draft is not None
        self.start(earlier, review)
        if not had_one and stamp(self._path):
            with self._writing():
                self._earlier.unlink()

    def _hold(self, draft: Draft | None, review: Review | None = None) -> None:
        self.review, self.draft = (review or Review.of(draft)) if draft else None, draft

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._notify(f"Your draft network is not saved: {cause(error)}. It lasts while this tab stays open.")
        self._stamp = stamp(self._path)


def _encode(draft: Draft) -> bytes:
    origins = {table: vars(origin) for table, origin in draft.origins.items()}
    saved = {"format": KIND, "version": SAVED_VERSION, "data": draft.data, "notes": draft.notes, "origins": origins}
    return json.dumps(saved, default=lambda cell: {UNCLEAR: asdict(cell)}).encode()


def _decode(content: bytes) -> Draft:
    saved = unpack("rotable-draft", content)
    data = {
        name: [{column: _cell(cell) for column, cell in row.items()} for row in value]
        if name in TABLES and value
        else _cell(value)
        for name, value in saved["data"].items()
    }
    return Draft(data, saved["notes"], [], {table: Origin(**origin) for table, origin in saved["origins"].items()})


def _cell(saved: Any) -> Any:
    if not isinstance(saved, dict) or UNCLEAR not in saved:
        return saved
    cell = saved[UNCLEAR]
    return Unconverted(**cell | {"meaning": Meaning(**cell["meaning"])}) if "meaning" in cell else Unclear(**cell)
