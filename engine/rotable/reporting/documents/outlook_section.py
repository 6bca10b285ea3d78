"""The report's section on the months ahead."""

from typing import NamedTuple

import pandas as pd

from rotable.base.progress import Progress, part_of
from rotable.lookahead.difference import difference_in
from rotable.lookahead.prospects import prospects
from rotable.network.changes import dated
from rotable.network.errors import NetworkError
from rotable.network.scenario import Scenario
from rotable.planning.goal import Goal
from rotable.reporting.charts.figures import Figure
from rotable.reporting.charts.outlook import outlook_chart
from rotable.reporting.text.outlook import how_it_was_run, outlook_answer, year_table
from rotable.reporting.text.outlook_and_plan import difference_sentence, money_sentences


class OutlookSection(NamedTuple):
    """What the report's template needs for the outlook. It has no chart if there is no outlook."""

    finding: str
    detail: str
    difference: str
    """Why the outlook differs from the plan. The report says it on its first page."""
    spending: str
    events: list[str]
    chart: Figure | None
    years: pd.DataFrame
    notes: list[str]


def outlook_section(scenario: Scenario, goal: Goal, height: int, progress: Progress) -> OutlookSection:
    """Simulate the months ahead for the report. If that fails, the section says why and the report goes on."""
    events = [event.in_full(scenario.network) for event in dated(scenario.changes)]
    try:
        seen = prospects(scenario, goal, progress=part_of(progress, 0, 0.6))
        difference = difference_in(seen, part_of(progress, 0.6, 1))
    except NetworkError as error:
        return OutlookSection("There is no outlook", str(error), "", "", events, None, pd.DataFrame(), [])
    finding, detail, _ = outlook_answer(seen)
    return OutlookSection(
        finding,
        detail,
        difference_sentence(difference),
        money_sentences(seen.ahead, seen.plan),
        events,
        outlook_chart(seen, height),
        year_table(seen),
        notes=[how_it_was_run(seen.ahead), *seen.ahead.warnings],
    )
