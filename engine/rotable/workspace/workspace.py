"""One user's saved work: the current scenario with its undo history, the named scenarios and the user's networks."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial, reduce
from pathlib import Path
from threading import RLock
from typing import Any

from rotable.base.disk import cause
from rotable.network.changes import Change
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.network.schema import MEMORY
from rotable.planning.goal import Goal
from rotable.workspace.change_list import carried_over, with_replaced_change
from rotable.workspace.change_merging import with_change
from rotable.workspace.cleanup import remove_unused_files
from rotable.workspace.costs import Costs, with_costs, with_resale_share
from rotable.workspace.current_scenario import MOST_UNDO_STEPS, CurrentScenario, CurrentScenarioFile
from rotable.workspace.formats import Refused, Snapshot, Unreadable, reading
from rotable.workspace.later_edits import MergedDraft, with_later_edits
from rotable.workspace.network_store import NetworkStore
from rotable.workspace.own_networks import OwnNetwork, OwnNetworkStore
from rotable.workspace.scenario_store import ScenarioStore


class Workspace:
    """The work that is kept in one folder. Every edit is saved at once, in the background.

    All of a user's tabs share one `Workspace`, so that no tab overwrites the edits of another. An edit that cannot be
    made raises NetworkError and changes nothing.
    """

    def __init__(self, folder: Path, opening: Callable[[], Network]) -> None:
        """Open the work in `folder`. If there is none, start with the network that `opening` gives."""
        self.folder = folder
        self.unread: str | None = None
        """The reason why the saved work cannot be read just now. Reading is tried again before every edit."""
        self._edited_while_unread = False
        self.notices: list[str] = []
        """What the user should know about their saved files, until they dismiss it."""
        self._lock = RLock()
        self._networks = NetworkStore(folder)
        self.own_networks = OwnNetworkStore(folder, self._networks)
        self.scenarios = ScenarioStore(folder, self._networks)
        self._file = CurrentScenarioFile(
            folder,
            self._networks,
            before_write=self.own_networks.write,
            after_first_write=partial(remove_unused_files, folder),
        )
        if not self._reload_if_changed():
            self.scenario = Scenario(opening())
            self._current = CurrentScenario(Snapshot(self._networks.add(self.scenario.base), (), Goal()))

    @property
    def goal(self) -> Goal:
        """The current goal."""
        return self._current.now.goal

    @property
    def snapshot(self) -> Snapshot:
        """The current scenario and goal, in the form in which they are saved."""
        return self._current.now

    @property
    def can_undo(self) -> bool:
        """Whether there is a step, or at least a change, to undo."""
        return bool(self._current.history or self.scenario.changes)

    @property
    def can_redo(self) -> bool:
        """Whether a step has been undone since the last edit."""
        return bool(self._current.undone)

    @property
    def unsaved(self) -> str | None:
        """The reason why the latest edits are not on disk, or None if no save has failed."""
        return self.unread if self._edited_while_unread else self._file.problem

    def apply(self, *changes: Change, goal: Goal | None = None) -> None:
        """Add changes, and set the goal if one is given, as one undo step. A change may merge with an earlier one."""
        self.edit(lambda scenario: reduce(with_change, changes, scenario), goal)

    def remove(self, index: int, seen: Change | None = None) -> None:
        """Drop the change at `index`. `seen` is the change that the user saw there, which another tab may move."""
        self.replace(index, None, seen)

    def replace(self, index: int, change: Change | None, seen: Change | None = None) -> None:
        """Put another change in the place of the one at `index`. `seen` is as for `remove`."""
        self.edit(lambda scenario: with_replaced_change(scenario, index, change, seen))

    def reset(self) -> None:
        """Drop all changes."""
        self.edit(Scenario.reset)

    def set_costs(self, *costs: Costs) -> None:
        """Set the costs of shops. They are facts about the baseline, so Reset leaves them."""
        self.edit(lambda scenario: with_costs(scenario, costs))

    def set_resale_share(self, share: float) -> None:
        """Say what surplus units fetch. Like a cost, this is a fact about the baseline, so Reset leaves it."""
        self.edit(lambda scenario: with_resale_share(scenario, share))

    def amend(self, *facts: Change) -> None:
        """Make these changes to the baseline itself."""
        self.edit(lambda scenario: Scenario(Scenario(scenario.base, facts).network, scenario.changes))

    def edit(self, step: Callable[[Scenario], Scenario], goal: Goal | None = None) -> None:
        """Replace the scenario by `step(scenario)`, and set the goal if one is given, as one undo step.

        `step` gets the scenario as it is now, which may be newer than what the calling tab shows. Consecutive edits
        that change only the goal share one undo step.
        """
        with self._lock:
            self._reload_if_changed()
            scenario = step(self.scenario)
            _ = scenario.network  # raises if a change does not fit
            digest = self.snapshot.network
            if not _are_identical(scenario.base, self.scenario.base):
                digest = self._record_amendment(scenario.base)
            kept_goal = self.goal.carried_over(self.scenario.base, scenario.base)
            snapshot = Snapshot(digest, scenario.changes, goal or kept_goal)
            self._make_current(scenario, self._current.after_edit(snapshot))

    def open(self, opened: Network | Scenario, goal: Goal | None = None, is_sample: bool = False) -> None:
        """Make a network or a saved scenario the current one, as one undo step.

        A network joins the user's own networks, unless it `is_sample`. If no goal is given, the current goal stays.
        A budget keeps its money to spend, and does not pass to a network of another name.
        """
        scenario = opened if isinstance(opened, Scenario) else Scenario(opened)
        self._open(scenario, goal, is_own=isinstance(opened, Network) and not is_sample)

    def open_own(self, entry: OwnNetwork) -> None:
        """Open one of the user's own networks."""
        try:
            with reading():
                network = self._networks.network(entry.network)
        except Unreadable as error:
            raise NetworkError(f"“{entry.name or 'Your network'}” {error}.") from error
        self.open(network)

    def delete_own(self, entry: OwnNetwork) -> None:
        """Delete one of the user's own networks. Scenarios and undo steps that use it keep it."""
        with self._lock:
            self._reload_if_changed()
            self.own_networks.delete(entry)
            self._save()

    def replace_baseline(self, network: Network) -> list[Change]:
        """Put a new edition of the network under the changes. Return the changes that no longer fit and are dropped."""
        with self._lock:
            self._reload_if_changed()
            scenario, dropped = carried_over(self.scenario.changes, network)
            self._open(scenario, None, is_own=True)
            return dropped

    def merge_draft(self, draft: Network, started_from: str | None) -> MergedDraft:
        """Carry into a draft's network what was edited in the baseline since the draft was started. Nothing is saved.

        `started_from` is the digest of the baseline at that time, or None for a draft that was read from a file.
        """
        with self._lock:
            self._reload_if_changed()
            if started_from in (None, self.snapshot.network):
                return MergedDraft(draft)
            original = None
            with suppress(Unreadable), reading():
                original = self._networks.network(str(started_from))
            return with_later_edits(draft, original, self.scenario.base)

    def start_on(self, network: Network, is_sample: bool = False) -> None:
        """Open the network that was named when the dashboard was started.

        Work on that same network continues. Other work is first saved as a named scenario.
        """
        with self._lock:
            digest = self._networks.add(network)
            before = self._current
            amended = before.amended if digest == before.started_on else ()
            self._current = replace(before, started_on=digest, amended=amended)
            if before.now.network in (digest, *amended):
                self._save()
                return
            has_own_work = before.now.changes or before.now.network != before.started_on
            if has_own_work and not self.unread and self.scenarios.name_of(before.now) is None:
                self.notices.append(self.scenarios.autosave(self.scenario, self.goal, "before this start"))
            self.open(network, is_sample=is_sample)

    def undo(self) -> None:
        """Go back one step. Where the history has run out, drop the last change."""
        with self._lock:
            self._reload_if_changed()
            if not self.can_undo:
                return
            now = self._current.now
            history = self._current.history or (replace(now, changes=now.changes[:-1]),)
            skipped = replace(self._current, history=history[:-1])
            self._move_to(replace(skipped, now=history[-1], undone=(*skipped.undone, now)), skipped, "Undo")

    def redo(self) -> None:
        """Make the last undone step again."""
        with self._lock:
            self._reload_if_changed()
            if not self.can_redo:
                return
            undone = self._current.undone
            skipped = replace(self._current, undone=undone[:-1])
            self._move_to(replace(skipped, now=undone[-1], history=(*skipped.history, skipped.now)), skipped, "Redo")

    def set_goal(self, goal: Goal) -> None:
        """Replace the goal."""
        self.edit(lambda scenario: scenario, goal)

    def change_goal(self, **changed: Any) -> None:
        """Set some fields of the goal. A new target, budget, fill rate or wait replaces the other three."""
        with self._lock:
            self._reload_if_changed()
            self.set_goal(self.goal.changed(**changed))

    def catch_up(self) -> None:
        """Read what another server has saved in the same folder, or try a failed save or read again."""
        with self._lock:
            if self._file.problem:
                self._file.save(self._current)
            else:
                self._reload_if_changed()

    def wait(self) -> None:
        """Wait until the save that is under way has ended."""
        self._file.wait()

    def _open(self, scenario: Scenario, goal: Goal | None, is_own: bool) -> None:
        _ = scenario.network  # raises if a change does not fit
        with self._lock:
            self._reload_if_changed()
            if goal is None:
                has_same_name = scenario.base.name == self.scenario.base.name
                goal = self.goal if has_same_name else replace(self.goal, budget=None)
                goal = goal.carried_over(self.scenario.base, scenario.base)
            digest = self._networks.add(scenario.base)
            if is_own:
                self.own_networks.add(scenario.base, digest)
            self._make_current(scenario, self._current.after_step(Snapshot(digest, scenario.changes, goal)))

    def _record_amendment(self, baseline: Network) -> str:
        """Record that a typed fact has turned the current baseline into this one, and return its digest."""
        current = self._current
        before = current.now.network
        digest = self._networks.add(baseline)
        self.own_networks.amend(before, baseline, digest, {step.network for step in current.undone})
        if before == current.started_on or before in current.amended:
            self._current = replace(current, amended=(*current.amended, digest)[-MOST_UNDO_STEPS:])
        return digest

    def _move_to(self, wanted: CurrentScenario, skipped: CurrentScenario, button: str) -> None:
        """Move through the history to `wanted`. If that step's network is lost, `skipped` is the history without it."""
        try:
            with reading():
                scenario = self._networks.scenario(wanted.now)
        except Refused as error:
            self.notices.append(f"{button} needs a file that {error}. Try again in a moment.")
        except Unreadable as error:
            self.notices.append(f"{button} skipped a step, which {error}.")
            self._make_current(self.scenario, skipped)
        else:
            self._make_current(scenario, wanted)

    def _make_current(self, scenario: Scenario, current: CurrentScenario) -> None:
        """Take this scenario and history as the current ones, and save them."""
        if not self._networks.has(current.now.network):  # the data folder was cleared while the server ran
            current = replace(current, now=replace(current.now, network=self._networks.add(scenario.base)))
        dropped = self._current.networks - current.networks
        self.scenario = scenario
        self._current = current
        self._save()
        if self.unsaved:
            self._networks.forget(dropped - self.own_networks.unwritten_networks())

    def _save(self) -> None:
        """Save, but never over a file that could not be read: it may hold the user's real work."""
        if self.unread:
            self._edited_while_unread = True
        else:
            self._file.save(self._current)

    def _reload_if_changed(self) -> bool:
        """Read the saved work if the file has changed, and say whether it was read. A damaged file is set aside."""
        loaded = None
        self.unread = None
        try:
            with reading():
                if self._file.has_changed():
                    saved = self._file.read()
                    loaded = self._networks.scenario(saved.now), saved
        except Refused as error:
            self._file.read_again_later()
            self.unread = f"the saved work {error}"
            return False
        except Unreadable as error:
            self._set_file_aside(error)
        was_edited = self._edited_while_unread
        self._edited_while_unread = False
        if loaded is None:
            if was_edited:
                self._save()
            return False

        scenario, saved = loaded
        if saved.predates_own_networks:
            self.own_networks.adopt(step.network for step in (*saved.undone, saved.now, *reversed(saved.history)))
            saved = replace(saved, predates_own_networks=False)
        if was_edited:
            # Both are the user's work. The saved one becomes current, and Undo leads to the other.
            self.notices.append(
                self.scenarios.autosave(self.scenario, self.goal, "while the saved work could not be read")
            )
            self._make_current(scenario, replace(saved, history=(*saved.history, self.snapshot)))
        else:
            self.scenario = scenario
            self._current = saved
        return True

    def _set_file_aside(self, error: Unreadable) -> None:
        try:
            place = f"It is kept as {self._file.set_aside().relative_to(self.folder)} in the data folder."
        except OSError as refusal:
            place = "It is left as it is."
            self._file.problem = cause(refusal)
        self.notices.append(f"The file of the current scenario {error}. {place}")


def _are_identical(one: Network, other: Network) -> bool:
    """Tell whether two networks would be saved alike. A network's key leaves out its memory of exports and warnings."""
    return one is other or (one.key == other.key and one.source.get(MEMORY) == other.source.get(MEMORY))
