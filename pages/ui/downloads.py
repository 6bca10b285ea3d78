"""The plan's workbook and the management report, made when they are asked for."""

import re
from collections.abc import Mapping

import streamlit as st

from engine.network.scenario import Scenario
from engine.planning.goal import Goal
from engine.planning.optimiser import Plan

WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def plan_downloads(
    scenario: Scenario, goal: Goal, compared: Mapping[str, Plan] | None = None, disabled: bool = False
) -> None:
    """Two buttons in a row. Disable them while the scenario has no current plan."""

    def workbook() -> bytes:
        from engine.reporting.workbook import plan_workbook

        return plan_workbook(goal.plan(scenario.network), scenario.changes)

    def report() -> str:
        from engine.reporting.report import report_html

        return report_html(scenario, goal, compared)

    stem = "-".join(re.findall(r"\w+", scenario.base.name.lower()))[:60] or "rotable"
    offers = (
        ("Plan workbook", workbook, "plan.xlsx", WORKBOOK, "The buy list, stock, shops, curve and inputs, for Excel."),
        ("Management report", report, "report.html", "text/html", "One file that works offline and prints on A4."),
    )
    with st.container(horizontal=True, width="content"):
        for label, make, ending, mime, meaning in offers:
            name, icon = f"{stem}-{ending}", ":material/download:"
            st.download_button(label, make, name, mime, help=meaning, icon=icon, on_click="ignore", disabled=disabled)
