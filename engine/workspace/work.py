"""One user's work: the scenario in hand with its undo steps, and the shelf of named scenarios."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from threading import RLock

from rotable.base.disk import cause
from rotable.network.changes import Change
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.planning.goal import Goal
from rotable.workspace.formats import Snapshot, Unreadable, reading
from rotable.workspace.in_hand import InHand, InHandFile, Step
from rotable.workspace.networks import NetworkStore
from rotable.workspace.shelf import Shelf
from rotable.workspace.tidying import tidy

MOST_UNDO_STEPS = 50


class Work:
    """Every change is saved. All of a user's tabs share one `Work`, so that none overwrites another's edits."""

    def __init__(self, folder: Path, opening: Callable[[], Network]) -> None:
        """`opening` gives the network to start with where there is no saved work."""
        self.folder = folder
        self.revision = 0
        """Rises whenever the scenario changes other than by `apply`, so that editors know to start afresh."""
        self.notices: list[str] = []
        """What the user should know about their saved files, until they dismiss it."""
        self._lock = RLock()
        self._networks = NetworkStore(folder)
        self._file = InHandFile(folder, self._networks, partial(tidy, folder))
        self.shelf = Shelf(folder, self._networks)
        if not self._read_news():
            self.scenario = Scenario(opening())
            self._in_hand = InHand(Snapshot(self._networks.add(self.scenario.base), (), Goal()))

    @property
    def goal(self) -> Goal:
        return self._in_hand.now.goal

    @property
    def snapshot(self) -> Snapshot:
        return self._in_hand.now

    @property
    def can_undo(self) -> bool:
        return bool(self._in_hand.history or self.scenario.changes)

    @property
    def unsaved(self) -> str | None:
        """Why the latest changes are not on disk, if saving them failed."""
        return self._file.problem

    def apply(self, *changes: Change) -> None:
        """As one undo step. Raises NetworkError, and changes nothing, if one of them cannot be made."""
        with self._lock:
            self._read_news()
            if changes:
                scenario = self.scenario.then(*changes)
                _ = scenario.network
                self._step(scenario, replace(self.snapshot, changes=scenario.changes), opened=False)

    def reset(self) -> None:
        with self._lock:
            self._read_news()
            self._step(self.scenario.reset(), replace(self.snapshot, changes=()), opened=False)
            self.revision += 1

    def open(self, work: Network | Scenario, goal: Goal | None = None) -> None:
        """Undo brings back what was in hand. With no goal given the goal stays, but for another network's budget."""
        scenario = work if isinstance(work, Scenario) else Scenario(work)
        _ = scenario.network
        with self._lock:
            self._read_news()
            if goal is None:
                goal = self.goal if scenario.base.name == self.scenario.base.name else replace(self.goal, budget=None)
            self._step(scenario, Snapshot(self._networks.add(scenario.base), scenario.changes, goal), opened=True)
            self.revision += 1

    def start_on(self, network: Network) -> None:
        """Open a network that was named at the start. Work on that very network goes on, and other work is shelved."""
        with self._lock:
            digest, held = self._networks.add(network), self.snapshot
            is_own = held.changes or held.network != self._in_hand.started_on
            self._in_hand = replace(self._in_hand, started_on=digest)
            if digest == held.network:
                self._file.save(self._in_hand)
                return
            if is_own and self.shelf.name_of(held) is None:
                self.notices.append(self.shelf.put_by(self.scenario, self.goal))
            self.open(network)

    def undo(self) -> None:
        with self._lock:
            self._read_news()
            *history, step = self._in_hand.history or (
                Step(replace(self.snapshot, changes=self.snapshot.changes[:-1]), opened=False),
            )
            snapshot = step.before if step.opened else replace(step.before, goal=self.goal)
            try:
                with reading():
                    scenario = self._networks.scenario(snapshot)
            except Unreadable as error:
                self.notices.append(f"Undo skipped a step, which {error}.")
                scenario, snapshot = self.scenario, self.snapshot
            self._hold(scenario, snapshot, tuple(history))
            self.revision += 1

    def set_goal(self, goal: Goal) -> None:
        with self._lock:
            self._read_news()
            if goal != self.goal:
                self._hold(self.scenario, replace(self.snapshot, goal=goal), self._in_hand.history)

    def catch_up(self) -> None:
        """Take over what another server has saved in the same folder, or try a failed save again."""
        with self._lock:
            if self.unsaved:
                self._file.save(self._in_hand)
            else:
                self._read_news()

    def wait(self) -> None:
        """Until the save under way has ended."""
        self._file.wait()

    def _step(self, scenario: Scenario, snapshot: Snapshot, opened: bool) -> None:
        history = self._in_hand.history
        if snapshot != self.snapshot:
            history = (*history, Step(self.snapshot, opened))[-MOST_UNDO_STEPS:]
        self._hold(scenario, snapshot, history)

    def _hold(self, scenario: Scenario, snapshot: Snapshot, history: tuple[Step, ...]) -> None:
        if not self._networks.has(snapshot.network):  # the data folder was cleared while the server ran
            snapshot = replace(snapshot, network=self._networks.add(scenario.base))
        in_hand = replace(self._in_hand, now=snapshot, history=history)
        dropped = self._in_hand.networks - in_hand.networks
        self.scenario, self._in_hand = scenario, in_hand
        self._file.save(in_hand)
        if self.unsaved:
            self._networks.forget(dropped)

    def _read_news(self) -> bool:
        try:
            with reading():
                if not self._file.has_news():
                    return False
                in_hand = self._file.read()
                self.scenario, self._in_hand = self._networks.scenario(in_hand.now), in_hand
        except Unreadable as error:
            try:
                place = f"It is kept as {self._file.set_aside().relative_to(self.folder)} in the data folder."
            except OSError as refusal:
                place, self._file.problem = "It is left as it is.", cause(refusal)
            self.notices.append(f"The file of the work in hand {error}. {place}")
            return False
        self.revision += 1
        return True
