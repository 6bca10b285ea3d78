"""The target or the budget."""

import math
from typing import Any

import streamlit as st

from rotable.base.wording import currency_prefix
from rotable.pages.ui import state
from rotable.pages.ui.controls import showing
from rotable.pages.ui.text import plain
from rotable.planning.goal import Goal
from rotable.workspace.levers import round_step

TARGET, BUDGET = "Target", "Budget"
LOWEST, HIGHEST = 50.0, 99.9


def goal_controls(investment: float) -> None:
    """`investment` is the budget to start from."""
    work = state.current()
    goal, currency = work.goal, work.scenario.base.currency

    def switch(mode: str) -> None:
        if mode == BUDGET:
            st.session_state["last target"] = goal.target
            _set(budget=float(math.ceil(investment)))
        else:
            _set(target=st.session_state.get("last target") or Goal().target)

    with st.container(horizontal=True, vertical_alignment="center", wrap=False, key="goal"):
        kind = TARGET if goal.budget is None else BUDGET
        mode = showing("goal mode", kind, switch, default=kind)
        st.segmented_control("Plan for", (TARGET, BUDGET), required=True, label_visibility="collapsed", **mode)
        if goal.budget is None:
            target = round(100.0 * (goal.target or 0), 6)
            slider = showing("target", target, lambda value: _set(target=round(value / 100, 8)))
            ends = min(LOWEST, target // 1), max(HIGHEST, target)
            st.slider("Availability target", *ends, step=0.1, format="%.1f%%", label_visibility="collapsed", **slider)
        else:
            unit = currency_prefix(currency).strip()
            label = f"Budget for all spares, {plain(unit)}" if unit else "Budget for all spares"
            box = showing("budget", float(goal.budget), lambda value: _set(budget=value))
            st.number_input(
                label, 0.0, step=round_step(goal.budget), format="%.0f", label_visibility="collapsed", **box
            )
        _conditions(goal)


def pick_plan(point: dict[str, Any]) -> None:
    """Make a point of the curve the goal."""
    if state.current().goal.budget is None:
        _set(target=min(round(point["y"], 3), HIGHEST / 100))
    else:
        _set(budget=float(point["x"]))


def _conditions(goal: Goal) -> None:
    count = goal.keep_stock + (goal.site_floor is not None)
    with st.popover(f"Conditions ({count})" if count else "Conditions", type="tertiary", key="conditions"):
        st.toggle(
            "Only add to today's stock",
            help="Nothing that is held today is sold or moved.",
            **showing("keep stock", goal.keep_stock, lambda keep: _set(keep_stock=keep)),
        )
        floor = None if goal.site_floor is None else round(100.0 * goal.site_floor, 6)
        st.number_input(
            "Least availability at every site, %",
            0.0,
            max(HIGHEST, floor or 0),
            step=0.5,
            format="%.1f",
            placeholder="No floor",
            help="The target is an average over all systems. A floor leaves no site behind; 0 lifts it.",
            **showing("site floor", floor, lambda value: _set(site_floor=round(value / 100, 8) if value else None)),
        )


def _set(**changed: Any) -> None:
    state.current().change_goal(**changed)
