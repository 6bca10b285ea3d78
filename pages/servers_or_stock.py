"""The Servers or stock page, which compares hiring, overtime, contractors and reorganising with buying spares."""

from collections.abc import Callable

import streamlit as st

from rotable.advice.sensitivity import sensitivity
from rotable.advice.server_worth import MOST_SOLVED, ShopAt, cost_by_servers, server_worth, staffed_shops
from rotable.advice.ways_out import WayOut, bottleneck, ways_out
from rotable.base.progress import Progress
from rotable.base.wording import shortened
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.pages.ui import jobs, state
from rotable.pages.ui.advisor import (
    advised_steps,
    apply_for,
    just_applied,
    own_trades,
    question_controls,
    trades_switch,
)
from rotable.pages.ui.asking import is_asked
from rotable.pages.ui.charts import show_chart
from rotable.pages.ui.controls import attempt, show_refusal
from rotable.pages.ui.look import headline
from rotable.pages.ui.shop_costs import ask_for_server_costs, costs_of
from rotable.pages.ui.text import show_error
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan
from rotable.reporting.charts.advice import cost_by_servers_chart, tornado_charts, ways_out_chart, worth_chart
from rotable.reporting.text.advice import cost_figures, sensitivity_answer, ways_out_finding
from rotable.reporting.text.answers import Answer

SWINGS = (0.05, 0.1, 0.2)
QUESTION = "Hire, reorganise or buy spares?"


def solve(scenario: Scenario, goal: Goal, progress: Progress) -> Plan | NetworkError:
    """Give the plan, or the reason why there is none. A network without a plan still gets advice."""
    try:
        return goal.plan(scenario.network, progress=progress)
    except NetworkError as error:
        return error


def chosen_shop(network: Network, plan: Plan | None) -> ShopAt:
    """Show the choice of shop, which starts at the one whose queue causes most downtime, and return the chosen one."""
    shops = {shop.name: shop for shop in staffed_shops(network)}
    first = list(shops).index(bottleneck(network, plan).name)
    return shops[st.selectbox("Shop", shops, first, label_visibility="collapsed", width=320)]


def try_a_way(ways: list[WayOut], goal: Goal) -> None:
    """Show a menu that applies one of the ways to relieve the shop."""
    changes = {f"{way.name}: {way.words}": way.change for way in ways if way.change}

    def apply() -> None:
        change = changes[st.session_state["way out"]]
        apply_for(goal, change)
        state.announce(f"{change.describe()}. Undo it on the What if page.")

    if changes:
        st.menu_button("Try one", list(changes), key="way out", on_click=attempt, args=(apply,))


def hire_or_reorganise(network: Network, goal: Goal, plan: Plan | None) -> Answer:
    """Show the advice and the ways to relieve one shop, and return the page's headline."""
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        with st.container(horizontal=True, vertical_alignment="center", width="content"):
            shop = chosen_shop(network, plan)
            costs_of(network, shop)
            menu = st.container(width="content")
        with st.container(horizontal=True, vertical_alignment="center", width="content"):
            question_controls(network, goal)
    trades_switch(network)
    keeps_trades = own_trades()
    advice = advised_steps(network, goal)
    left, right = st.columns([3, 2], gap="medium")
    is_estimated = plan is not None and not is_asked(network, "ways out", "Work these out in full")
    with left:
        ways = jobs.result(
            "ways out",
            (network.key, goal, shop, is_estimated, keeps_trades),
            lambda progress: ways_out(network, goal, shop, progress, is_estimated, keeps_trades),
            "Trying the ways out",
        )
        if ways:
            show_chart(ways_out_chart(ways, shortened(shop.name, 60), network.currency), "ways out")
            with menu:
                try_a_way(ways, goal)
    with right:
        if plan and ways:
            worth = jobs.result(
                "server worth",
                (network.key, goal, is_estimated),
                lambda progress: server_worth(network, goal, progress, 0 if is_estimated else MOST_SOLVED),
                "Trying one more server in each shop",
            )
            if worth is not None:
                show_chart(worth_chart(worth, network.currency), "server worth")
    ask_for_server_costs(network)
    finding, detail = ways_out_finding(ways, shop.shop, network) if ways else (QUESTION, "")
    if applied := just_applied(network, goal):
        finding = applied
        detail = "The charts show what a further change would do."
    return advice or Answer(finding, detail, cost_figures(plan) if plan else [])


def how_many_servers(network: Network, goal: Goal, plan: Plan) -> Answer:
    """Show the annual cost against the number of a shop's servers, and return the page's headline."""
    with st.container(horizontal=True, vertical_alignment="center"):
        shop = chosen_shop(network, plan)
        is_wanted = is_asked(network, "cost by servers", "Try other numbers of servers")
    costs = (
        jobs.result(
            "cost by servers",
            (network.key, goal, shop),
            lambda progress: cost_by_servers(network, shop, goal, progress),
            "Trying other numbers of servers",
        )
        if is_wanted
        else None
    )
    if costs is not None:
        show_chart(cost_by_servers_chart(costs, shop.shop, network.currency), "cost by servers")
    return Answer(f"How many servers should {shop.shop} have?", "", cost_figures(plan))


def if_wrong(plan: Plan) -> Answer:
    """Show how sensitive the plan is to its inputs, and return the page's headline."""
    with st.container(horizontal=True, vertical_alignment="center"):
        swing = st.radio(
            "How far off our figures are",
            SWINGS,
            format_func=lambda share: f"Off by ±{share:.0%}",
            horizontal=True,
            label_visibility="collapsed",
        )
        st.caption("An absent server is one that stays away. A short absence does less harm.")
    key = (plan.today.key, plan.network.key, plan.goal, swing)
    found = jobs.result("sensitivity", key, lambda progress: sensitivity(plan, swing, progress), "Varying the inputs")
    if found is None:
        return Answer("What if we are wrong?", "", [])
    charts = tornado_charts(found, plan)
    for column, chart, name in zip(st.columns(2, gap="medium"), charts, ("availability", "cost"), strict=True):
        with column:
            show_chart(chart, f"tornado {name}")
    return sensitivity_answer(found)


def without_queues(plan: Plan) -> Answer:
    """Say that no shop can queue, and return the page's headline."""
    st.info("No shop in this network has a limited number of servers, so there is nothing to hire or reorganise.")
    return Answer(QUESTION, "", cost_figures(plan))


def with_a_plan(network: Network, goal: Goal, plan: Plan) -> Answer:
    """Show the page's tabs, and return the headline of the open one. Only that tab is computed."""
    views: dict[str, Callable[[], Answer]] = {"Hire or reorganise": lambda: without_queues(plan)}
    if network.can_queue.any():
        views["Hire or reorganise"] = lambda: hire_or_reorganise(network, goal, plan)
        views["How many servers?"] = lambda: how_many_servers(network, goal, plan)
    views["What if we are wrong?"] = lambda: if_wrong(plan)
    tabs = st.tabs(list(views), key="trade-off view", on_change="rerun")
    pairs = list(zip(tabs, views.values(), strict=True))
    tab, view = next((pair for pair in pairs if pair[0].open), pairs[0])
    with tab:
        return view()


def without_a_plan(network: Network, goal: Goal, problem: NetworkError) -> Answer:
    """Show why there is no plan and what would give one, and return the page's headline."""
    notice = st.empty()
    answer = Answer("As things stand, no stock meets the goal", "", [])
    if network.can_queue.any():
        answer = hire_or_reorganise(network, goal, None)
    if not answer.figures:  # only advice has figures here, and advice replaces the error
        with notice:
            show_error(problem)
    return answer


workspace = state.current()
top = st.container()
scenario = workspace.scenario
asked = workspace.goal
show_refusal()
solved = jobs.result(
    "plan or problem",
    (scenario.network.key, asked),
    lambda progress: solve(scenario, asked, progress),
    "Working out the best stock",
)
if solved is not None:
    if isinstance(solved, Plan):
        answer = with_a_plan(scenario.network, asked.as_target(solved), solved)
    else:
        answer = without_a_plan(scenario.network, asked.as_target(None), solved)
    with top:
        headline(*answer)
