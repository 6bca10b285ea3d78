"""The Stock plan page, which shows what to hold, where and why."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from rotable.analysis.evaluation import evaluate
from rotable.analysis.shop_groups import shop_groups
from rotable.base.wording import cash_phrase, counted, currency_prefix
from rotable.network.labels import item_labels
from rotable.pages.ui import jobs, state
from rotable.pages.ui.charts import show_chart
from rotable.pages.ui.downloads import plan_downloads
from rotable.pages.ui.fleets import warn_of_harm
from rotable.pages.ui.look import headline, title
from rotable.pages.ui.plans import current_result
from rotable.pages.ui.service import habit_beside, protection_box
from rotable.pages.ui.text import plain
from rotable.pages.ui.why_this_many import fixed_list, why_this_many
from rotable.planning.buy_list import buy_list
from rotable.planning.optimiser import Plan
from rotable.reporting.charts.curve import habit_chart
from rotable.reporting.charts.stock import (
    item_downtime_chart,
    location_chart,
    shop_downtime_chart,
    site_chart,
    type_downtime_chart,
)
from rotable.reporting.charts.trees import assemblies, parts_tree, supply_tree
from rotable.reporting.text.decision import Decision
from rotable.reporting.text.fleets import types_table
from rotable.reporting.text.pools import lending_sentences, pooled_items_in_words
from rotable.reporting.text.recommendation import data_doubts
from rotable.reporting.text.service import bound_sentence, habit_detail, why_no_bound
from rotable.reporting.text.stock import fixed_numbers_sentence, service_so_far, stock_answer
from rotable.studies.fleets import has_several_types
from rotable.studies.stock_plan import stock_plan
from rotable.studies.stock_tables import matching_items, steps_about, steps_to_show, stock_grid

SO_FAR = (
    "Once this step and all above it are taken. Where a later step is named, take the steps up to it together, or the "
    "list is too long to work out every one."
)
ASKED = "why this many"
"""The session's key for the item, and perhaps the location, that was last clicked in the plan."""
MOST_DOUBTS = 2
MOST_ROWS = 500
MOST_COLUMNS = 20
MOST_OPTIONS = 300
CHART_HEIGHT = 300
GRID_HEIGHT = 420


def search_box(place: DeltaGenerator) -> str:
    """Show the item search, and return its text. All tabs share one search."""
    return place.text_input(
        "Search items",
        placeholder="Search by name or description",
        key="item search",
        persist_state="session",
        label_visibility="collapsed",
    )


def item_box(place: DeltaGenerator, label: str, plan: Plan, names: list[str]) -> str:
    """Show a choice among these items, and return the chosen name."""
    labels = dict(zip(names, item_labels(plan.network, names[:MOST_OPTIONS]), strict=False))
    return place.selectbox(label, list(labels), format_func=labels.__getitem__, label_visibility="collapsed")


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


def stock(plan: Plan, stale: bool) -> None:
    """Show the planned stock by item and location. Beside it is the reason for the number that was clicked."""
    grid, beside = st.columns([3, 2], gap="medium")
    with grid:
        stock_table(plan)
    with beside:
        item, location = st.session_state.get(ASKED, (None, None))
        if item in plan.network.items:
            why_this_many(plan, item, location, stale)
            st.button("Show the value by location", on_click=st.session_state.pop, args=(ASKED, None), type="tertiary")
        else:
            show_chart(location_chart(plan, CHART_HEIGHT), "by location")


def stock_table(plan: Plan) -> None:
    """Show the table of the planned stock, and remember which of its cells is clicked."""
    network = plan.network
    left, right = st.columns(2)
    search = search_box(left)
    items = matching_items(network, search)
    everywhere = range(min(len(network.locations), MOST_COLUMNS))
    shows_all = len(everywhere) == len(network.locations)
    unchosen = "All locations" if shows_all else f"The first {MOST_COLUMNS} locations"
    chosen = right.multiselect(
        "Locations", network.locations, max_selections=MOST_COLUMNS, placeholder=unchosen, label_visibility="collapsed"
    )
    locations = [network.locations.index(name) for name in chosen] or everywhere
    places = {f"at {here}": network.locations[here] for here in locations}
    columns = {
        "item": st.column_config.TextColumn("Item", pinned=True),
        "fixed": st.column_config.TextColumn("Fixed by you", width=140) if network.fixed_stock else None,
        "today": "Today",
        "planned": "Planned",
        **places,
        "investment": money_column("Value", plan),
        "description": "Description" if any(network.item_descriptions) else None,
    }
    table = stock_grid(plan, items[:MOST_ROWS], locations)
    # Another plan or search has other rows, so it gets a new table with nothing selected.
    key = f"stock table {hash((network.key, search))}"

    def remember_click() -> None:
        for row, column in st.session_state[key].selection.cells:
            st.session_state[ASKED] = table["item"].iloc[row], places.get(column)

    st.caption("Click any number to see why the plan holds that many, or to fix it.")
    st.dataframe(
        table,
        hide_index=True,
        height=GRID_HEIGHT,
        column_config=columns,
        column_order=list(columns),
        key=key,
        on_select=remember_click,
        selection_mode="single-cell",
    )
    say_if_cut(MOST_ROWS, len(items), "item")


def downtime(plan: Plan) -> None:
    """Show the downtime by site, item and shop, and by type of system if there are several."""
    if has_several_types(plan.network):
        st.dataframe(types_table(plan, evaluate(plan.today, plan.method)), hide_index=True)
    shops = shop_groups(plan)
    charts = [site_chart(plan, CHART_HEIGHT), item_downtime_chart(plan, CHART_HEIGHT)]
    charts += [shop_downtime_chart(shops, CHART_HEIGHT)] if shops else []
    for column, chart, key in zip(
        st.columns(len(charts), gap="medium"), charts, ("sites", "items", "shops"), strict=False
    ):
        with column:
            show_chart(chart, key)
    if shops and has_several_types(plan.network):
        show_chart(type_downtime_chart(plan, CHART_HEIGHT), "types and shops")


def pools(plan: Plan) -> None:
    """Show where the items of the pools are held, and how often they are lent."""
    st.markdown(plain(lending_sentences(plan)))
    table = pooled_items_in_words(plan)
    st.dataframe(table.head(MOST_ROWS), hide_index=True, height=GRID_HEIGHT)
    if len(table) > MOST_ROWS:
        st.caption(f"The first {MOST_ROWS:,} of {counted(len(table), 'item')}. The workbook lists them all.")


def one_item(plan: Plan, stale: bool) -> None:
    """Explain the number of an item that is chosen by name. Unlike the table, this also works by keyboard."""
    choice, detail = st.columns([1, 2], gap="medium")
    with choice:
        found = [plan.network.items[item] for item in matching_items(plan.network, search_box(choice))]
        say_if_cut(MOST_OPTIONS, len(found), "item")
        if not found:
            return
        # Sorted by name, so that fixing a number does not change the options and with them the choice.
        item = item_box(choice, "Item", plan, sorted(found[:MOST_OPTIONS]))
    with detail:
        why_this_many(plan, item, None, stale)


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
    """Show the lower bound on the cost, and compare the plan with stocking each part by itself."""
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
    """Show the rows of `steps_to_show` that match the search."""
    service = plan.goal.service
    columns = {
        "rank": "Step",
        "action": "Action",
        "item": "Item",
        "description": "Description" if any(plan.network.item_descriptions) else None,
        "quantity": "Units",
        "from": "From",
        "to": "To",
        "price": money_column("Price", plan),
        "cash": money_column("Cost", plan),
        "cash_so_far": money_column("Spent so far", plan),
        "served": st.column_config.TextColumn(f"{service.label} so far", help=SO_FAR),
    }
    found = steps_about(steps, plan.network, search)
    if len(found):
        rows = found.head(MOST_ROWS)
        rows = rows.assign(served=service_so_far(rows, service))
        st.dataframe(rows[list(columns)], hide_index=True, column_config=columns)
    say_if_cut(MOST_ROWS, len(found), "step")


def purchases(plan: Plan, stale: bool) -> None:
    """Show the buy list and the downloads. The downloads are disabled while the plan is `stale`."""
    key = (plan.today.key, plan.network.key, plan.goal)
    found = jobs.result("buy list", key, lambda progress: buy_list(plan, progress), "Ranking the purchases")
    if found is None:
        return
    steps = steps_to_show(found)
    needed = steps["needed"]
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        search = search_box(st.container(width=320))
        plan_downloads(state.current().scenario, state.current().goal, disabled=stale)
    cost = cash_phrase(plan.cash, plan.network.currency)
    if steps.empty:
        title("Today's stock is the plan: there is nothing to buy or move")
    elif needed.all() or not needed.any():
        title(f"The list {cost}: {Decision(plan).units}. Take the steps in this order")
        steps_table(steps, plan, search)
    else:
        title("First, the steps that reach the goal")
        steps_table(steps[needed], plan, search)
        title(f"Then, the steps that free money. With them, the whole list {cost}")
        steps_table(steps[~needed], plan, search)


def doubts(plan: Plan) -> None:
    """Show the doubts about the data, if there are any."""
    with st.empty():  # keeps its place, so that the tabs below are not drawn afresh
        if found := data_doubts(plan, state.current().scenario.network):
            lines = [plain(doubt) for doubt in found[:MOST_DOUBTS]]
            if len(found) > MOST_DOUBTS:
                lines.append(f"The Network page has {len(found) - MOST_DOUBTS:,} more.")
            st.warning("  \n".join(["**Doubts about the data**", *lines]))


shown = current_result("stock plan", stock_plan)
if shown:
    headline(*stock_answer(shown.value.plan, shown.value.changed))
    doubts(shown.value.plan)
    if shown.value.plan.network.pools and not shown.stale:
        with st.container():
            warn_of_harm(shown.value.plan)
fixed_list(fixed_numbers_sentence(shown.value) if shown and not shown.stale else "")
if shown:
    views: dict[str, Callable[[Plan], None]] = {
        "Stock": partial(stock, stale=shown.stale),
        "Buy list": partial(purchases, stale=shown.stale),
        "Why this many?": partial(one_item, stale=shown.stale),
        "Downtime": downtime,
        **({"Pools": pools} if shown.value.plan.network.pools else {}),
        "Trees": trees,
        "How good is it?": how_good,
    }
    for tab, view in zip(st.tabs(list(views), key="stock view", on_change="rerun"), views.values(), strict=True):
        if tab.open:
            with tab:
                view(shown.value.plan)
