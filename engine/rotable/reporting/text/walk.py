"""Plain text for the study of the textbook's assumptions, which goes from its promise to the true figure."""

from collections.abc import Sequence
from itertools import pairwise

from rotable.base.wording import KeyFigure, listed, money, percent, points
from rotable.reporting.text.answers import VISIBLE, Answer
from rotable.studies.assumptions import AssumptionStep

MEANINGS = {
    "Textbook": "knows each item's average turnaround, and nothing else",
    "Queues": "a busy shop falls behind for weeks on end",
    "Bursts": "removals come in bunches",
    "Down systems": "a system that is down stops failing",
    "Overtime": "shops work late when the queue is long",
    "Contractor": "shops send work out when the queue is long",
    "Overtime and contractor": "shops work late or send work out",
}


def walk_answer(steps: Sequence[AssumptionStep], currency: str) -> Answer:
    """Say what the textbook's plan promises and delivers. `steps` is a result of `walk` that is not empty."""
    textbook = steps[0]
    truth = steps[-1]
    assert textbook.availability is not None and textbook.investment is not None
    assert truth.availability is not None and truth.investment is not None
    shortfall = textbook.availability - truth.availability
    missing = truth.investment - textbook.investment
    promised = percent(textbook.availability)
    delivered = percent(truth.availability)
    finding = f"The textbook's plan promises {promised} and delivers {delivered}"
    if abs(shortfall) < VISIBLE:
        finding = f"The textbook's plan delivers its {promised}, because its errors cancel"
    figures = [
        KeyFigure("Promised", promised, f"for {money(textbook.investment, currency)} of spares, bought once"),
        KeyFigure("Delivered", delivered, "the same spares, everything counted"),
        KeyFigure("Shortfall" if shortfall > -VISIBLE else "Surplus", points(abs(shortfall))),
        KeyFigure(
            "Missing from the budget" if missing >= 0 else "Spent needlessly",
            money(abs(missing), currency),
            f"once: the promise really takes {money(truth.investment, currency)}",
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
    names = [step.name.lower() for step in steps]
    changes = dict(zip(names, changes_in([step.availability for step in steps]), strict=True))
    losses = [f"{points(-change)} to {name}" for name, change in changes.items() if change and change <= -VISIBLE]
    gains = [f"{points(change)} from {name}" for name, change in changes.items() if change and change >= VISIBLE]
    parts = [f"{verb} {listed(each, 4)}" for verb, each in (("loses", losses), ("gains", gains)) if each]
    return f"It {'. It '.join(parts)}." if parts else "None of its assumptions matters here."


def walk_key(steps: Sequence[AssumptionStep]) -> str:
    """Explain what each step stands for."""
    later = " ".join(f"{step.name}: {MEANINGS[step.name]}." for step in steps[1:])
    return f"The textbook {MEANINGS['Textbook']}. Each step adds to those above it. {later}"
