"""Drop, replace and carry over the changes of a scenario. A later change may depend on an earlier one."""

from collections.abc import Iterable

from rotable.network.changes import Change
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import Network
from rotable.network.scenario import Scenario


def carried_over(changes: Iterable[Change], base: Network) -> tuple[Scenario, list[Change]]:
    """Make the changes on another baseline. Return that scenario, and the changes that did not fit."""
    scenario = Scenario(base)
    dropped = []
    for change in changes:
        try:
            scenario = scenario.then(change)
        except NetworkError:
            dropped.append(change)
    return scenario, dropped


def with_replaced_change(scenario: Scenario, index: int, change: Change | None, seen: Change | None = None) -> Scenario:
    """Give the scenario with `change` in place of the change at `index`. None drops that change.

    `seen` is the change that the user saw at that index. If the list has changed since, that change is looked for.
    """
    lines = scenario.changes
    if seen is not None and lines[index : index + 1] != (seen,):
        index = lines.index(seen) if seen in lines else len(lines)
    if not 0 <= index < len(lines):
        raise NetworkError("That line is no longer in the list. Another tab may have changed it.")
    edited = Scenario(scenario.base, lines[:index]).then(*filter(None, [change]))
    for later in lines[index + 1 :]:
        try:
            edited = edited.then(later)
        except NetworkError as error:
            raise NetworkError(f"A later line, {quoted(later.describe())}, rests on it. Drop that first.") from error
    return edited
