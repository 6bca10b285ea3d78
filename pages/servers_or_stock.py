"""Hire, reorganise or buy?"""

import pandas as pd
import streamlit as st

from engine.advice.advisor import LEVERS, Advice, advise
from engine.advice.search import is_workable
from engine.advice.sensitivity import sensitivity
from engine.advice.server_worth import cost_by_servers, server_worth, staffed_shops, uncosted_shops
from engine.network.changes import SetServerCost
from engine.network.model import Network
from engine.planning.goal import Goal
from engine.planning.optimiser import Plan
from engine.reporting.advice_answers import advice_answer, change_lines, growth_figures, worth_answer
from engine.reporting.advice_charts import cost_by_servers_chart, tornado_charts, worth_chart
from engine.reporting.wording import listed, percent
from pages.ui import jobs, state
from pages.ui.charts import show_chart
from pages.ui.controls import attempt, show_refusal
from pages.ui.look import headline, key_figures, ranked_list, title
from pages.ui.plans import current_plan
from pages.ui.text import plain

ADVICE, WORTH = "advice", "server worth"
MOST_COSTS_ASKED = 8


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
            st.button("Apply the advice", type="primary", on_click=attempt, args=(lambda: apply(advice),))
        ranked_list(change_lines(advice))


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


def if_wrong(plan: Plan) -> None:
    swing = st.radio("How far off", (0.05, 0.1, 0.2), 1, lambda share: f"±{percent(share, 0)}", horizontal=True)
    key = (plan.network.key, plan.target, plan.site_floor, swing)
    if found := jobs.result(
        "sensitivity", key, lambda progress: sensitivity(plan, swing, progress), "Varying the inputs"
    ):
        key_figures(growth_figures(found))
        for column, chart, name in zip(
            st.columns(2, gap="medium"), tornado_charts(found, plan), ("availability", "cost"), strict=True
        ):
            with column:
                show_chart(chart, f"tornado {name}")


work = state.current()
network, answer = work.scenario.network, st.container()
show_refusal()
shown = current_plan() if is_workable(network) else None
plan = shown.value if shown and not shown.stale else None
goal, advice, worth = work.goal.as_target(plan), None, None
if not staffed_shops(network):
    st.info("No shop in this network has a limited number of servers, so there is nothing to hire or reorganise.")
elif plan or not is_workable(network):
    if advice := advisor(network, goal):
        show_advice(advice)
    ask_for_costs(network)

if plan:
    views = ["Servers against stock"] * bool(staffed_shops(network)) + ["What if we are wrong?"]
    *first, wrong = st.tabs(views, key="trade-off view", on_change="rerun")
    if first and first[0].open:
        with first[0]:
            worth = servers(network, goal)
    else:
        with wrong:
            if_wrong(plan)

with answer:
    if advice:
        headline(*advice_answer(advice))
    elif plan:
        headline(*worth_answer(worth, plan))
    elif not is_workable(network):
        headline("A shop has more work than it can do", "Ask for advice on the cheapest way to make it cope.")
