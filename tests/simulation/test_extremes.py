"""Networks at the limits end soon or are refused, can be cancelled, and give figures within their range."""

import json

import numpy as np
import pytest

from rotable.base.progress import Cancelled, stoppable
from rotable.lookahead.confidence import to_be_sure
from rotable.lookahead.outlook import outlook
from rotable.network.build import build_network
from rotable.network.capacity import overloaded_shops
from rotable.network.changes import During, Scale, SetServers
from rotable.network.errors import NetworkError
from rotable.simulation import tuning
from rotable.simulation.event_calendar import schedule, unschedule
from rotable.simulation.layout import lay_out
from rotable.simulation.run_length import default_failures
from rotable.simulation.simulate import simulate
from rotable.simulation.state import HEAP_TOP, IN_TRANSIT, at_rest, ready_to_resume
from tests.support.networks.cases import case
from tests.support.networks.edges import edge_network

SHARES = (
    "availability",
    "fill_rate",
    "utilisation",
    "backorder_probability",
    "enough_systems",
    "low",
    "high",
    "chance",
    "chance_of_target",
)
MAY_BE_MISSING = (
    "system_type",
    "servers",
    "shop",
    "enough_systems",
    "wait_days",
    "fill_rate",
    "target_month",
    "last_delivery_month",
)


def site(location=(), item=(), shop=(), repair=(), stock=()):
    """One item and one shop at one site. Each argument adds to a row, or overrides it."""
    return build_network(
        {
            "locations": [{"location": "Base", "systems": 10} | dict(location)],
            "items": [{"item": "Pump", "price": 1, "failures_per_year": 2} | dict(item)],
            "shops": [{"shop": "Shop", "servers": 1} | dict(shop)],
            "repairs": [{"item": "Pump", "shop": "Shop", "repair_share": 1, "repair_days": 10} | dict(repair)],
            "stock": [{"item": "Pump", "stock": 3} | dict(stock)],
        }
    )


EXTREMES = {
    "huge fleet": site(location={"systems": 100_000, "systems_needed": 100_000}, item={"failures_per_year": 0.1}),
    "huge bursts": site(item={"demand_vmr": 1000}, repair={"repair_share": 0.5, "ship_days": 30}),
    "endless contractor": site(shop={"overflow_after": 0, "overflow_days": 1e9}),
    "endless lead time": site(item={"failures_per_year": 0.01}, repair={"repair_share": 0.5, "ship_days": 1e9}),
    "huge backlog": site(shop={"servers": None}, stock={"unserviceable": 100_000}),
    "huge backlog to buy": site(repair={"repair_share": 0, "ship_days": 40}, stock={"unserviceable": 100_000}),
    "huge shop with overtime": site(shop={"servers": 50_000, "overtime_share": 1}, stock={"unserviceable": 100_000}),
    "all but certain rate": site(item={"rate_cv": 1e-200}),
    "wildly uncertain rate": site(item={"rate_cv": 10}),
    "rare failures": site(item={"failures_per_year": 1e-90}),
}


def assert_within_range(data):
    """Every number is finite and not negative, a share is at most 1, and only what the manual says is missing."""
    json.dumps(data, allow_nan=False)
    rows = [data, *(row for table in data.values() if isinstance(table, list) for row in table)]
    for row in (row for row in rows if isinstance(row, dict)):
        for name, value in row.items():
            if value is None:
                assert name.removesuffix("_half_width") in (*MAY_BE_MISSING, "borrow_days"), name
            elif isinstance(value, float):
                assert 0 <= value <= (1 if name in SHARES else np.inf), (name, value)


@pytest.mark.slow
@pytest.mark.parametrize("name", EXTREMES)
def test_an_extreme_network_gives_figures_within_their_range(name):
    assert_within_range(simulate(EXTREMES[name], 1000).to_dict())
    assert_within_range(outlook(EXTREMES[name], months=3, runs=1).to_dict())


@pytest.mark.parametrize("seed", range(25))
def test_so_does_a_tiny_network_with_values_at_the_edges(seed):
    network = edge_network(seed)
    assert_within_range(outlook(network, months=3, runs=2, rob=seed % 2 == 0, borrow_days=seed % 3).to_dict())
    if not len(overloaded_shops(network)):
        assert_within_range(simulate(network, 100).to_dict())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["endless contractor", "endless lead time"])
def test_a_network_that_no_run_can_warm_up_gets_a_short_run_that_says_so(name):
    network = EXTREMES[name]
    assert default_failures(network) == tuning.FEWEST_FAILURES_BY_DEFAULT
    assert "too short to trust" in simulate(network, 1000).warnings[0]
    assert "extremely long" in outlook(network, months=1, runs=2).warnings[0]


def test_a_queue_that_takes_centuries_to_build_up_gets_a_short_run_only_if_no_default_run_could_be_trusted():
    bursty = {"demand_vmr": 1000}
    assert default_failures(site(item=bursty, shop={"utilisation": 0.95})) == tuning.FEWEST_FAILURES_BY_DEFAULT
    assert default_failures(site(item=bursty, shop={"utilisation": 0.8})) > 10 * tuning.FEWEST_FAILURES_BY_DEFAULT


def test_a_precision_that_no_run_can_reach_is_refused():
    with pytest.raises(NetworkError, match=r"contractor and lead times.*limit of 36,500 days"):
        simulate(EXTREMES["endless contractor"], half_width=0.01)
    with pytest.raises(NetworkError, match=r"queue of Shop.*limit of 10,000,000,000"):
        simulate(site(shop={"utilisation": 0.9999}), half_width=0.01)


def test_too_many_units_under_way_are_refused(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_UNITS_UNDER_WAY", 2000)
    with pytest.raises(NetworkError, match="limit of 2,000 units"):
        simulate(EXTREMES["endless contractor"], 1000)
    with pytest.raises(NetworkError, match="limit of 2,000 units"):
        outlook(EXTREMES["huge backlog"], runs=1)


def test_failures_too_rare_to_simulate_are_refused():
    with pytest.raises(NetworkError, match="too few to simulate"):
        simulate(site(item={"failures_per_year": 1e-320}))


@pytest.mark.slow
def test_very_long_runs_are_few_by_default_and_say_so():
    found = outlook(EXTREMES["huge backlog to buy"], months=2)
    assert found.runs < 50
    assert f"only {found.runs} were made" in found.warnings[0]
    assert found.months["availability"].tolist()[0] == 0


@pytest.mark.parametrize("name", ["huge fleet", "huge backlog", "huge shop with overtime"])
def test_a_single_run_can_be_cancelled_part_of_the_way(name, monkeypatch):
    monkeypatch.setattr(tuning, "STEPS_BETWEEN_PAUSES", 1000)
    checks = []

    def cancel_in_the_end():
        checks.append(True)
        if len(checks) == 50:
            raise Cancelled

    with pytest.raises(Cancelled), stoppable(cancel_in_the_end):
        outlook(EXTREMES[name], runs=1)


def test_pauses_do_not_change_an_outlook(monkeypatch):
    network = case("together-1")
    events = [During(Scale("demand", 2), 2, 3), During(SetServers(None, None, 1), 3, 4)]
    results = []
    for steps, tokens in ((10**9, 10**4), (7, 1)):
        monkeypatch.setattr(tuning, "STEPS_BETWEEN_PAUSES", steps)
        monkeypatch.setattr(tuning, "FIRST_TOKENS", tokens)
        results.append(outlook(network, months=6, events=events, rob=True, borrow_days=1, runs=3).to_dict())
    assert results[0] == results[1]


def test_a_crowded_calendar_keeps_its_events_in_order():
    """Events with many ties enter one slot, some are taken out again, and the rest must leave in sorted order."""
    network = site()
    state = ready_to_resume(at_rest(lay_out(network), network.stock))
    rng = np.random.default_rng(1)
    times = rng.integers(0, 20, 1000) / 20
    for token, time in enumerate(times, 1):
        schedule(state, token, IN_TRANSIT, time)
    assert state.clock["heap_size"][0] > 500
    kept = [(time, token) for token, time in enumerate(times, 1) if token % 3]
    for token in range(3, len(times) + 1, 3):
        unschedule(state.clock[0], state.slots, state.heap, state.tokens, token)
    for time, token in sorted(kept):
        fronts = [int(state.slots[0])]
        if state.clock["heap_size"][0]:
            fronts.append(int(state.heap["token"][HEAP_TOP]))
        assert min((state.tokens["time"][each], each) for each in fronts) == (time, token)
        unschedule(state.clock[0], state.slots, state.heap, state.tokens, token)


@pytest.mark.parametrize("function", [simulate, outlook, to_be_sure])
def test_only_a_network_can_be_simulated(function):
    with pytest.raises(NetworkError, match="A Network is needed"):
        function("metro")


def test_results_print_their_main_figures():
    network = site()
    run = simulate(network, 1000)
    assert f"{run.availability:.2%} ±" in repr(run)
    assert run.warnings[0] in repr(run)
    ahead = outlook(network, months=3, runs=5, events=[During(Scale("demand", 2), 2)])
    assert f"{ahead.availability:.1%}" in repr(ahead)
    assert "Raise demand by 100%, from month 2" in ahead._repr_html_()
    with pytest.raises(NetworkError, match="another result of outlook"):
        ahead.gain_over(run)
