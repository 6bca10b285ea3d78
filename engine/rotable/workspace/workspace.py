"""One user's work: the scenario in hand with its undo and redo steps, and the shelf of named scenarios."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce
from pathlib import Path
from threading import RLock
from typing import Any

from rotable.base.disk import cause
from rotable.network.changes import Change
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.planning.goal import Goal
from rotable.workspace.change_list import carried_over, with_replaced_change
from rotable.workspace.change_merging import with_change
from rotable.workspace.cleanup import remove_unused_files
from rotable.workspace.costs import Costs, with_costs, with_resale_share
from rotable.workspace.current_scenario import CurrentScenario, CurrentScenarioFile
from rotable.workspace.formats import Refused, Snapshot, Unreadable, reading
from rotable.workspace.network_store import NetworkStore
from rotable.workspace.scenario_store import ScenarioStore

MOST_UNDO_STEPS = 50


class Workspace:
    """Every change is saved. All of a user's tabs share one `Workspace`, so that none overwrites another's edits."""

    def __init__(self, folder: Path, opening: Callable[[], Network]) -> None:
        """`opening` gives the network to start with where there is no saved work."""
        self.folder = folder
        self.unread: str | None = None
        """Why the saved work cannot be read just now. It is left alone, and tried again before every edit."""
        self._is_ahead = False  # edits were made meanwhile
        self.notices: list[str] = []
        """What the user should know about their saved files, until they dismiss it."""
        self._lock = RLock()
        self._networks = NetworkStore(folder)
        self._file = CurrentScenarioFile(folder, self._networks, partial(remove_unused_files, folder))
        self.scenarios = ScenarioStore(folder, self._networks)
        if not self._reload_if_changed():
            self.scenario = Scenario(opening())
            self._current = CurrentScenario(Snapshot(self._networks.add(self.scenario.base), (), Goal()))

    @property
    def goal(self) -> Goal:
        return self._current.now.goal

    @property
    def snapshot(self) -> Snapshot:
        return self._current.now

    @property
    def can_undo(self) -> bool:
        return bool(self._current.history or self.scenario.changes)

    @property
    def can_redo(self) -> bool:
        return bool(self._current.undone)

    @property
    def unsaved(self) -> str | None:
        """Why the latest changes are not on disk, if saving them failed."""
        return self.unread if self._is_ahead else self._file.problem

    def apply(self, *changes: Change, goal: Goal | None = None) -> None:
        """A line for each, unless it folds into an earlier one; with the goal, if one is given, as one undo step.

        Like every edit, it raises NetworkError and changes nothing if a part of it cannot be made.
        """
        self.edit(lambda scenario: reduce(with_change, changes, scenario), goal)

    def remove(self, index: int, seen: Change | None = None) -> None:
        """Drop a line. `seen` is what the user saw there, which another tab may have moved since."""
        self.replace(index, None, seen)

    def replace(self, index: int, change: Change | None, seen: Change | None = None) -> None:
        """Put another change in a line's place."""
        self.edit(lambda scenario: with_replaced_change(scenario, index, change, seen))

    def reset(self) -> None:
        self.edit(Scenario.reset)

    def set_costs(self, *costs: Costs) -> None:
        """They are facts about the baseline too, so Reset leaves them."""
        self.edit(lambda scenario: with_costs(scenario, costs))

    def set_resale_share(self, share: float) -> None:
        """Say what surplus units fetch. Like a cost, this is a fact about the baseline, so Reset leaves it."""
        self.edit(lambda scenario: with_resale_share(scenario, share))

    def amend(self, *facts: Change) -> None:
        """Make these changes to the baseline itself."""
        self.edit(lambda scenario: Scenario(Scenario(scenario.base, facts).network, scenario.changes))

    def edit(self, step: Callable[[Scenario], Scenario], goal: Goal | None = None) -> None:
        """One undo step, worked out from the scenario as it is now rather than as some tab last drew it."""
        with self._lock:
            self._reload_if_changed()
            scenario = step(self.scenario)
            digest = self.snapshot.network
            _ = scenario.network
            if scenario.base is not self.scenario.base and scenario.base.key != self.scenario.base.key:
                was = digest
                digest = self._networks.add(scenario.base)
                held = self._current
                if was == held.started_on or was in held.amended:
                    self._current = replace(held, amended=(*held.amended, digest)[-MOST_UNDO_STEPS:])
            self._step(scenario, Snapshot(digest, scenario.changes, goal or self.goal))

    def open(self, workspace: Network | Scenario, goal: Goal | None = None) -> None:
        """Undo brings back what was in hand. With no goal given the goal stays, but for another network's budget."""
        scenario = workspace if isinstance(workspace, Scenario) else Scenario(workspace)
        _ = scenario.network
        with self._lock:
            self._reload_if_changed()
            if goal is None:
                goal = self.goal if scenario.base.name == self.scenario.base.name else replace(self.goal, budget=None)
            self._step(scenario, Snapshot(self._networks.add(scenario.base), scenario.changes, goal))

    def replace_baseline(self, network: Network) -> list[Change]:
        """Carry the changes over to a new edition of the network. Gives those that no longer fit, and were dropped."""
        with self._lock:
            self._reload_if_changed()
            scenario, dropped = carried_over(self.scenario.changes, network)
            self.open(scenario)
            return dropped

    def start_on(self, network: Network) -> None:
        """Open a network that was named at the start. Work on that very network goes on, and other work is shelved."""
        with self._lock:
            digest = self._networks.add(network)
            held = self._current
            is_own = held.now.changes or held.now.network != held.started_on
            amended = held.amended if digest == held.started_on else ()
            self._current = replace(held, started_on=digest, amended=amended)
            if held.now.network in (digest, *amended):
                self._save()
                return
            if is_own and not self.unread and self.scenarios.name_of(held.now) is None:
                self.notices.append(self.scenarios.autosave(self.scenario, self.goal, "before this start"))
            self.open(network)

    def undo(self) -> None:
        with self._lock:
            self._reload_if_changed()
            held = self._current
            if self.can_undo:
                # Past the oldest step, or in a scenario that was saved without its steps, a line at a time.
                *history, before = held.history or (replace(held.now, changes=held.now.changes[:-1]),)
                passed = replace(held, history=tuple(history))
                self._go(replace(passed, now=before, undone=(*held.undone, held.now)), passed, "Undo")

    def redo(self) -> None:
        with self._lock:
            self._reload_if_changed()
            held = self._current
            if self.can_redo:
                passed = replace(held, undone=held.undone[:-1])
                self._go(replace(passed, now=held.undone[-1], history=(*held.history, held.now)), passed, "Redo")

    def set_goal(self, goal: Goal) -> None:
        self.edit(lambda scenario: scenario, goal)

    def change_goal(self, **changed: Any) -> None:
        """Set some fields of the goal as it is now. A new kind of goal ends the last."""
        with self._lock:
            self._reload_if_changed()
            self.set_goal(self.goal.changed(**changed))

    def catch_up(self) -> None:
        """Take over what another server has saved in the same folder, or try a failed save or read again."""
        with self._lock:
            if self._file.problem:
                self._file.save(self._current)
            else:
                self._reload_if_changed()

    def wait(self) -> None:
        """Until the save under way has ended."""
        self._file.wait()

    def _step(self, scenario: Scenario, snapshot: Snapshot) -> None:
        held = self._current
        if snapshot != held.now:
            held = replace(held, now=snapshot, history=(*held.history, held.now)[-MOST_UNDO_STEPS:], undone=())
        self._hold(scenario, held)

    def _go(self, wanted: CurrentScenario, passed: CurrentScenario, button: str) -> None:
        """`passed` is what remains if the wanted step is lost."""
        try:
            with reading():
                scenario = self._networks.scenario(wanted.now)
        except Refused as error:
            self.notices.append(f"{button} needs a file that {error}. Try again in a moment.")
        except Unreadable as error:
            self.notices.append(f"{button} skipped a step, which {error}.")
            self._hold(self.scenario, passed)
        else:
            self._hold(scenario, wanted)

    def _hold(self, scenario: Scenario, current: CurrentScenario) -> None:
        if not self._networks.has(current.now.network):  # the data folder was cleared while the server ran
            current = replace(current, now=replace(current.now, network=self._networks.add(scenario.base)))
        dropped = self._current.networks - current.networks
        self.scenario = scenario
        self._current = current
        self._save()
        if self.unsaved:
            self._networks.forget(dropped)

    def _save(self) -> None:
        """Never over a file that could not be read: it may hold the user's real work."""
        if self.unread:
            self._is_ahead = True
        else:
            self._file.save(self._current)

    def _reload_if_changed(self) -> bool:
        news = None
        self.unread = None
        try:
            with reading():
                if self._file.has_changed():
                    current = self._file.read()
                    news = self._networks.scenario(current.now), current
        except Refused as error:
            self._file.read_again_later()
            self.unread = f"the saved work {error}"
            return False
        except Unreadable as error:
            try:
                place = f"It is kept as {self._file.set_aside().relative_to(self.folder)} in the data folder."
            except OSError as refusal:
                place = "It is left as it is."
                self._file.problem = cause(refusal)
            self.notices.append(f"The file of the work in hand {error}. {place}")
        was_ahead = self._is_ahead
        self._is_ahead = False
        if news is None:
            if was_ahead:
                self._save()
            return False
        if not was_ahead:
            self.scenario, self._current = news
            return True
        # Both are the user's work: the saved one comes back, and the other is an undo away.
        meanwhile = self.snapshot
        scenario = self.scenario
        self.notices.append(self.scenarios.autosave(scenario, meanwhile.goal, "while the saved work could not be read"))
        self._hold(news[0], replace(news[1], history=(*news[1].history, meanwhile)))
        return True
