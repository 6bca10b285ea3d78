"""The Stock plan page, which shows what to hold, where and why."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from rotable.analysis.shop_groups import shop_groups
from rotable.base.progress import Progress, part_of
from rotable.base.wording import counted, currency_prefix
from rotable.network.labels import item_labels
from rotable.network.scenario import Scenario
from rotable.pages.ui import jobs, state
from rotable.pages.ui.charts import show_chart
from rotable.pages.ui.downloads import plan_downloads
from rotable.pages.ui.look import headline, key_figures, title
from rotable.pages.ui.plans import current_result
from rotable.pages.ui.service import habit_beside, protection_box
from rotable.pages.ui.text import plain
from rotable.planning.buy_list import buy_list, divided_steps
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan
from rotable.reporting.charts.curve import habit_chart
from rotable.reporting.charts.stock import (
    item_downtime_chart,
    location_chart,
    pipeline_chart,
    shop_downtime_chart,
    site_chart,
)
from rotable.reporting.charts.trees import assemblies, parts_tree, supply_tree
from rotable.reporting.text.recommendation import recommendation
from rotable.reporting.text.service import bound_sentence, habit_detail, why_no_bound
from rotable.reporting.text.stock import point_figures, stock_answer
from rotable.studies.stock_tables import downtime_by_item, matching_items, points_of, steps_about, stock_grid

SO_FAR = (
    "Once this step and all above it are taken. A move can lower it until the purchases that go with it have come. "
    "A long list has it for some steps only."
)
MOST_ROWS = 500
MOST_COLUMNS = 20
MOST_OPTIONS = 300
CHART_HEIGHT = 300
STEP_COLUMNS = [
    "action",
    "item",
    "description",
    "quantity",
    "from",
    "to",
    "price",
    "cost",
    "total_cost",
]


def solve(scenario: Scenario, goal: Goal, progress: Progress) -> Plan:
    """Work out the plan and the tables that this page needs."""
    plan = goal.plan(scenario.network, progress=part_of(progress, 0, 0.7))
    divided_steps(plan, part_of(progress, 0.7, 0.9))
    progress(0.9, "Listing the stock points")
    plan.points  # noqa: B018 (computed and cached now, while the progress bar is shown)
    return plan


def search_box(place: DeltaGenerator) -> str:
    """Show the item search, and return its text. All tabs share one search."""
    return place.text_input(
        "Search items",
        placeholder="Search by name or description",
        key="item search",
        persist_state="session",
        label_visibility="collapsed",
    )


def item_box(place: DeltaGenerator, label: str, plan: Plan, names: list[str], first: int = 0) -> str:
    """Show a choice among these items, and return the chosen name."""
    labels = dict(zip(names, item_labels(plan.network, names[:MOST_OPTIONS]), strict=False))
    return place.selectbox(label, list(labels), first, format_func=labels.__getitem__, label_visibility="collapsed")


def money_column(label: str, plan: Plan) -> Any:
    """Give the settings of a table column of money."""
    unit = currency_prefix(plan.network.currency).strip()
    return st.column_config.NumberColumn(f"{label}, {unit}" if unit else label, format="%,.0f")


def say_if_cut(shown: int, found: int, noun: str) -> None:
    """Say so if a list is empty, or shows only some of what was found."""
    if not found:
        st.info("No item matches the search.")
    elif shown < found:
        st.caption(f"The first {shown:,} of {counted(found, noun)}. Search to narrow them down.")


def stock(plan: Plan) -> None:
    """Show the planned stock by item and location."""
    network = plan.network
    grid, chart = st.columns([2, 1], gap="medium")
    with grid:
        left, right = st.columns(2)
        items = matching_items(network, search_box(left))
        everywhere = range(min(len(network.locations), MOST_COLUMNS))
        shows_all = len(everywhere) == len(network.locations)
        unchosen = "All locations" if shows_all else f"The first {MOST_COLUMNS} locations"
        chosen = right.multiselect(
            "Locations",
            network.locations,
            max_selections=MOST_COLUMNS,
            placeholder=unchosen,
            label_visibility="collapsed",
        )
        locations = [network.locations.index(name) for name in chosen] or everywhere
        columns = {
            "item": st.column_config.TextColumn("Item", pinned=True),
            "description": "Description" if any(network.item_descriptions) else None,
            "investment": money_column("Investment", plan),
            "today": "Today",
            "planned": "Planned",
        }
        columns |= {f"at {here}": network.locations[here] for here in locations}
        st.dataframe(
            stock_grid(plan, items[:MOST_ROWS], locations),
            hide_index=True,
            height=CHART_HEIGHT,
            column_config=columns,
            column_order=list(columns),
        )
        say_if_cut(MOST_ROWS, len(items), "item")
    with chart:
        show_chart(location_chart(plan, CHART_HEIGHT), "by location")


def downtime(plan: Plan) -> None:
    """Show the downtime by site, item and shop."""
    shops = shop_groups(plan)
    charts = [site_chart(plan, CHART_HEIGHT), item_downtime_chart(plan, CHART_HEIGHT)]
    charts += [shop_downtime_chart(shops, CHART_HEIGHT)] if shops else []
    for column, chart, key in zip(
        st.columns(len(charts), gap="medium"), charts, ("sites", "items", "shops"), strict=False
    ):
        with column:
            show_chart(chart, key)


def one_point(plan: Plan) -> None:
    """Show the pipeline and the figures of one item at one location."""
    choice, detail = st.columns([1, 3], gap="medium")
    with choice:
        found = [plan.network.items[item] for item in matching_items(plan.network, search_box(choice))]
        say_if_cut(MOST_OPTIONS, len(found), "item")
        if not found:
            return
        worst = next((item for item in downtime_by_item(plan)["item"][:1] if item in found[:MOST_OPTIONS]), found[0])
        points = points_of(plan, item_box(choice, "Item", plan, found, found.index(worst)))
        if points.empty:
            st.info("This item has no demand and no stock anywhere.")
            return
        point = points.loc[st.selectbox("Location", points.index.tolist())].to_dict()
    with detail:
        key_figures(point_figures(point))
        show_chart(pipeline_chart(point, 320), "pipeline")


def trees(plan: Plan) -> None:
    """Show the supply tree, and the parts tree of one assembly."""
    network = plan.network
    supply, parts = st.columns(2, gap="medium")
    with supply:
        show_chart(supply_tree(network), "supply tree")
    with parts:
        if not len(network.assembly):
            st.info("No item in this network has parts.")
            return
        left, right = st.columns(2)
        found = assemblies(network, matching_items(network, search_box(left)).tolist())
        say_if_cut(MOST_OPTIONS, len(found), "item")
        if found:
            show_chart(parts_tree(network, item_box(right, "Assembly", plan, found)), "parts tree")


def how_good(plan: Plan) -> None:
    """Show the lower bound on the investment, and compare the plan with stocking each part by itself."""
    choice, chart = st.columns([1, 2], gap="medium")
    with choice:
        bound = jobs.result("bound", (plan.today.key, plan.goal), lambda _: bound_sentence(plan), "Finding a bound")
        if bound is not None:
            st.markdown(plain(bound or why_no_bound(plan)))
        protection_box()
    with chart:
        if (habit := habit_beside(plan, plan.goal.service)) is not None:
            show_chart(habit_chart(plan, habit, CHART_HEIGHT + 40), "habit")
            choice.caption(plain(habit_detail(habit)))


def steps_table(steps: pd.DataFrame, plan: Plan, search: str) -> None:
    """Show the steps of the buy list that match the search."""
    columns = {name: name.capitalize() for name in STEP_COLUMNS} | {
        "price": money_column("Price", plan),
        "cost": money_column("Cost", plan),
        "total_cost": money_column("Cost so far", plan),
        "availability": st.column_config.NumberColumn(
            "Availability so far", format="percent", step=0.0001, help=SO_FAR
        ),
        "fill_rate": st.column_config.NumberColumn("Fill rate so far", format="percent", step=0.0001),
        "wait_hours": st.column_config.NumberColumn("Mean wait so far, hours", format="%.2f"),
    }
    order = [name for name in STEP_COLUMNS if name != "description" or any(plan.network.item_descriptions)]
    order.append(plan.goal.service.key)
    found = steps_about(steps, plan.network, search)
    if len(found):
        st.dataframe(found.head(MOST_ROWS), hide_index=True, column_order=order, column_config=columns, placeholder="")
    say_if_cut(MOST_ROWS, len(found), "step")


def purchases(plan: Plan, stale: bool) -> None:
    """Show the buy list and the downloads. The downloads are disabled while the plan is `stale`."""
    key = (plan.today.key, plan.network.key, plan.goal)
    steps = jobs.result("buy list", key, lambda progress: buy_list(plan, progress), "Ranking the purchases")
    if steps is None:
        return
    advised = recommendation(plan)
    needed = steps["needed"]
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        search = search_box(st.container(width=320))
        plan_downloads(state.current().scenario, state.current().goal, disabled=stale)
    if needed.any():
        title("What must be done, in order: moves first, then the best value for money")
        steps_table(steps[needed], plan, search)
    if advised.rebalancing:
        title(advised.rebalancing)
        st.caption(plain(advised.rebalancing_detail))
        steps_table(steps[~needed], plan, search)
    elif steps.empty:
        title("Today's stock is the plan: there is nothing to rebalance either")


if shown := current_result("stock plan", solve):
    headline(*stock_answer(shown.value, bool(state.current().scenario.changes)))
    views: dict[str, Callable[[Plan], None]] = {
        "Stock": stock,
        "Buy list": partial(purchases, stale=shown.stale),
        "Downtime": downtime,
        "One stock point": one_point,
        "Trees": trees,
        "How good is it?": how_good,
    }
    for tab, view in zip(st.tabs(list(views), key="stock view", on_change="rerun"), views.values(), strict=True):
        if tab.open:
            with tab:
                view(shown.value)
