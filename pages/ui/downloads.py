"""The plan's workbook and the management report, made when they are asked for."""

import re
from collections.abc import Callable, Hashable, Mapping

import numpy as np
import streamlit as st

from rotable.base.progress import Progress, silent
from rotable.importing.memory import open_warnings
from rotable.network.scenario import Scenario
from rotable.network.size_thresholds import DOWNLOADS_AT_ONCE_UP_TO
from rotable.pages.ui import jobs
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan

WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
LONGEST_STEM = 60
"""The number of characters of the network's name that go into a file's name."""


def plan_downloads(
    scenario: Scenario, goal: Goal, compared: Mapping[str, Plan] | None = None, disabled: bool = False
) -> None:
    """Show the buttons for the workbook and the report. Disable them while the scenario has no current plan.

    `compared` holds the plans, by name, that the report sets side by side.
    """

    def workbook(progress: Progress = silent) -> bytes:
        from rotable.reporting.documents.workbook import plan_workbook

        return plan_workbook(goal.plan(scenario.network), scenario.changes, progress)

    def report(progress: Progress = silent) -> str:
        from rotable.reporting.documents.report import report_html

        return report_html(scenario, goal, compared, progress)

    stem = "-".join(re.findall(r"\w+", scenario.base.name.lower()))[:LONGEST_STEM] or "rotable"
    offers = (
        ("Plan workbook", workbook, "plan.xlsx", WORKBOOK, "The buy list, stock, shops, curve and inputs, for Excel."),
        ("Management report", report, "report.html", "text/html", "One file that works offline and prints on A4."),
    )
    others = tuple((name, plan.today.key, plan.network.key, plan.goal) for name, plan in (compared or {}).items())
    inputs = (scenario.base.key, scenario.changes, goal, others, tuple(open_warnings(scenario.base)))
    is_quick = disabled or np.count_nonzero(scenario.base.demand) <= DOWNLOADS_AT_ONCE_UP_TO
    with st.container(horizontal=True, width="content"):
        for label, make, ending, mime, meaning in offers:
            if content := make if is_quick else _prepared(label, inputs, make):
                name = f"{stem}-{ending}"
                icon = ":material/download:"
                st.download_button(
                    label, content, name, mime, help=meaning, icon=icon, on_click="ignore", disabled=disabled
                )


def _prepared(label: str, inputs: Hashable, make: Callable[[Progress], bytes | str]) -> bytes | str | None:
    """Give a file that was prepared from exactly these inputs. Until there is one, show a button or the progress."""

    def start() -> None:
        jobs.start(label, inputs, make)

    jobs.forget_unless(label, inputs)
    if (job := jobs.find(label)) is None:
        st.button(f"Prepare the {label.lower()}", on_click=start)
        return None
    with st.container(width=360):
        return jobs.explain(job, f"Preparing the {label.lower()}")
