"""Changes with dates."""

import json

import pytest

from rotable import AddServers, DelaySupply, During, NetworkError, Scale, Scenario, SetOvertime, SetServers
from rotable.network.build import build_network
from rotable.network.changes import change_from_data, change_to_data
from rotable.network.tables import to_data
from tests.support.networks.cases import case
from tests.support.simulation import one_shop


@pytest.mark.parametrize(
    ("event", "words"),
    [
        (During(Scale("demand", 1.3), 6, 8), "Raise demand by 30%, in months 6 to 8"),
        (During(AddServers("Shop", None, 1), 7), "Add 1 server to Shop, from month 7"),
        (During(AddServers("Shop", None, -1), 2, 2), "Take 1 server out of Shop, in month 2"),
        (During(SetServers("Shop", "Base", 0), 3, 3), "Close Shop at Base, in month 3"),
        (
            During(DelaySupply(60, items=["Item 0"]), 1, 1),
            "Orders from outside for Item 0 take 60 days longer, in month 1",
        ),
    ],
)
def test_an_event_is_described_and_saved_and_leaves_the_long_run_alone(event, words):
    network = one_shop(1, (0.5, 1, 1))
    assert event.describe() == words
    assert change_from_data(json.loads(json.dumps(change_to_data(event)))) == event
    assert Scenario(network).then(event).network is network


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: During(Scale("demand", 2), 5, 3), "end in month 3, before it starts in month 5"),
        (lambda: During(Scale("demand", 2), 0), "First month"),
        (lambda: During(Scale("demand", 2), 1, 2.5), "Last month"),
        (lambda: During("surge", 1), "Only a change"),
        (lambda: During(During(Scale("demand", 2), 1), 2), "has dates already"),
        (lambda: During(AddServers("Shpo", None, 1), 2), "no shop called 'Shpo'.*Did you mean 'Shop'"),
        (lambda: During(AddServers("Shop", None, -2), 2), "with -1 servers"),
        (lambda: During(DelaySupply(5, items=["Item 9"]), 2), "no item called 'Item 9'"),
        (lambda: SetServers("Shop", None, 0), "with 0 servers"),
        (lambda: change_from_data({"change": "During", "first_month": 1}), "damaged"),
    ],
)
def test_a_bad_event_is_refused(make, message):
    with pytest.raises(NetworkError, match=message):
        Scenario(one_shop(1, (0.5, 1, 1))).then(make())


def test_a_closed_shop_takes_other_changes():
    closed = SetServers("Shop", None, 0).apply_for_a_while(one_shop(1, (0.5, 1, 1)))
    [shop] = SetOvertime("Shop", None, 0.2).apply_for_a_while(closed).shops
    assert (shop.servers, shop.overtime_share) == (0, 0.2)


def test_a_late_supplier_delays_only_what_comes_from_outside():
    network = case("together-1")
    late = build_network(to_data(DelaySupply(30, items=["L1"]).apply(network))).ship_days - network.ship_days
    assert late[0, network.items.index("L1")] == pytest.approx(30) == late.sum()
