"""The controls on Outlook that add and drop events. An event is a change with dates."""

from collections.abc import Callable
from functools import partial

import numpy as np
import streamlit as st

from rotable.network.changes import AddServers, Change, DelaySupply, During, Scale, SetFleet, SetServers
from rotable.network.labels import item_label
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.page_models.fleet_levers import fleets_to_change, offers_fleet_events
from rotable.page_models.levers import places
from rotable.pages.ui import state
from rotable.pages.ui.controls import attempt
from rotable.pages.ui.text import plain
from rotable.reporting.text.board import line_words

Months = tuple[int, int | None]
USUAL_RISE = 1.2
"""The factor on a fleet's usage that its form proposes."""
MOST_SYSTEMS = 1_000_000


def event_list(scenario: Scenario) -> None:
    """List the scenario's events, each with a button that drops it."""
    workspace = state.current()
    for index, event in enumerate(scenario.changes):
        if isinstance(event, During):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
                st.markdown(plain(line_words(scenario.base, event)), width="stretch")
                drop = partial(workspace.remove, index, seen=event)
                st.button("Drop", key=f"drop event {index}", type="tertiary", on_click=attempt, args=(drop,))


def event_adders(scenario: Scenario, horizon: int) -> None:
    """Show a form for each kind of event. Each starts with likely values, so that two clicks add an event."""
    network = scenario.network
    has_servers = bool(network.can_queue.any())
    forms: dict[str, Callable[[str], tuple[Change, Months]]] = {"Surge": partial(_surge, network, horizon)}
    if has_servers:
        forms["Server away"] = partial(_away, network, horizon)
    if network.shops:
        forms["Shop closed"] = partial(_closed, network, horizon)
    forms["Supplier late"] = partial(_late, network, horizon)
    if has_servers:
        forms["Hire"] = partial(_hire, network, horizon)
    if offers_fleet_events(scenario.base):
        forms["Fleet"] = partial(_fleet, scenario, horizon)
    with st.container(horizontal=True, gap="xsmall"):
        for name, form in forms.items():
            with st.popover(name, key=f"event {name}", on_change="rerun") as box:
                if box.open:
                    change, months = form(name)
                    _confirm(name, "Add the event", partial(state.current().apply, During(change, *months)))
        if any(not isinstance(change, During) for change in scenario.changes):
            with st.popover("Give dates", key="event Give dates", on_change="rerun") as box:
                if box.open:
                    _give_dates(scenario, horizon)


def _confirm(name: str, label: str, edit: Callable[[], None]) -> None:
    """Show the button that closes an event's form and makes its edit."""

    def confirmed() -> None:
        st.session_state[f"event {name}"] = False
        attempt(edit)

    st.button(label, key=f"confirm {name}", type="primary", on_click=confirmed)


def _surge(network: Network, horizon: int, name: str) -> tuple[Change, Months]:
    """Show the form for a time of more failures. Like the other forms, it returns the change and its months."""
    more = st.number_input("More failures, in per cent", -99, 1000, 30, 5, key="surge size")
    operating = {
        name
        for here in np.flatnonzero(network.systems)
        for name in (network.locations[here], network.groups[here])
        if name
    }
    choices = [None, *(place for place in places(network) if place in operating)]
    where = None
    if np.count_nonzero(network.systems) > 1:
        where = st.selectbox("Where", choices, format_func=lambda place: place or "Everywhere", key="surge place")
    return Scale("demand", round(1 + more / 100, 2), where), _months(name, horizon, 6, 8)


def _away(network: Network, horizon: int, name: str) -> tuple[Change, Months]:
    shop = _shop(network, name, staffed=True)
    count = st.number_input("Servers away", 1, None, 1, key="servers away")
    return AddServers(*shop, -count), _months(name, horizon, 7, 7)


def _closed(network: Network, horizon: int, name: str) -> tuple[Change, Months]:
    return SetServers(*_shop(network, name, staffed=False), 0), _months(name, horizon, 8, 8)


def _late(network: Network, horizon: int, name: str) -> tuple[Change, Months]:
    days = st.number_input("Days late", 1, 3650, 60, 10, key="days late")
    labels = {item: item_label(network, index) for index, item in enumerate(network.items)}
    items = st.multiselect("Items", labels, format_func=labels.__getitem__, placeholder="All", key="late items")
    st.caption("It delays the orders placed in these months. The plan's are placed in month 1.")
    return DelaySupply(days, None, tuple(items)), _months(name, horizon, 1, 3)


def _hire(network: Network, horizon: int, name: str) -> tuple[Change, Months]:
    shop = _shop(network, name, staffed=True)
    count = st.number_input("New servers", 1, 1000, 1, key="new servers")
    return AddServers(*shop, count), (st.slider("From month", 1, horizon, 7, key=f"hire from {horizon}"), None)


def _fleet(scenario: Scenario, horizon: int, name: str) -> tuple[Change, Months]:
    fleets = fleets_to_change(scenario)
    fleet = fleets[st.selectbox("Fleet", list(fleets), key="fleet of event")]
    meant = scenario.network.locations[fleet.location], fleet.system_type
    kind = st.radio("What happens", ["Systems come", "Systems leave", "Usage changes"], horizontal=True)
    if kind == "Usage changes":
        usage = st.number_input("New usage, %", 1, None, max(round(100 * fleet.usage * USUAL_RISE), 1), 10)
        change = SetFleet(*meant, usage=usage / 100)
    else:
        count = st.number_input("Systems", 1, MOST_SYSTEMS, 1, key="systems of event")
        change = SetFleet(*meant, add=count if kind == "Systems come" else -count)
    first, last = _months(name, horizon, 9, horizon)
    st.caption("If it lasts to the last month, it has no end. No spares are bought for it.")
    return change, (first, None if last == horizon else last)


def _give_dates(scenario: Scenario, horizon: int) -> None:
    """Show the form that turns one of the scenario's changes into an event."""
    lines = {index: change for index, change in enumerate(scenario.changes) if not isinstance(change, During)}
    index = st.selectbox("Change", lines, format_func=lambda at: line_words(scenario.base, lines[at]))
    first, last = _months("change", horizon, 7, horizon)
    st.caption("A change with dates is left out of the long-run plan. One that lasts to the last month has no end.")
    event = During(lines[index], first, None if last == horizon else last)
    _confirm("Give dates", "Give it these dates", partial(state.current().replace, index, event, seen=lines[index]))


def _shop(network: Network, name: str, staffed: bool) -> tuple[str, str]:
    """Show a choice of shop, with the busiest first, and return the chosen shop's name and location."""
    order = [shop for shop in np.argsort(-network.utilisation, kind="stable") if network.can_queue[shop] or not staffed]
    shops = [(network.shop_names[shop], network.locations[network.shop_location[shop]]) for shop in order]
    chosen: tuple[str, str] = st.selectbox("Shop", shops, format_func=" at ".join, key=f"shop of {name}")
    return chosen


def _months(name: str, horizon: int, first: int, last: int) -> Months:
    return st.slider("Months", 1, horizon, (first, last), key=f"months of {name} in {horizon}")
