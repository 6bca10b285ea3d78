"""Turn the use of a control on What if into changes of the scenario.

A control sends the value that it shows, and not a step from its last value. The changes are worked out from the
scenario as it is now. So a tab that shows an older scenario still gets the value that it asks for.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rotable.base.wording import counted, shortened
from rotable.network.changes import (
    AddServers,
    Change,
    MergeShops,
    MoveItems,
    Scale,
    SetHours,
    SetOverflow,
    SetOvertime,
    SetPriority,
    SetServers,
    SetUtilisation,
    SplitShop,
    Together,
)
from rotable.network.errors import NetworkError, quoted
from rotable.network.scenario import Scenario
from rotable.network.selection import shops_meant
from rotable.network.shop import Shop
from rotable.page_models.levers import factor_so_far
from rotable.workspace.change_merging import with_change
from rotable.workspace.costs import Costs, with_costs

COSTS = ("server_cost", "overtime_cost", "overflow_cost")
HALF_A_DIGIT = 0.0005
"""Half of the last digit shown, since a utilisation is shown to a tenth of a per cent."""


@dataclass(frozen=True)
class Edit:
    """One use of a control. Call it with a scenario to get the edited scenario.

    `lever` is a column of the shops table, or one of the other names in `_LEVERS`. Shares are in per cent.
    """

    lever: str
    shop: str | None = None
    where: Sequence[str | None] = (None,)
    value: Any = None
    items: Sequence[str] = ()
    hold_utilisation: bool = False
    new_shop: str = ""

    def __call__(self, scenario: Scenario) -> Scenario:
        """Give the scenario after this edit. It raises NetworkError if the edit cannot be made."""
        if self.lever in COSTS or (self.lever == "overflow_days" and _has_no_contractor(scenario, self)):
            return with_costs(scenario, [Costs(self.shop, at, **{self.lever: self.value}) for at in self.where])
        if self.lever not in _LEVERS:
            raise NetworkError(f"There is no lever called {quoted(self.lever)}.")
        changes = [_LEVERS[self.lever](self, scenario, at) for at in self.where]
        return with_change(scenario, changes[0] if len(changes) == 1 else _as_one(changes))


def _as_one(changes: list[Any]) -> Change:
    """Join the same change of several identical shops into one line. This is for shops that are not a whole group."""
    places = f"{shortened(changes[0].where)} and {counted(len(changes) - 1, 'similar location')}"
    return Together(replace(changes[0], where=places).describe(), tuple(changes))


def _has_no_contractor(scenario: Scenario, edit: Edit) -> bool:
    """Say whether the shop has no contractor's days yet. The first days typed are a fact, and later ones a what-if."""
    return _shop(scenario, edit, edit.where[0]).overflow_days is None


def _shop(scenario: Scenario, edit: Edit, where: str | None) -> Shop:
    """Give the first shop that the edit names at this place."""
    return scenario.network.shops[int(shops_meant(scenario.network, edit.shop, where)[0])]


def _share(edit: Edit) -> float:
    return round((edit.value or 0) / 100, 9)


def _utilisation(edit: Edit, scenario: Scenario, where: str | None) -> Change:
    """Make the change that sets a utilisation. Typing the baseline's rounded figure restores its exact value."""
    base = scenario.base
    wanted = _share(edit)
    shop = _shop(scenario, edit, where)
    was = [at for at, each in enumerate(base.shops) if (each.name, each.location) == (shop.name, shop.location)]
    if was and wanted and abs(base.utilisation[was[0]] - wanted) < HALF_A_DIGIT:
        wanted = float(base.utilisation[was[0]])
    return SetUtilisation(edit.shop, where, wanted)


def _overtime(edit: Edit, scenario: Scenario, where: str | None) -> Change:
    shop = _shop(scenario, edit, where)
    if edit.lever == "overtime_share":
        return SetOvertime(edit.shop, where, _share(edit), shop.overtime_after)
    return SetOvertime(edit.shop, where, shop.overtime_share, edit.value)


def _overflow(edit: Edit, scenario: Scenario, where: str | None) -> Change:
    if edit.lever == "overflow_after":
        return SetOverflow(edit.shop, where, edit.value)
    return SetOverflow(edit.shop, where, _shop(scenario, edit, where).overflow_after, edit.value)


def _scale(edit: Edit, scenario: Scenario, where: str | None) -> Change:
    """Make the change that takes a factor from its present value to the edit's. Both are against the baseline."""
    return Scale(edit.lever, _share(edit) / factor_so_far(scenario.base, scenario.changes, edit.lever, where), where)


def _split(edit: Edit, scenario: Scenario, where: str | None) -> Change:
    return SplitShop(edit.shop or "", where, tuple(edit.items), edit.new_shop.strip(), edit.value)


_LEVERS: dict[str, Callable[[Edit, Scenario, str | None], Change]] = {
    "servers": lambda edit, _, where: SetServers(edit.shop, where, edit.value, edit.hold_utilisation),
    "more_servers": lambda edit, _, where: AddServers(edit.shop, where, edit.value),
    "utilisation": _utilisation,
    "hours_per_week": lambda edit, _, where: SetHours(edit.shop, where, edit.value),
    "overtime_share": _overtime,
    "overtime_after": _overtime,
    "overflow_after": _overflow,
    "overflow_days": _overflow,
    "move": lambda edit, _, where: MoveItems(tuple(edit.items), where, edit.shop or ""),
    "merge": lambda edit, _, where: MergeShops((edit.value, edit.shop or ""), where, edit.value),
    "split": _split,
    "priority": lambda edit, _, where: SetPriority(tuple(edit.items), where, edit.value),
    "demand": _scale,
    "repair_time": _scale,
    "ship_time": _scale,
}
