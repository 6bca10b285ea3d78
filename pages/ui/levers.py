"""The what-if levers: servers, utilisation, who repairs what, priorities, and demand and times."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from rotable.base.wording import days, shortened
from rotable.network import limits
from rotable.network.changes import (
    AddServers,
    Change,
    MergeShops,
    MoveItems,
    Scale,
    SetPriority,
    SetServers,
    SetUtilisation,
    SplitShop,
)
from rotable.network.scenario import Scenario
from rotable.pages.ui import state
from rotable.pages.ui.controls import attempt, showing
from rotable.pages.ui.text import plain
from rotable.workspace.levers import Selection, factor_so_far, places, shop_names

FACTORS = {"demand": "Demand", "repair_time": "Repair times", "ship_time": "Ship times"}
ALL = ""
"""Stands for every shop and for everywhere: no name is empty, and a select box takes None as no choice."""


def levers(scenario: Scenario) -> None:
    has_shops = bool(scenario.network.shop_names)
    names = ("Servers", "Items", "Priority", "Demand, times")
    *shop_tabs, factors = st.tabs(
        names, default=names[0 if has_shops else -1], key=f"levers {has_shops}", on_change="rerun"
    )
    for tab, lever in zip(shop_tabs, (_servers, _items, _priority), strict=True):
        if tab.open:
            with tab:
                if has_shops:
                    lever(_selection(scenario), scenario)
                else:
                    st.info("This network has no repair shops, so nothing queues. Add some on the Network page.")
    if factors.open:
        with factors:
            _factors(scenario)


def _remembered(label: str, names: list[str | None], everything: str) -> str | None:
    """A select box whose choice outlives a change of tab or page, for as long as it is among the options."""
    slot, options = f"chosen {label} {state.current().scenario.base.name}", [name or ALL for name in names]
    if st.session_state.get(slot) not in options:
        st.session_state[slot] = options[0]
    chosen = st.session_state[slot]
    box = showing(label, chosen, partial(st.session_state.__setitem__, slot), index=options.index(chosen))
    return str(st.selectbox(label, options, format_func=lambda name: name or everything, **box)) or None


def _selection(scenario: Scenario) -> Selection:
    network, present = scenario.network, set(scenario.network.shop_names)
    # In the baseline's order, so that the list does not shuffle as the loads change.
    names = dict.fromkeys(name for name in shop_names(scenario.base) + shop_names(network) if name in present)
    shop = _remembered("Repair shop", [*names, None], "All shops")
    return Selection(network, shop, _remembered("Where", places(network, shop), "Everywhere"))


def _servers(chosen: Selection, scenario: Scenario) -> None:
    work, shop, where = state.current(), chosen.shop, chosen.where
    servers, loads = chosen.servers, chosen.utilisation_percent
    is_mixed = len(servers) + chosen.has_unlimited > 1

    def set_servers(count: int | None) -> None:
        if count is not None:
            work.apply(SetServers(shop, where, count, hold_utilisation=st.session_state["hold utilisation"]))

    def set_utilisation(load: float | None) -> None:
        if load is not None:
            work.apply(SetUtilisation(shop, where, round(load / 100, 6)))

    left, right = st.columns(2, wrap=False)
    left.number_input(
        "Servers",
        1,
        limits.SERVERS,
        placeholder=_span(servers, "") if servers else "Unlimited",
        help="People or benches: how many repairs the shop can work on at once. Utilisation follows.",
        **showing("servers", servers[0] if servers and not is_mixed else None, set_servers),
    )
    right.number_input(
        "Utilisation, %",
        0.0,
        step=1.0,
        format="%.1f",
        placeholder=_span(loads, "%") if loads else "None",
        disabled=not loads,
        help="The share of the time that servers are busy. Changing it keeps the servers and rescales repair times.",
        **showing("utilisation", loads[0] if len(loads) == 1 else None, set_utilisation),
    )
    if servers and is_mixed:
        with st.container(horizontal=True):
            for label, count in (("One more each", 1), ("One fewer each", -1)):
                st.button(label, on_click=attempt, args=(partial(work.apply, AddServers(shop, where, count)),))
    st.toggle(
        "Hold utilisation as servers change",
        key="hold utilisation",
        help="The same capacity from more, slower servers or from fewer, faster ones.",
    )
    rescaled = [row for row in chosen.repair_times(scenario.base) if abs(row[1] - row[2]) > 1e-9 * row[2]]
    if rescaled:
        times = "; ".join(f"{shortened(item, 24)} {days(now)} (was {days(before)})" for item, now, before in rescaled)
        st.caption(plain(f"Hands-on times now: {times}."))


def _items(chosen: Selection, scenario: Scenario) -> None:
    shop, others = chosen.shop, chosen.neighbours
    if shop is None:
        st.info("Choose one shop, to move, merge or split its work.")
        return
    action = st.segmented_control(
        "Action", ("Move", "Merge", "Split", "Dedicate"), default="Move", required=True, label_visibility="collapsed"
    )
    if action in ("Move", "Merge") and not others:
        st.info("There is no other shop at all of these locations. Choose one location, or split this shop.")
        return
    # A new key empties the boxes once their change is made.
    key, where, search = f"{shop} {chosen.where} {len(scenario.changes)}", chosen.where, "Type to search"
    change: Callable[[], Change]
    if action == "Merge":
        picked = st.multiselect("Merge in", others, key=f"merge {key}", help="Their servers and items join this shop.")
        change = partial(MergeShops, (shop, *picked), where, shop)
    elif action == "Move":
        picked = st.multiselect("Items to move", chosen.items, key=f"move {key}", placeholder=search)
        change = partial(MoveItems, tuple(picked), where, st.selectbox("To shop", others, key=f"to {key}"))
    else:
        if action == "Split":
            picked = st.multiselect("Items to split off", chosen.items, key=f"split {key}", placeholder=search)
        else:
            one = st.selectbox("Item to get its own shop", chosen.items, None, key=f"own {key}", placeholder=search)
            picked = [one] if one else []
        left, right = st.columns(2, wrap=False)
        usual = f"{picked[0]} shop" if len(picked) == 1 else f"{shop} 2"
        name = left.text_input("New shop", key=f"name {key}", placeholder=usual).strip() or usual
        servers = right.number_input("Servers it takes", 1, limits.SERVERS, key=f"takes {key}")
        change = partial(SplitShop, shop, where, tuple(picked), name, servers)
    # Not in a callback, which would miss a name that is typed and applied in one go.
    if st.button("Apply", type="primary", width="stretch", disabled=not picked):
        attempt(lambda: state.current().apply(change()))
        st.rerun()


def _priority(chosen: Selection, scenario: Scenario) -> None:
    before = chosen.high_priority

    def set_priority(first: list[str]) -> None:
        raised = tuple(item for item in first if item not in before)
        lowered = tuple(item for item in before if item not in first)
        moves = ((raised, True), (lowered, False))
        state.current().apply(*(SetPriority(items, chosen.where, high) for items, high in moves if items))

    st.multiselect(
        "Items that go first",
        chosen.items,
        placeholder="None: first come, first served",
        help="They jump the queue but interrupt no repair. Dear items with short repairs gain most.",
        **showing("priority", before, set_priority, default=before),
    )


def _factors(scenario: Scenario) -> None:
    where = _remembered("Applies to", places(scenario.network), "Everywhere")

    def scale(quantity: str, so_far: float, percent: int) -> None:
        state.current().apply(Scale(quantity, percent / 100 / so_far, where))

    for quantity, label in FACTORS.items():
        so_far = factor_so_far(scenario.changes, quantity, where)
        now = round(100 * so_far)
        slider = showing(f"factor {quantity}", now, partial(scale, quantity, so_far))
        st.slider(f"{label}, against the baseline", min(25, now), max(200, now), step=5, format="%d%%", **slider)


def _span(values: list[int] | list[float], unit: str) -> str:
    return " to ".join(dict.fromkeys(f"{value:.0f}{unit}" for value in (values[0], values[-1])))
