"""The controls for goals in fill rate or waiting time, and for the comparison with stocking each part by itself."""

import streamlit as st

from rotable.analysis.service import FILL_RATE, SERVICES, WAIT, Delivered, Service, service_named
from rotable.network.changes import SetMinFillRate
from rotable.network.changes.fill_rates import item_classes
from rotable.network.labels import item_labels
from rotable.network.model import Network
from rotable.pages.ui import jobs, state
from rotable.pages.ui.controls import attempt, bound_to
from rotable.planning.goal import DEFAULT_TARGET
from rotable.planning.optimiser import Plan
from rotable.reporting.text.service import MEANINGS
from rotable.studies.habit import USUAL_PROTECTION, Habit, habit

ALL = "All items"
CHOSEN = "Items that I choose"
USUAL_WAIT = 24.0
"""The first target for the mean wait, in hours, if there is no plan to start from."""
KEYS = [service.key for service in SERVICES]


def _label(key: str) -> str:
    return service_named(key).label


def measure_menu(delivered: Delivered | None) -> None:
    """Show the menu of the measures to plan for and to draw. `delivered` holds the shown plan's figures."""
    workspace = state.current()
    goal = workspace.goal

    def switch(key: str) -> None:
        service = service_named(key)
        value = DEFAULT_TARGET
        if service is WAIT:
            value = max(float(f"{delivered.wait_hours:.2g}"), 0.1) if delivered else USUAL_WAIT
        st.session_state[f"last {workspace.goal.service.key}"] = workspace.goal.wanted
        st.session_state.pop(f"chart measure {key}", None)
        workspace.set_goal(workspace.goal.asking(service, st.session_state.get(f"last {key}") or value))

    with st.popover(goal.service.label, type="tertiary", key="measure"):
        st.radio(
            "The target is",
            KEYS,
            format_func=_label,
            captions=[MEANINGS[service] for service in SERVICES],
            disabled=goal.budget is not None,
            help="A budget always buys availability.",
            **bound_to("goal measure", goal.service.key, switch, index=KEYS.index(goal.service.key)),
        )
        # Each measure of the target remembers its own choice of curve.
        drawn = drawn_measure(goal.service).key
        slot = f"chart measure {goal.service.key}"
        shown = bound_to(
            f"drawn {goal.service.key}",
            drawn,
            lambda key: st.session_state.update({slot: key}),
            index=KEYS.index(drawn),
        )
        st.radio("The curve shows", KEYS, format_func=_label, horizontal=True, **shown)
        if st.toggle("Compare with stocking each part by itself", key="show habit", persist_state="session"):
            protection_box()


def drawn_measure(planned: Service) -> Service:
    """Give the measure that the curve shows. It is the planned one, unless the user chose another."""
    return service_named(st.session_state.get(f"chart measure {planned.key}", planned.key))


def protection_box() -> None:
    """Show the box for the protection level at which each part would be stocked by itself."""
    st.number_input(
        "Protection level of that habit, %",
        1.0,
        99.9,
        step=1.0,
        format="%g",
        width=240,
        help="The Poisson chance that a part's stock covers its demands in one turnaround time.",
        **bound_to("protection box", _protection(), lambda value: st.session_state.update(protection=value)),
    )


def _protection() -> float:
    return float(st.session_state.get("protection", 100 * USUAL_PROTECTION))


def habit_beside(plan: Plan, service: Service) -> Habit | None:
    """Give the result of stocking each part by itself, or None until its job has ended."""
    network = plan.today
    protection = round(_protection() / 100, 8)
    return jobs.result(
        "habit",
        (network.key, protection, service.key, plan.method),
        lambda progress: habit(network, protection, service.key, plan.method, progress),
        "Stocking each part by itself",
    )


def fill_rate_for_a_class(network: Network) -> None:
    """Show the controls that set `min_fill_rate` for a class of items, as a what-if change."""
    classes = {ALL: (), **item_classes(network), CHOSEN: ()}
    chosen = st.selectbox(
        "Least fill rate for a class of items",
        list(classes),
        format_func=lambda name: f"{name} ({len(classes[name]):,})" if classes[name] else name,
        help="Every plan then gives each of them this fill rate at each site, whatever the goal. 0 ends it.",
        key="item class",
    )
    items = classes[chosen]
    if chosen == CHOSEN:
        names = [item for item, at in zip(network.items, network.field_demand.T, strict=True) if at.any()]
        labels = dict(zip(names, item_labels(network, names), strict=True))
        items = tuple(st.multiselect("Items", names, format_func=labels.__getitem__, label_visibility="collapsed"))

    def hold() -> None:
        state.current().apply(SetMinFillRate(round(st.session_state["class fill rate"] / 100, 8) or None, items))

    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        st.number_input(f"{FILL_RATE.label}, %", 0.0, 99.9, 98.0, 0.5, format="%.1f", key="class fill rate")
        st.button("Hold them to it", on_click=attempt, args=(hold,), disabled=chosen == CHOSEN and not items)
