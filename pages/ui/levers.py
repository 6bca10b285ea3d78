"""The left side of What if: the shop board, the clusters, the other levers, and the change list."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from rotable.network.scenario import Scenario
from rotable.page_models.board import shop_rows
from rotable.page_models.edits import Edit
from rotable.page_models.fleet_levers import offers_fleet_levers, pool_levers
from rotable.page_models.levers import factor_so_far, places
from rotable.page_models.prefetch import SolveKey
from rotable.page_models.server_worth import worth_by_row
from rotable.pages.ui import jobs, state
from rotable.pages.ui.controls import bound_to
from rotable.pages.ui.fleets import fleet_levers, pool_lever
from rotable.pages.ui.widgets import widget
from rotable.reporting.text.board import board_view, clusters_view, line_mark, lines_view
from rotable.studies.what_if import WhatIf

TABS = ("Shops", "Clusters", "Demand and times")
FACTORS = {"demand": "Demand", "repair_time": "Repair times", "ship_time": "Ship times"}
LOWEST_PERCENT = 25
HIGHEST_PERCENT = 200
WORTH = "worth by row"
EVERYWHERE = ""
"""The option for all locations. It cannot be None, which a select box reads as no choice. No location has this name."""


def levers(scenario: Scenario, result: WhatIf | None) -> None:
    """Show the tabs of levers. `result` is None while this scenario has no plan."""
    has_shops = bool(scenario.network.shops)
    further: dict[str, Callable[[Scenario, WhatIf | None], None]] = {}
    if offers_fleet_levers(scenario.base):
        further["Fleets"] = fleet_levers
    if pool_levers(scenario.network):
        further["Pools"] = pool_lever
    shops, clusters, factors, *further_tabs = st.tabs(
        [*TABS, *further], default=TABS[0 if has_shops else -1], key=f"levers {has_shops}", on_change="rerun"
    )
    for tab, show in zip(further_tabs, further.values(), strict=True):
        if tab.open:
            with tab:
                show(scenario, result)
            return
    with next((tab for tab in (shops, clusters) if tab.open), factors):
        if factors.open:
            _factors(scenario)
        elif not has_shops:
            st.info("This network has no repair shops, so nothing queues. Add some on the Network page.")
        elif shops.open:
            _board(scenario, result)
        else:
            _clusters(scenario)


def change_list(scenario: Scenario) -> None:
    """Show the scenario's changes, each with a button that drops it."""

    def drop(line: dict[str, Any]) -> None:
        workspace = state.current()
        lines = workspace.scenario.changes
        found = [at for at, change in enumerate(lines) if line_mark(change) == line["mark"]]
        if found:  # or else another tab has dropped it already
            at = line["index"] if line["index"] in found else found[0]
            workspace.remove(at, lines[at])

    widget("changes", lines_view(scenario), drop)


def _apply_edit(edit: dict[str, Any]) -> None:
    state.current().edit(Edit(**edit))


def _board(scenario: Scenario, result: WhatIf | None) -> None:
    """Show the shop board. The worth of one more server is filled in when its job ends."""
    goal = state.current().goal
    job = result and jobs.start(
        WORTH,
        SolveKey.of(scenario, goal),
        lambda progress: worth_by_row(shop_rows(scenario), result, goal, progress),
    )
    widget("board", board_view(scenario, result, job.result if job and job.wait() else None), _apply_edit)
    if job and not job.done:
        jobs.watch(job, "Working out what a server is worth")


def _clusters(scenario: Scenario) -> None:
    """Show the clusters at the chosen place, which is at first the place of the busiest shop."""
    slot = f"clusters at {scenario.base.name}"
    if st.session_state.get(slot, EVERYWHERE) not in places(scenario.network, with_shops=True):
        busiest = shop_rows(scenario)[0]
        st.session_state[slot] = busiest.where[0]

    def make(edit: dict[str, Any]) -> None:
        if edit["lever"] == "place":
            st.session_state[slot] = edit["value"]
        else:
            _apply_edit(edit)

    widget("clusters", clusters_view(scenario, st.session_state[slot]), make)


def _factors(scenario: Scenario) -> None:
    """Show the sliders that scale the demand, the repair times and the ship times."""
    # Remembered, so that the choice outlives a change of tab or page.
    slot = f"factors at {scenario.base.name}"
    options = [name or EVERYWHERE for name in places(scenario.network)]
    if st.session_state.get(slot) not in options:
        st.session_state[slot] = options[0]
    chosen = st.session_state[slot]
    box = bound_to("applies to", chosen, partial(st.session_state.__setitem__, slot), index=options.index(chosen))
    where = st.selectbox("Applies to", options, format_func=lambda name: name or "Everywhere", **box) or None

    def scale(quantity: str, percent: int) -> None:
        state.current().edit(Edit(quantity, where=(where,), value=percent))

    for quantity, label in FACTORS.items():
        now = round(100 * factor_so_far(scenario.base, scenario.changes, quantity, where))
        slider = bound_to(f"factor {quantity}", now, partial(scale, quantity))
        st.slider(
            f"{label}, against the baseline",
            min(LOWEST_PERCENT, now),
            max(HIGHEST_PERCENT, now),
            step=5,
            format="%d%%",
            **slider,
        )
