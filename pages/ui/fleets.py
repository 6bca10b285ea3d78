"""The levers on What if for the fleets and the pools, and the warning that lending does harm."""

from typing import Any

import streamlit as st

from rotable.base.wording import currency_prefix, listed
from rotable.network.changes import SetFleet, SetMinAvailability
from rotable.network.scenario import Scenario
from rotable.page_models.fleet_levers import PoolLever, fleets_to_change, floor_of, pool_levers
from rotable.pages.ui import jobs, state
from rotable.pages.ui.controls import attempt, bound_to
from rotable.pages.ui.text import plain, plain_label
from rotable.planning.optimiser import Plan
from rotable.reporting.text.fleets import types_table
from rotable.reporting.text.pools import harm_sentences, lending_sentences
from rotable.studies.fleets import has_several_types
from rotable.studies.what_if import WhatIf

HOURS_IN_A_DAY = 24
HIGHEST_FLOOR = 99.99
MOST_NAMED = 6


def fleet_levers(scenario: Scenario, result: WhatIf | None) -> None:
    """Show the size and the usage of one fleet, the floor of its type, and the availability of each type."""
    network = scenario.network
    apply = state.current().apply
    fleets = fleets_to_change(scenario)
    name = st.selectbox("Fleet", list(fleets), key=f"fleet of {scenario.base.name}", persist_state="session")
    fleet = fleets[name]
    where = network.locations[fleet.location]
    system_type = fleet.system_type

    def set_systems(count: int) -> None:
        apply(SetFleet(where, system_type, systems=count))

    def set_usage(percentage: float) -> None:
        apply(SetFleet(where, system_type, usage=round(percentage / 100, 8)))

    with st.container(horizontal=True, wrap=False):
        st.number_input("Systems", 0, **bound_to(f"systems of {name}", fleet.systems, set_systems))
        st.number_input(
            "Usage, %",
            0.0,
            step=10.0,
            format="%g",
            disabled=not fleet.systems,
            help="A factor on all the failure rates of this fleet.",
            **bound_to(f"usage of {name}", round(100 * fleet.usage, 6), set_usage),
        )
    if system_type:
        _floor(scenario, system_type)
    if result and has_several_types(network):
        columns = ["Type", "Systems", "Availability", "Lowest fleet"]
        st.dataframe(types_table(result.plan, result.today)[columns], hide_index=True)
    st.caption("These hold for the long run. For systems that come or go in a certain month, add an event on Outlook.")


def _floor(scenario: Scenario, system_type: str) -> None:
    """Show the box for the least availability of a type."""
    floor = floor_of(scenario.network, system_type)

    def set_floor(percentage: float | None) -> None:
        state.current().apply(SetMinAvailability(system_type, round(percentage / 100, 8) if percentage else None))

    st.number_input(
        plain_label(f"Least availability of {system_type}, %"),
        0.0,
        HIGHEST_FLOOR,
        step=0.5,
        format="%g",
        placeholder="No floor",
        help="Every plan gives this much to the type at each of its sites, whatever the goal. 0 lifts it.",
        **bound_to(f"floor of {system_type}", floor and round(100 * floor, 6), set_floor),
    )


def pool_lever(scenario: Scenario, result: WhatIf | None) -> None:
    """Show the terms on which some sites lend to each other, with the button that starts or ends it."""
    levers = {lever.where: lever for lever in pool_levers(scenario.network)}
    where = next(iter(levers))
    if len(levers) > 1:
        options = sorted(levers, key=lambda each: levers[each].name)
        where = st.selectbox("Sites", options, format_func=lambda each: levers[each].name)
    lever = levers[where]
    sites = plain(listed(where, MOST_NAMED) if isinstance(where, tuple) else f"The sites of {where}")
    if lever.is_pooled:
        st.markdown(f"{sites} lend each other a spare when a shelf is empty.")
    else:
        st.markdown(f"{sites} could lend each other a spare when a shelf is empty, and so hold fewer.")
    days, cost = _terms(lever, scenario.network.currency)
    edit = state.current().edit
    if not lever.is_pooled:
        start = (lambda: edit(lambda now: lever.pooled(now, days, cost)),)
        st.button("Let them lend", type="primary", on_click=attempt, args=start)
        return
    st.button("End the lending", on_click=attempt, args=(lambda: edit(lever.ended),))
    if result:
        st.caption(plain(f"{lending_sentences(result.plan)} Stock plan lists the shared items."))
        warn_of_harm(result.plan)


def _terms(lever: PoolLever, currency: str) -> tuple[float, float | None]:
    """Show the boxes for a shipment's time and cost, and give the days and the cost. In a pool they act at once."""
    edit = state.current().edit
    hours = round(HOURS_IN_A_DAY * lever.days, 6)
    time_box: dict[str, Any] = {"value": hours, "key": f"proposed hours {lever}"}
    cost_box: dict[str, Any] = {"value": lever.cost, "key": f"proposed cost {lever}"}
    if lever.is_pooled:

        def set_terms(days: float, cost: float | None) -> None:
            edit(lambda now: lever.pooled(now, days, cost))

        time_box = bound_to("lateral hours", hours, lambda typed: set_terms(typed / HOURS_IN_A_DAY, lever.cost))
        cost_box = bound_to("lateral cost", lever.cost, lambda typed: set_terms(lever.days, typed or 0.0))
    unit = plain(currency_prefix(currency).strip())
    with st.container(horizontal=True, wrap=False):
        meaning = "Until a lent unit arrives. The system waits that long. A day is 24."
        typed_hours = _amount("Hours on the way", step=1.0, help=meaning, **time_box)
        cost = _amount(f"Cost of a shipment, {unit}".removesuffix(", "), step=50.0, placeholder="Not given", **cost_box)
    if lever.has_own_days:
        st.caption("The sites have times of their own, of which this is the longest. A new time holds for them all.")
    return (typed_hours or 0.0) / HOURS_IN_A_DAY, cost


def _amount(label: str, **settings: Any) -> float | None:
    amount: float | None = st.number_input(label, 0.0, format="%g", **settings)
    return amount


def warn_of_harm(plan: Plan) -> None:
    """Warn if the plan would be better with no lending. That takes a second solve, which runs as a job."""
    key = plan.today.key, plan.goal
    if harm := jobs.result("harm of lending", key, lambda _: harm_sentences(plan), "Comparing with no lending"):
        st.warning(plain(harm))
