"""Plain text for the study of the simplest model's assumptions, which goes from its promise to the true figure."""

from collections.abc import Sequence
from itertools import pairwise

from rotable.base.wording import KeyFigure, cash_phrase, money, percent, points
from rotable.reporting.text.answers import VISIBLE, Answer
from rotable.studies.assumptions import SIMPLEST, AssumptionStep

DOWN_SYSTEMS = "Down systems"
MEANINGS = {
    SIMPLEST: "knows each item's average turnaround, and nothing else",
    "Queues": "a busy shop falls behind for weeks on end",
    "Bursts": "removals come in bunches",
    DOWN_SYSTEMS: "a system that is down sends no further work to the shops",
    "Overtime": "shops work late when the queue is long",
    "Contractor": "shops send work out when the queue is long",
    "Overtime and contractor": "shops work late or send work out",
}


def step_label(step: AssumptionStep) -> str:
    """Name a step. Down systems are no gain to a fleet, so that step is named as the correction that it is."""
    return "Correction: no failures while down" if step.name == DOWN_SYSTEMS else step.name


def walk_answer(steps: Sequence[AssumptionStep], currency: str) -> Answer:
    """Say what the simplest model's plan promises and delivers. `steps` is a result of `walk` that is not empty."""
    simplest = steps[0]
    truth = steps[-1]
    assert simplest.availability is not None and simplest.cash is not None
    assert truth.availability is not None and truth.cash is not None
    shortfall = simplest.availability - truth.availability
    missing = truth.cash - simplest.cash
    promised = percent(simplest.availability)
    delivered = percent(truth.availability)
    finding = f"A still simpler model, which knows only averages, promises {promised} and delivers {delivered}"
    if abs(shortfall) < VISIBLE:
        finding = f"A still simpler model, which knows only averages, delivers its {promised}: its errors cancel"
    figures = [
        KeyFigure("Promised", promised, f"by a plan that {cash_phrase(simplest.cash, currency)}"),
        KeyFigure("Delivered", delivered, "the same spares, everything counted"),
        KeyFigure("Shortfall" if shortfall > -VISIBLE else "Surplus", points(abs(shortfall))),
        KeyFigure(
            "Missing from the budget" if missing >= 0 else "Spent needlessly",
            money(abs(missing), currency),
            f"the promise really {cash_phrase(truth.cash, currency)}",
            "worse" if shortfall >= VISIBLE else "",
        ),
    ]
    return Answer(finding, _detail(steps), figures)


def changes_in(values: Sequence[float | None]) -> list[float | None]:
    """Return each value less the one before it. The change is None if either is unknown."""
    return [None if before is None or after is None else after - before for before, after in pairwise([None, *values])]


def _detail(steps: Sequence[AssumptionStep]) -> str:
    """Say which features lose and gain availability, or which one saves an overloaded shop."""
    unbounded = [step for step in steps if step.availability is None]
    if unbounded:
        rescue = steps[steps.index(unbounded[-1]) + 1]
        return f"A shop here is offered more than it can do. It copes only because {MEANINGS[rescue.name]}."
    changes = zip(steps, changes_in([step.availability for step in steps]), strict=True)
    visible = [(step.name, change) for step, change in changes if change and abs(change) >= VISIBLE]
    return " ".join(_step_sentence(*each) for each in visible) or "None of its assumptions matters here."


def _step_sentence(name: str, change: float) -> str:
    """Say what counting one feature does to the estimate of availability."""
    size = points(abs(change))
    if name == DOWN_SYSTEMS and change > 0:
        return f"That overstates the downtime by {size}, because it counts failures in systems that are already down."
    return f"Counting {name.lower()} {'raises' if change > 0 else 'lowers'} the estimate by {size}."


def walk_key(steps: Sequence[AssumptionStep]) -> str:
    """Explain what each step stands for."""
    later = " ".join(f"{step.name}: {MEANINGS[step.name]}." for step in steps[1:])
    start = f"The simplest model {MEANINGS[SIMPLEST]}."
    return f"{start} Each step corrects the estimate above it; the fleet and its spares stay the same. {later}"
