"""Hire, reorganise or buy?"""

import pandas as pd
import streamlit as st

from rotable.advice.advisor import LEVERS, Advice, advise
from rotable.advice.sensitivity import sensitivity
from rotable.advice.server_worth import cost_by_servers, server_worth, staffed_shops, uncosted_shops
from rotable.base.wording import listed
from rotable.network.capacity import overloaded_shops
from rotable.network.changes import SetServerCost
from rotable.network.model import Network
from rotable.pages.ui import jobs, state
from rotable.pages.ui.charts import show_chart
from rotable.pages.ui.controls import attempt, show_refusal
from rotable.pages.ui.look import headline, ranked_list, title
from rotable.pages.ui.plans import current_plan
from rotable.pages.ui.text import plain
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan
from rotable.reporting.charts.advice import cost_by_servers_chart, tornado_charts, worth_chart
from rotable.reporting.text.advice import Answer, advice_answer, change_lines, sensitivity_answer, worth_answer

ADVICE, WORTH = "advice", "server worth"
MOST_COSTS_ASKED = 8
SWINGS = (0.05, 0.1, 0.2)


def ask(network: Network, goal: Goal) -> None:
    levers, most = st.session_state["levers"], st.session_state["headcount"]
    jobs.forget(ADVICE)
    jobs.start(
        ADVICE,
        (network.key, goal),
        lambda progress: advise(network, goal.target or 0, levers, most, goal.keep_stock, goal.site_floor, progress),
    )


def apply(advice: Advice) -> None:
    work = state.current()
    work.apply(*advice.edits)
    work.set_goal(advice.goal)
    state.announce("The advice is applied. Undo it, or save it as a scenario, on the What if page.")


def advisor(network: Network, goal: Goal) -> Advice | None:
    with st.container(border=True, horizontal=True, vertical_alignment="bottom", gap="medium"):
        levers = st.pills(
            "What may change", LEVERS, selection_mode="multi", default=LEVERS, format_func=str.capitalize, key="levers",
            help="Servers: how many in each shop. Clusters: which shop repairs which item. Priorities: who goes first.",
        )  # fmt: skip
        now = f"No limit; now {network.servers.sum():,}"
        st.number_input("Most servers in all", 1, value=None, placeholder=now, key="headcount", width=240)
        st.button("Ask for advice", type="primary", on_click=ask, args=(network, goal), disabled=not levers)
    job = jobs.find(ADVICE)
    if job is not None and job.key != (network.key, goal):
        jobs.forget(ADVICE)
    elif job is not None:
        return jobs.explain(job, "Looking for savings")
    return None


def show_advice(advice: Advice) -> None:
    if advice.edits:
        with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
            title("The changes, largest saving first")
            in_full = st.toggle("Name every item")
            st.button("Apply the advice", type="primary", on_click=attempt, args=(lambda: apply(advice),))
        ranked_list(change_lines(advice, in_full))


def ask_for_costs(network: Network) -> None:
    def save(shops: list[str]) -> None:
        costs = {shop: st.session_state[f"cost of {shop}"] for shop in shops}
        changes = [
            SetServerCost(shop, where, cost)
            for shop, cost in costs.items()
            for where in uncosted[shop]
            if cost is not None
        ]
        if changes:
            state.current().apply(*changes)

    if not (uncosted := uncosted_shops(network)):
        return
    shops = list(uncosted)[:MOST_COSTS_ASKED]
    with st.form("server costs"):
        st.markdown(plain(f"What does one server cost a year in {listed(list(uncosted))}? The advisor needs to know."))
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for shop in shops:
                st.number_input(
                    plain(shop), 0.0, value=None, step=1000.0, format="%.0f", key=f"cost of {shop}", width=200
                )
            st.form_submit_button("Use these costs", on_click=attempt, args=(lambda: save(shops),))


def servers(network: Network, goal: Goal) -> pd.DataFrame | None:
    one, every = st.columns(2, gap="medium")
    with one:
        shops = {shop.name: shop for shop in staffed_shops(network)}
        shop = shops[st.selectbox("Shop", shops, label_visibility="collapsed")]
        costs = jobs.result(
            "cost by servers", (network.key, goal, shop),
            lambda progress: cost_by_servers(network, shop, goal, progress),
            "Trying other numbers of servers",
        )  # fmt: skip
        if costs is not None:
            show_chart(cost_by_servers_chart(costs, shop.shop, network.currency), "cost by servers")
    with every:
        label = "Trying one more server in each shop"
        worth = jobs.result(WORTH, (network.key, goal), lambda progress: server_worth(network, goal, progress), label)
        if worth is not None:
            show_chart(worth_chart(worth, network.currency), "server worth")
    return worth


def hire_or_reorganise(network: Network, plan: Plan | None) -> Answer:
    """`plan` is None if a shop is overloaded."""
    goal, advice, worth = state.current().goal.as_target(plan), None, None
    if not staffed_shops(network):
        st.info("No shop in this network has a limited number of servers, so there is nothing to hire or reorganise.")
    else:
        if advice := advisor(network, goal):
            show_advice(advice)
        ask_for_costs(network)
        worth = servers(network, goal) if plan else None
    if advice:
        return advice_answer(advice)
    if plan:
        return worth_answer(worth, plan)
    return "A shop has more work than it can do", "Ask for advice on the cheapest way to make it cope.", []


def if_wrong(plan: Plan) -> Answer:
    swing = st.radio("How far off our figures are", SWINGS, format_func=lambda share: f"±{share:.0%}", horizontal=True)
    key = (plan.network.key, plan.target, plan.site_floor, swing)
    found = jobs.result("sensitivity", key, lambda progress: sensitivity(plan, swing, progress), "Varying the inputs")
    if found is None:
        return "What if we are wrong?", "", []
    charts = tornado_charts(found, plan)
    for column, chart, name in zip(st.columns(2, gap="medium"), charts, ("availability", "cost"), strict=True):
        with column:
            show_chart(chart, f"tornado {name}")
    st.caption("An absent server is one that stays away. A short absence does less harm.")
    return sensitivity_answer(found)


network, top, answer = state.current().scenario.network, st.container(), None
show_refusal()
if len(overloaded_shops(network)):
    answer = hire_or_reorganise(network, None)
elif (shown := current_plan()) and not shown.stale:
    first, second = st.tabs(["Hire or reorganise", "What if we are wrong?"], key="trade-off view", on_change="rerun")
    with second if second.open else first:
        answer = if_wrong(shown.value) if second.open else hire_or_reorganise(network, shown.value)
if answer:
    with top:
        headline(*answer)
