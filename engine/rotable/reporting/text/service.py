"""Plain text for the three measures of service, a plan's lower bound, and its saving against the usual rule."""

from rotable.analysis.evaluation import Evaluation
from rotable.analysis.service import AVAILABILITY, FILL_RATE, SERVICES, WAIT, Service
from rotable.base.wording import KeyFigure, cash_phrase, counted, listed, money
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan
from rotable.studies.capacity_gap import CapacityGap
from rotable.studies.habit import Habit

MEANINGS = {
    AVAILABILITY: "The share of the systems that are not waiting for a spare.",
    FILL_RATE: "The share of the systems' demands that are met at once, from the shelf.",
    WAIT: "How long a demand waits for its spare, on average over all demands, with those met at once.",
}
NEGLIGIBLE_SHARE = 0.0005
"""A saving below this share of the investment would be written as 0.0%, so it counts as none."""


def goal_promise(goal: Goal) -> str:
    """Name a goal, such as "95% availability" or "a mean wait of 3 hours"."""
    return goal.service.promise(goal.wanted or 0)


def gives(evaluation: Evaluation, service: Service) -> str:
    """Name the service that a stock gives, such as "95.0% availability" or "a fill rate of 87.1%"."""
    return service.named(service.shown(evaluation.delivered.by(service)))


def all_measures(evaluation: Evaluation) -> str:
    """Name the service that a stock gives in all three measures."""
    return listed([gives(evaluation, service) for service in SERVICES])


def service_figure(evaluation: Evaluation, service: Service) -> KeyFigure:
    """Return one measure of service as a key figure."""
    return KeyFigure(service.label, service.shown(evaluation.delivered.by(service)), meaning=MEANINGS[service])


def fill_floors_sentence(plan: Plan) -> str:
    """Say how many items have a `min_fill_rate`. The text is empty if none has."""
    held = int(((plan.network.min_fill_rate > 0) & plan.network.field_demand.any(axis=0)).sum())
    is_all = plan.budget is None and plan.capital <= plan.frontier.ends[0].capital and plan.frontier.costs.is_linear
    alone = ", which by itself meets the goal" if is_all else ""
    return f"{counted(held, 'item is', 'items are')} held to a least fill rate{alone}." if held else ""


def bound_sentence(plan: Plan) -> str:
    """Say how much a better plan could save at most. The text is empty if there is no lower bound."""
    if plan.lower_bound is None or plan.above_bound is None:
        return ""
    if plan.above_bound < NEGLIGIBLE_SHARE:
        return "No stock meets this goal for less: the plan is at its lower bound."
    saving = plan.capital - plan.lower_bound
    currency = plan.network.currency
    least = plan.cash - saving
    limit = f"for less than {money(least, currency)} now" if least >= 0 else f"and frees over {money(-least, currency)}"
    return f"No stock meets this goal {limit}, so a better plan could save {money(saving, currency)} at most."


def why_no_bound(plan: Plan) -> str:
    """Explain why a plan has no lower bound."""
    if plan.budget is not None:
        return "A lower bound is for a target, and this plan is for a budget."
    if plan.model.depends_on_stock:
        return "No lower bound is proven where down systems stop failing, since each item then affects all the others."
    if plan.goal.service is AVAILABILITY and plan.model.is_conditioned:
        return "No lower bound is proven for availability where items run short together."
    return "No lower bound is proven: the item families are too large to try every stock upstream."


def gap_in_measure(gap: CapacityGap) -> str:
    """Give the capacity gap in the goal's own measure. The text is empty for a goal in availability."""
    if gap.stands_for is None:
        return ""
    goal, ignoring = gap.stands_for
    return (
        f"The goal is {goal_promise(goal)}. A plan for it that ignores the queues gives "
        f"{gives(ignoring, goal.service)}. What follows is for {goal_promise(gap.plan.goal)}, as the true plan gives."
    )


def habit_finding(habit: Habit) -> str:
    """Say what optimising saves against stocking each part by itself, with no full stop."""
    usual = habit.usual
    currency = habit.usual.network.currency
    start = f"Stocking each part by itself {cash_phrase(habit.usual_cash, currency)} for {gives(usual, habit.service)}"
    if habit.optimised is None or habit.saving is None:
        return f"{start}; no optimised plan was found to compare"
    optimised = cash_phrase(habit.optimised.cash, currency)
    if habit.saving < 0 and usual.by_site.below_fill.any():
        return f"{start}, but misses a least fill rate; meeting all {optimised}"
    if habit.saving <= NEGLIGIBLE_SHARE * usual.investment:
        return f"{start}; optimising saves nothing here"
    return f"{start}; optimised, that {optimised}, which saves {money(habit.saving, currency)}"


def habit_detail(habit: Habit) -> str:
    """Explain the rule of stocking each part by itself, and give its service."""
    return (
        f"The habit stocks every part at every location to a Poisson protection level of "
        f"{FILL_RATE.asked(habit.protection)} over its turnaround time. Evaluated in full, it gives "
        f"{all_measures(habit.usual)}."
    )
