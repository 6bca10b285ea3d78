"""Compare the outlooks of several scenarios. Only an outlook shows the effect of events."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from rotable.lookahead.prospects import outlooks_of
from rotable.pages.ui import jobs
from rotable.pages.ui.charts import show_chart
from rotable.reporting.charts.outlook import comparison_of_outlooks
from rotable.reporting.text.outlook import years_side_by_side
from rotable.studies.comparison import Contender

MOMENT = 0.05
"""Seconds to wait for an outlook that may be in the cache, when the page has something else to show meanwhile."""


def outlooks_side_by_side(contenders: Sequence[Contender]) -> None:
    """Show the scenarios' outlooks in one chart and one table."""
    key = tuple(
        (each.name, each.goal, each.scenario.base.key, each.scenario.changes) for each in contenders if each.scenario
    )
    job = jobs.start("outlooks compared", key, partial(outlooks_of, contenders))
    job.wait(MOMENT)
    if outlooks := jobs.explain(job, "Looking ahead"):
        show_chart(comparison_of_outlooks(outlooks), "outlooks compared")
        st.dataframe(years_side_by_side(outlooks), hide_index=True)
