"""The forms for the costs of servers, overtime and contractors. Costs are facts, so they go into the baseline."""

import streamlit as st

from rotable.advice.server_worth import ShopAt, uncosted_shops
from rotable.base.wording import currency_prefix, listed
from rotable.network.model import Network
from rotable.pages.ui import state
from rotable.pages.ui.controls import attempt
from rotable.pages.ui.text import plain
from rotable.workspace.costs import Costs

MOST_COSTS_ASKED = 8
FIELDS = {
    "server_cost": "One server, {unit} a year",
    "overtime_cost": "Overtime, {unit} a server-hour",
    "overflow_cost": "Contractor, {unit} a job",
    "overflow_days": "Contractor, days until it is back",
}
SAVED = "The costs are now part of the baseline."


def ask_for_server_costs(network: Network) -> None:
    """Show a form for the shops that have no server cost. If all have one, show nothing."""
    uncosted = uncosted_shops(network)
    names = list(uncosted)[:MOST_COSTS_ASKED]

    def save() -> None:
        typed = {name: cost for name in names if (cost := st.session_state[f"cost of {name}"]) is not None}
        if typed:
            state.current().set_costs(*(Costs(name, where, typed[name]) for name in typed for where in uncosted[name]))
            state.announce(SAVED)

    if not uncosted:
        return
    with st.form("server costs"):
        st.markdown(plain(f"What does one server cost a year in {listed(list(uncosted))}? The advisor needs to know."))
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for name in names:
                st.number_input(
                    plain(name), 0.0, value=None, step=1000.0, format="%.0f", key=f"cost of {name}", width=200
                )
            st.form_submit_button("Use these costs", on_click=attempt, args=(save,))


def costs_of(network: Network, at: ShopAt) -> None:
    """Show a button that opens a form with one shop's costs."""
    shop = network.shops[at.index]
    unit = plain(currency_prefix(network.currency).strip())
    keys = {name: f"{name} of {at.name} at {getattr(shop, name)}" for name in FIELDS}

    def save() -> None:
        typed = {name: st.session_state[key] for name, key in keys.items()}
        if changed := {name: value for name, value in typed.items() if value not in (None, getattr(shop, name))}:
            state.current().set_costs(*(Costs(at.shop, where, **changed) for where in at.place.where))
            state.announce(SAVED)
        st.session_state["shop costs"] = False

    with st.popover("Costs", key="shop costs", on_change="rerun"), st.form("costs of a shop", border=False):
        st.markdown(f"**{plain(at.name)}**")
        for name, label in FIELDS.items():
            st.number_input(
                label.format(unit=unit),
                0.0,
                value=getattr(shop, name),
                step=1.0,
                format="%.10g",
                key=keys[name],
                placeholder="Not given",
            )
        st.form_submit_button("Save these costs", on_click=attempt, args=(save,))
