"""The controls that ask for advice, and the list in which the user ticks the steps to take."""

from typing import NamedTuple

import streamlit as st

from rotable.advice.advisor import LEVERS, Advice, advise
from rotable.advice.moves import Lever
from rotable.advice.server_worth import has_neighbouring_shops
from rotable.base.wording import counted, currency_prefix
from rotable.network.changes import Change
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.pages.ui import jobs, state
from rotable.pages.ui.controls import attempt, bound_to
from rotable.pages.ui.text import plain
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan
from rotable.reporting.text.advice import advice_answer, applied_finding, step_saving, ticked_answer
from rotable.reporting.text.answers import Answer

ADVICE = "advice"
ANY_SHOP = "any shop can take any item"
APPLIED = "applied advice"
LEVER_NAMES = {lever: lever.capitalize() for lever in LEVERS} | {"overflow": "Contractor"}
LEVER_HELP = (
    "Servers: how many each shop has. Clusters: which shop repairs which item. Priorities: which items go first. "
    "Overtime and Contractor act only on shops whose costs for them are given. "
    "Pools: sites lend to each other, where the days and the cost of a shipment are given."
)


class AdviceRequest(NamedTuple):
    """The inputs of a search for advice. They are the job's key, from which a reloaded page restores its controls."""

    network: str
    goal: Goal
    levers: tuple[Lever, ...] = LEVERS
    max_servers: int | None = None
    least_saving: float | None = None


def own_trades() -> bool:
    """Say whether each shop is taken as a trade of its own, which matters only where no skills are given."""
    return not st.session_state.get(ANY_SHOP, False)


def trades_switch(network: Network) -> None:
    """Let the planner say that any shop can take any item. It shows only where no skills are given."""
    if any(network.skill) or not has_neighbouring_shops(network):
        return

    def switch(can_take_any: bool) -> None:
        st.session_state[ANY_SHOP] = can_take_any
        jobs.forget(ADVICE)

    st.toggle(
        "Any shop can take any item",
        help="No skills are given, so each shop is taken as its own trade: no work or server moves between shops.",
        **bound_to("any shop", not own_trades(), switch),
    )


def question_controls(network: Network, goal: Goal) -> None:
    """Show the levers, the limits and the button that asks for advice. Call it in a horizontal container."""
    job = jobs.find(ADVICE)
    last = job.key if job and isinstance(job.key, AdviceRequest) else AdviceRequest(network.key, goal)
    levers = st.pills(
        "What may change",
        LEVERS,
        selection_mode="multi",
        default=last.levers,
        format_func=LEVER_NAMES.__getitem__,
        key="levers",
        label_visibility="collapsed",
    )
    limits = (last.max_servers is not None) + (last.least_saving is not None)
    with st.popover(f"Limits ({limits})" if limits else "Limits", key="advice limits"):
        now = f"No limit; now {network.servers.sum():,}"
        unit = plain(currency_prefix(network.currency).strip())
        st.number_input("Most servers in all", 1, value=last.max_servers, placeholder=now, key="headcount")
        st.number_input(
            f"Least that a step must save, {unit} a year" if unit else "Least that a step must save a year",
            0.0,
            value=last.least_saving,
            step=1000.0,
            format="%.0f",
            placeholder="0.5% of the annual cost",
            key="least saving",
        )
    is_asked = job and last[:2] == (network.key, goal)
    st.button(
        "Ask for advice",
        type="secondary" if is_asked else "primary",
        help=LEVER_HELP,
        on_click=_ask,
        args=(network, goal),
        disabled=not levers,
    )


def _ask(network: Network, goal: Goal) -> None:
    """Start a new search with the values of the controls."""
    levers = st.session_state["levers"]
    most = st.session_state["headcount"]
    least = st.session_state["least saving"]
    keeps_trades = own_trades()
    jobs.forget(ADVICE)
    jobs.start(
        ADVICE,
        AdviceRequest(network.key, goal, tuple(levers), most, least),
        lambda progress: advise(
            network,
            goal.target,
            levers,
            most,
            goal.keep_stock,
            goal.site_floor,
            progress,
            least,
            goal.fill_rate,
            goal.wait_hours,
            keeps_trades,
        ),
        has_partial_result=True,
    )


def advised_steps(network: Network, goal: Goal) -> Answer | None:
    """Show the advised steps or the search's progress, and return the headline.

    It returns None if there is no finished advice for this network and goal.
    """
    job = jobs.find(ADVICE)
    if job is None or not isinstance(job.key, AdviceRequest):
        return None
    if job.key[:2] != (network.key, goal):
        if not job.done:  # finished advice is kept, for Undo to bring back
            jobs.forget(ADVICE)
        return None
    advice: Advice | None = jobs.explain(job, "Looking for savings")
    if advice is None or not advice.steps:
        return advice_answer(advice) if advice else None

    with st.container(border=True, gap="xsmall"):
        top = st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center")
        top.markdown(
            "**In the order to carry them out.** Each saving follows on from the steps above it.", width="stretch"
        )
        in_full = top.toggle("Name every item")
        ticked = _tick(advice, hash((job.key, advice.edits)), in_full)
        is_whole = len(ticked) == len(advice.steps)
        plan: Plan | None = advice if is_whole else None
        if ticked and not is_whole:
            key = (job.key, advice.edits, ticked)
            plan = jobs.result(
                "ticked steps", key, lambda progress: advice.taking(ticked, progress), "Pricing the steps"
            )
        label = "Apply the advice" if is_whole else f"Apply {counted(len(ticked), 'step')}"
        top.button(
            label, type="primary", on_click=attempt, args=(lambda: _apply(advice, ticked, plan),), disabled=not plan
        )
        for note in advice.notes:
            st.caption(f":material/info: {plain(note)}")
    return advice_answer(advice) if is_whole else ticked_answer(advice, len(ticked), plan)


def _tick(advice: Advice, mark: int, in_full: bool) -> tuple[int, ...]:
    """Show a tick box for each step, and return the ticked steps' numbers. `mark` keeps different advice apart."""
    ticked = []
    for step in advice.steps:
        with st.container(horizontal=True, wrap=False, gap="xsmall"):
            # A screen reader gets a label as it is written, so the label holds no Markdown.
            if st.checkbox(f"Step {step.order}", value=True, key=f"step {step.order} of {mark}"):
                ticked.append(step.order)
            words = plain(step.in_full if in_full else step.description)
            st.markdown(f"**:green[{plain(step_saving(step, advice))}]** {words}", width="stretch")
    return tuple(ticked)


def just_applied(network: Network, goal: Goal) -> str:
    """Say what the advice achieved, if this network and goal are the result of applying it. Otherwise give ""."""
    *applies_to, finding = st.session_state.get(APPLIED, (None, None, ""))
    return str(finding) if applies_to == [network.key, goal] else ""


def apply_for(target: Goal, *changes: Change) -> None:
    """Apply changes whose saving was worked out for `target`. If the goal is a budget, that target replaces it."""
    workspace = state.current()
    workspace.apply(*changes, goal=None if workspace.goal.budget is None else target)


def _apply(advice: Advice, ticked: tuple[int, ...], plan: Plan | None) -> None:
    if state.current().scenario.network.key != advice.given.key:
        raise NetworkError("The network has changed since this advice was given. Ask again.")
    apply_for(advice.goal, *(step.change for step in advice.steps if step.order in ticked))
    if plan is not None:
        st.session_state[APPLIED] = (state.current().scenario.network.key, advice.goal, applied_finding(advice, plan))
    state.announce(f"{counted(len(ticked), 'step')} applied. Undo, drop a line or save on the What if page.")
