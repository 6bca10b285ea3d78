"""What a plan must achieve."""

from dataclasses import dataclass

from rotable.base.progress import Progress, silent
from rotable.network.model import Network
from rotable.planning.curve.frontier import CURVE_END
from rotable.planning.optimiser import DEFAULT_TARGET, Plan, optimise


@dataclass(frozen=True)
class Goal:
    """A target availability or, if one is given, a budget. The arguments are those of `optimise`."""

    target: float | None = DEFAULT_TARGET
    budget: float | None = None
    keep_stock: bool = False
    site_floor: float | None = None

    def __post_init__(self) -> None:
        if self.budget is not None:
            object.__setattr__(self, "target", None)
        elif self.target is None:
            object.__setattr__(self, "target", DEFAULT_TARGET)

    def as_target(self, plan: Plan | None) -> "Goal":
        """For questions of cost: a budget stands for the availability that its plan reaches, if there is one."""
        if self.budget is None:
            return self
        return Goal(min(plan.availability, CURVE_END) if plan else None, None, self.keep_stock, self.site_floor)

    def plan(self, network: Network, method: str = "finite", progress: Progress = silent) -> Plan:
        return optimise(network, self.target, self.budget, method, self.keep_stock, self.site_floor, progress)
