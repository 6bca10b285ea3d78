"""The short form that starts a small network from nothing."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from rotable.base.records import records
from rotable.importing.starter import start_network
from rotable.network import limits
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import Network
from rotable.network.selection import with_fields
from rotable.pages.ui.text import show_error

_SITES = pd.DataFrame({"site": ["Main site"], "systems": [10]})
_ITEMS = pd.DataFrame(
    {
        "item": ["Pump", "Gearbox"],
        "price": [900.0, 6000.0],
        "per_system": [2, 1],
        "failures_per_year": [1.0, 0.5],
        "repair_hours": [12.0, 40.0],
        "stock": [0, 0],
    }
)


@st.dialog("Start a small network", width="large")
def starter_dialog(use: Callable[[Network], None]) -> None:
    """Ask for the sites, the parts and one repair shop, and call `use` with their network."""
    number = st.column_config.NumberColumn
    with st.form("starter", border=False, enter_to_submit=False):
        st.caption("The rows are made-up examples. Type over them, and add your own. You can change everything later.")
        with st.container(horizontal=True):
            name = st.text_input("Name of the network", "My fleet", width=300)
            currency = st.text_input("Currency", "EUR", width=100)
            servers = st.number_input("People or benches in the shop", 1, limits.SERVERS, 1, width=210)
            week = st.number_input("Hours a week", 1, 168, 40, width=130)
            lead_days = st.number_input("Days to buy a new part", 0, None, 60, width=170)
        columns: dict[str, Any] = {
            "site": "Site",
            "systems": number("Systems", min_value=0, step=1, help="The trains, aircraft or machines that it runs."),
        }
        sites = st.data_editor(_SITES, num_rows="dynamic", column_config=columns, hide_index=True, width=420)
        st.caption("Several sites get a depot, which has the shop and the stock and supplies them in 2 days.")
        columns = {
            "item": "Part",
            "price": number("Price", min_value=0),
            "per_system": number("Fitted in one system", min_value=1, step=1),
            "failures_per_year": number("Failures a year, each", min_value=0, help="For one fitted unit."),
            "repair_hours": number("Labour hours", min_value=0, help="If this is empty, the part is bought new."),
            "stock": number("Spares owned", min_value=0, step=1, help="The plan keeps these. It does not sell them."),
        }
        items = st.data_editor(_ITEMS, num_rows="dynamic", column_config=columns, hide_index=True)
        if not st.form_submit_button("Make the network", type="primary"):
            return
    try:
        answers: dict[str, Any] = {"servers": servers, "hours_per_week": week, "lead_days": lead_days}
        network = start_network(_filled(items), _systems(sites), name=name, currency=currency, **answers)
        use(with_fields(network, resale_share=0.0))
    except NetworkError as error:
        show_error(error)
    else:
        st.rerun()


def _filled(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Give the rows of a table that are not wholly empty."""
    return records(table.dropna(how="all"))


def _systems(sites: pd.DataFrame) -> dict[str, int]:
    """Give the systems by site. A site without a name, or one that is listed twice, raises NetworkError."""
    systems: dict[str, int] = {}
    for row in _filled(sites):
        if not row["site"] or row["site"] in systems:
            raise NetworkError(f"Give each site a name of its own. One is called {quoted(row['site'] or '')}.")
        systems[row["site"]] = row["systems"]
    return systems
