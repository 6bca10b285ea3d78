"""The controls for the goal, which is a target in one of the measures of service, or a budget."""

import math
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from rotable.analysis.service import AVAILABILITY, WAIT, Service, service_named
from rotable.base.wording import currency_prefix
from rotable.page_models.levers import budget_for, least_to_spend, round_step, to_spend
from rotable.pages.ui import state
from rotable.pages.ui.controls import attempt, bound_to
from rotable.pages.ui.service import drawn_measure, fill_rate_for_a_class, measure_menu
from rotable.pages.ui.text import plain
from rotable.planning.goal import DEFAULT_TARGET, Goal, Plan
from rotable.reporting.text.decision import SPEND_NOW, resale_sentence

TARGET = "Target"
BUDGET = "Budget"
LOWEST_PERCENT = 50.0
HIGHEST_PERCENT = 99.9
SHORTEST_WAIT_HOURS = 0.01


def place_for_goal() -> DeltaGenerator:
    """Make the row that holds the goal's controls."""
    return st.container(horizontal=True, vertical_alignment="center", wrap=False, key="goal")


def goal_controls(plan: Plan | None) -> None:
    """Show the goal's controls. Call it within `place_for_goal`.

    `plan` is the plan that is shown. A new budget or wait starts from its figures.
    """
    workspace = state.current()
    goal = workspace.goal
    network = workspace.scenario.network

    def switch(mode: str) -> None:
        if mode == BUDGET:
            st.session_state["last target"] = workspace.goal.service.key, workspace.goal.wanted
            _set_money_to_spend(math.ceil(plan.cash) if plan else 0)
        else:
            key, wanted = st.session_state.get("last target", (AVAILABILITY.key, None))
            workspace.set_goal(workspace.goal.asking(service_named(key), wanted or DEFAULT_TARGET))

    kind = TARGET if goal.budget is None else BUDGET
    mode = bound_to("goal mode", kind, switch, default=kind)
    st.segmented_control("Plan for", (TARGET, BUDGET), required=True, label_visibility="collapsed", **mode)
    measure_menu(plan.delivered if plan else None)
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
        unit = plain(currency_prefix(network.currency).strip())
        cash = to_spend(network, goal.budget)
        st.number_input(
            f"{SPEND_NOW}, {unit}" if unit else SPEND_NOW,
            min(least_to_spend(network), cash),
            step=round_step(abs(cash) or goal.budget),
            format="%.0f",
            label_visibility="collapsed",
            **bound_to("budget", cash, _set_money_to_spend),
        )
        st.markdown(f"{unit} to spend", width="content")
    _conditions(goal)


def resale_line() -> None:
    """Say whether surplus spares can be sold, with a button that switches it. Without stock, it shows nothing."""
    workspace = state.current()
    network = workspace.scenario.base
    can_sell = network.resale_share > 0
    if can_sell:
        st.session_state["last resale share"] = network.resale_share
    other_share = 0.0 if can_sell else st.session_state.get("last resale share", 1.0)
    slot = st.empty()
    if not (sentence := resale_sentence(network)):
        return
    with slot.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False, key="resale"):
        st.caption(plain(sentence), width="content")
        st.button(
            "Rule out selling" if can_sell else "Allow selling",
            type="tertiary",
            help="A fact of the baseline too, which Undo takes back. Conditions takes any share of the price.",
            on_click=attempt,
            args=(lambda: workspace.set_resale_share(other_share),),
        )


def pick_plan(point: dict[str, Any]) -> None:
    """Make a point of the curve the goal."""
    goal = state.current().goal
    if goal.budget is None:
        service = drawn_measure(goal.service)
        value = point["y"]
        _ask(service, float(f"{value:.3g}") if service is WAIT else min(round(value, 3), HIGHEST_PERCENT / 100))
    else:
        _set_money_to_spend(math.ceil(point["x"]))


def _conditions(goal: Goal) -> None:
    """Show the conditions of the goal: keeping today's stock, a floor for each site, resale, and least fill rates."""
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
        workspace = state.current()
        share = round(100.0 * workspace.scenario.base.resale_share, 6)
        st.number_input(
            "A surplus spare sells for, % of its price",
            0.0,
            100.0,
            step=10.0,
            format="%g",
            **bound_to("resale share", share, lambda value: workspace.set_resale_share(round(value / 100, 8))),
        )
        fill_rate_for_a_class(workspace.scenario.network)


def _set_money_to_spend(cash: float) -> None:
    _change_goal(budget=budget_for(state.current().scenario.network, cash))


def _change_goal(**changed: Any) -> None:
    state.current().change_goal(**changed)


def _ask(service: Service, value: float) -> None:
    state.current().change_goal(**{"target" if service is AVAILABILITY else service.key: value})
