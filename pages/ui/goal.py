"""The controls for the goal, which is a target in one of the measures of service, or a budget."""

import math
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from rotable.analysis.service import AVAILABILITY, WAIT, Delivered, Service, service_named
from rotable.base.wording import currency_prefix
from rotable.page_models.levers import round_step
from rotable.pages.ui import state
from rotable.pages.ui.controls import bound_to
from rotable.pages.ui.service import drawn_measure, fill_rate_for_a_class, measure_menu
from rotable.pages.ui.text import plain
from rotable.planning.goal import DEFAULT_TARGET, Goal

TARGET = "Target"
BUDGET = "Budget"
LOWEST_PERCENT = 50.0
HIGHEST_PERCENT = 99.9
SHORTEST_WAIT_HOURS = 0.01


def place_for_goal() -> DeltaGenerator:
    """Make the row that holds the goal's controls."""
    return st.container(horizontal=True, vertical_alignment="center", wrap=False, key="goal")


def goal_controls(delivered: Delivered | None) -> None:
    """Show the goal's controls. Call it within `place_for_goal`.

    `delivered` holds the figures of the plan that is shown. A new budget or wait starts from them.
    """
    workspace = state.current()
    goal = workspace.goal
    currency = workspace.scenario.base.currency

    def switch(mode: str) -> None:
        if mode == BUDGET:
            st.session_state["last target"] = workspace.goal.service.key, workspace.goal.wanted
            _change_goal(budget=float(math.ceil((delivered or workspace.scenario.base).investment)))
        else:
            key, wanted = st.session_state.get("last target", (AVAILABILITY.key, None))
            workspace.set_goal(workspace.goal.asking(service_named(key), wanted or DEFAULT_TARGET))

    kind = TARGET if goal.budget is None else BUDGET
    mode = bound_to("goal mode", kind, switch, default=kind)
    st.segmented_control("Plan for", (TARGET, BUDGET), required=True, label_visibility="collapsed", **mode)
    measure_menu(delivered)
    if goal.wait_hours is not None:
        box = bound_to("wait", float(goal.wait_hours), lambda value: _change_goal(wait_hours=value))
        least = min(SHORTEST_WAIT_HOURS, goal.wait_hours)
        step = round_step(goal.wait_hours)
        st.number_input("Mean wait, hours", least, step=float(step), format="%g", label_visibility="collapsed", **box)
        st.markdown("hours", width="content")
    elif goal.budget is None:
        target = round(100.0 * (goal.wanted or 0), 6)
        slider = bound_to("target", target, lambda value: _ask(goal.service, round(value / 100, 8)))
        ends = (min(LOWEST_PERCENT, target // 1), max(HIGHEST_PERCENT, target))
        label = f"{goal.service.label} target"
        st.slider(label, *ends, step=0.1, format="%.1f%%", label_visibility="collapsed", **slider)
    else:
        unit = currency_prefix(currency).strip()
        label = f"Budget for all spares, {plain(unit)}" if unit else "Budget for all spares"
        box = bound_to("budget", float(goal.budget), lambda value: _change_goal(budget=value))
        st.number_input(label, 0.0, step=round_step(goal.budget), format="%.0f", label_visibility="collapsed", **box)
    _conditions(goal)


def pick_plan(point: dict[str, Any]) -> None:
    """Make a point of the curve the goal."""
    goal = state.current().goal
    if goal.budget is None:
        service = drawn_measure(goal.service)
        value = point["y"]
        _ask(service, float(f"{value:.3g}") if service is WAIT else min(round(value, 3), HIGHEST_PERCENT / 100))
    else:
        _change_goal(budget=float(point["x"]))


def _conditions(goal: Goal) -> None:
    """Show the conditions of the goal: keeping today's stock, a floor for each site, and least fill rates."""
    count = goal.keep_stock + (goal.site_floor is not None)
    with st.popover(f"Conditions ({count})" if count else "Conditions", type="tertiary", key="conditions"):
        st.toggle(
            "Only add to today's stock",
            help="Nothing that is held today is sold or moved.",
            **bound_to("keep stock", goal.keep_stock, lambda keep: _change_goal(keep_stock=keep)),
        )
        floor = None if goal.site_floor is None else round(100.0 * goal.site_floor, 6)
        st.number_input(
            "Least availability at every site, %",
            0.0,
            max(HIGHEST_PERCENT, floor or 0),
            step=0.5,
            format="%.1f",
            placeholder="No floor",
            help="The target is an average over all systems. A floor leaves no site behind; 0 lifts it.",
            **bound_to(
                "site floor", floor, lambda value: _change_goal(site_floor=round(value / 100, 8) if value else None)
            ),
        )
        fill_rate_for_a_class(state.current().scenario.network)


def _change_goal(**changed: Any) -> None:
    state.current().change_goal(**changed)


def _ask(service: Service, value: float) -> None:
    state.current().change_goal(**{"target" if service is AVAILABILITY else service.key: value})
