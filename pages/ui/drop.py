"""The files that were dropped on the Network page, with the user's answers and what has been read from them."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar
from uuid import uuid4

from rotable.base.progress import Progress
from rotable.base.wording import counted
from rotable.importing.mapping import Preview
from rotable.importing.questions import Question
from rotable.network.errors import NetworkError
from rotable.page_models.mapping_edits import MappingEdits
from rotable.pages.ui import jobs
from rotable.pages.ui.form import Form

T = TypeVar("T")
READING_JOB = "upload"
EFFECT_JOB = "effect of the upload"


@dataclass
class Drop:
    """One set of dropped files. It lasts until they are used or left."""

    files: dict[str, bytes]
    form: Form = field(default_factory=lambda: Form(uuid4().hex))
    edits: MappingEdits = field(default_factory=MappingEdits)
    previews: dict[str, Preview] = field(default_factory=dict)
    """The latest preview of each kind of file. It outlasts a reading that fails, so that the edit can be reversed."""
    status: Any = None
    """The container in which the page shows progress, or what is wrong with a file."""
    error: NetworkError | None = None
    """What stopped the reading in this run of the page. It may be a `Question`."""
    asked: dict[str, Question] = field(default_factory=dict)
    """By argument: the questions on dates and numbers. They stay on the page, so that an answer can be changed."""
    assigned: dict[str, str] = field(default_factory=dict)
    """By the kind of export: the name of the file that an update takes for it."""
    left_for_later: list[str] = field(default_factory=list)
    """The histories among the files, which are read once the other files have made a network."""
    follows_lists: bool = False
    """Whether the files are such histories, and the network has just been made."""
    is_update: bool | None = None
    """Whether the files update the network in use. It is None until they have been looked at."""
    _results: dict[str, tuple[Hashable, Any]] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """The name of the one file, or the number of files."""
        return next(iter(self.files)) if len(self.files) == 1 else counted(len(self.files), "file")

    def step(self, name: str, inputs: Hashable, work: Callable[[Progress], T], needs_engine: bool = False) -> T | None:
        """Do one step of the reading in the background. Give its result for these inputs, or None until it has one.

        All steps share one job and one progress bar, so Cancel stops whichever is running.
        """
        label = f"Reading {self.name}"

        def cancellable_work(progress: Progress) -> T:
            result = work(progress)
            progress(1, label)  # so that a late Cancel still keeps the next step from starting
            return result

        if name not in self._results or self._results[name][0] != inputs:
            job = jobs.start(READING_JOB, (self.form.key, name, inputs), cancellable_work, needs_engine=needs_engine)
            with self.status:
                if not jobs.watch(job, label):
                    return None
                self.error = job.error
                if isinstance(job.error, Question) or (found := jobs.explain(job, label)) is None:
                    return None
            self._results[name] = inputs, found
        result: T = self._results[name][1]
        return result

    def remembered(self, name: str, inputs: Hashable, work: Callable[[], T]) -> T:
        """Give the result of some quick work, which is done again only when its inputs change."""
        if name not in self._results or self._results[name][0] != inputs:
            self._results[name] = inputs, work()
        result: T = self._results[name][1]
        return result

    def with_more(self, files: dict[str, bytes]) -> "Drop":
        """Give these files together with some that were dropped later. The answers and the edits stay."""
        earlier = {name: content for name, content in self.files.items() if name not in files}
        return Drop(files | earlier, replace(self.form, key=uuid4().hex), self.edits)

    def forget_edits(self) -> None:
        """Start the mappings afresh, because the files are now taken for something else."""
        self.edits = MappingEdits()
        self.previews = {}
        self.asked = {}

    def stop(self) -> None:
        """Stop all work on these files."""
        jobs.forget(READING_JOB)
        jobs.forget(EFFECT_JOB)
