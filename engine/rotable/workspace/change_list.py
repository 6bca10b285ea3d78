"""Dropping and replacing lines of a change list, where later lines may rest on earlier ones."""

from collections.abc import Iterable

from rotable.network.changes import Change
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import Network
from rotable.network.scenario import Scenario


def carried_over(changes: Iterable[Change], base: Network) -> tuple[Scenario, list[Change]]:
    """The changes that fit this baseline, made, and those that do not."""
    scenario = Scenario(base)
    dropped = []
    for change in changes:
        try:
            scenario = scenario.then(change)
        except NetworkError:
            dropped.append(change)
    return scenario, dropped


def with_replaced_change(scenario: Scenario, index: int, change: Change | None, seen: Change | None = None) -> Scenario:
    """With another change in a line's place, or none. If the line is not the one `seen`, that one is looked for."""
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
