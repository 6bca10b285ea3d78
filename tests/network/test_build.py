import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rotable.network import limits
from rotable.network.build import build_network
from rotable.network.capacity import require_capacity
from rotable.network.errors import NetworkError
from rotable.network.model import NO_SHOP
from rotable.network.schema import FORMAT, NO_BOUND, TABLES
from rotable.network.tables import to_data
from tests.support.networks.example import example, faults_of, random_data


def test_demand_and_load_by_hand():
    network = build_network(example())
    assert network.field_demand[:, 0].tolist() == [0, 12 * 2 * 1.5, 8 * 2 * 2]
    assert network.demand[0, 0] == pytest.approx(0.7 * 68)
    assert network.utilisation[0] == pytest.approx(0.7 * 68 * 0.95 * 12 / 365 / 2)
    assert network.ship_days.tolist() == [[60, 90, 20], [2, 2, 2], [3, 3, 3]]
    assert (network.shop[:, 2] == NO_SHOP).all()
    assert (network.measure, network.holding_rate) == ("fleet", 0.25)


def test_the_most_specific_row_wins_whole():
    data = example()
    data["stock"] = [
        {"item": "Pump", "location": "South", "stock": 3},
        {"item": "Pump", "location": "Stations", "stock": 2, "max_stock": 9},
        {"item": "Pump", "stock": 1, "min_stock": 1},
    ]
    network = build_network(data)
    assert network.stock[:, 0].tolist() == [1, 2, 3]
    assert network.min_stock[:, 0].tolist() == [1, 0, 0]
    assert network.max_stock[:, 0].tolist() == [NO_BOUND, 9, NO_BOUND]


@pytest.mark.parametrize(("location", "days"), [(None, [90, 5, 5]), ("Workshop", [5, 2, 3])])
def test_a_lead_time_yields_only_to_a_row_that_means_the_root(location, days):
    data = example()
    data["repairs"][2].update(location=location, ship_days=5)
    assert build_network(data).ship_days[:, 1].tolist() == days


def test_utilisation_scales_each_shop_by_its_own_factor():
    data = example()
    data["shops"][1]["utilisation"] = 0.999
    network = build_network(data)
    assert network.repair_days[1:, 0] == pytest.approx([0.999 * 365 / (0.3 * 36), 0.999 * 365 / (0.3 * 32)])
    require_capacity(network)


def test_names_that_look_alike_are_alike():
    data = example()
    data["items"][1]["item"] = "Tür 1"
    data["repairs"][2]["item"] = " Tu\u0308r\xa01\u200b"
    data["stock"].pop(2)
    assert build_network(data).repair_days[0, 1] == 30


def test_the_network_does_not_follow_later_edits_of_its_data():
    data = example()
    network = build_network(data)
    data["items"][0]["price"] = 1
    assert to_data(network)["items"][0]["price"] == 9000


SPOILT = [
    ("repairs", 1, "item", "Pmup", "Did you mean 'Pump'?"),
    ("stock", 4, "item", "123", "Did you mean '00123'?"),
    ("repairs", 1, "location", "Station", "Did you mean 'Stations'?"),
    ("repairs", 2, "shop", "Pump bnch", "Did you mean 'Pump bench'?"),
    ("repairs", 1, "shop", "Pump bench", "no shop called 'Pump bench' at 'North' and 1 more"),
    ("locations", 2, "supplier", "workshop", "Did you mean 'Workshop'?"),
    ("locations", 2, "supplier", "North", "loop"),
    ("locations", 1, "group", "North", "both a group and a location"),
    ("structure", 1, "part", "Pump", "loop"),
    ("structure", 1, "cause_share", 80, "write 0.8"),
    ("items", 1, "price", -1, "negative"),
    ("items", 1, "price", math.nan, "finite"),
    ("items", 1, "price", math.inf, "finite"),
    ("items", 1, "price", 10**400, "above the limit"),
    ("items", 1, "price", True, "not a number"),
    ("items", 1, "price", "12", "not a number"),
    ("items", 1, "price", None, "empty"),
    ("items", 1, "prize", 1, "Did you mean 'price'?"),
    ("items", 1, "per_system", 1.5, "whole"),
    ("items", 1, "description", "\x1b[2J", "control character"),
    ("shops", 1, "servers", 0, "empty for unlimited"),
    ("shops", 1, "servers", limits.SERVERS + 1, "above the limit"),
    ("shops", 1, "utilisation", 80, "above"),
    ("shops", 1, "utilisation", 0, "instant"),
    ("repairs", 1, "priority", "urgent", "normal or high"),
    ("repairs", 1, "locked", "perhaps", "true or false"),
]


@pytest.mark.parametrize(("table", "row", "column", "value", "words"), SPOILT, ids=lambda each: str(each)[:12])
def test_one_mistake_gives_one_fault_in_its_place(table, row, column, value, words):
    data = example()
    data[table][row - 1][column] = value
    (fault,) = faults_of(data)
    assert (fault.table, fault.row, fault.column) == (table, row, column)
    assert fault.value is value
    assert words in str(fault)
    assert "\x1b" not in str(fault)


def test_every_fault_is_listed_at_once():
    data = example() | {"holding_rate": -1, "stok": []}
    data["locations"][0]["supplier"] = "South"
    data["items"].append({"item": "Pump", "price": 1})
    data["structure"].append({"assembly": "Pump", "part": "Controller", "cause_share": 0.5})
    data["shops"].append({"shop": "Contractor", "utilisation": 0.5})
    data["repairs"] += [dict(data["repairs"][0]), 7]
    data["stock"][1]["max_stock"] = 0
    found = [(fault.table, fault.row, fault.column) for fault in faults_of(data)]
    assert found == [
        *(("settings", None, "holding_rate"), ("settings", None, None), ("locations", 3, "supplier")),
        *(("items", 4, "item"), ("structure", 2, "cause_share"), ("shops", 3, "utilisation")),
        *(("repairs", 4, "item"), ("repairs", 5, None), ("stock", 2, "min_stock")),
    ]


def test_a_misspelt_column_is_one_fault():
    data = example()
    data["items"] = [{"prise" if key == "price" else key: cell for key, cell in row.items()} for row in data["items"]]
    (fault,) = faults_of(data)
    assert "3 rows" in fault.problem


def test_no_demand():
    data = example() | {"demands": [{"item": item, "failures_per_year": 0} for item in ("Pump", "Controller")]}
    assert "no demand" in faults_of(data)[0].problem


def test_a_newer_format_is_not_checked_against_this_one():
    (fault,) = faults_of({"format": FORMAT + 1, "new table": []})
    assert "newer" in fault.problem


def _sized(locations, items):
    return {
        "locations": [{"location": f"L{each}", "systems": 1} for each in range(locations)],
        "items": [{"item": f"I{each}", "price": 1, "failures_per_year": 1} for each in range(items)],
        "repairs": [],
    }


@pytest.mark.parametrize(("locations", "items"), [(limits.LOCATIONS + 1, 1), (1, limits.ITEMS + 1), (2000, 2501)])
def test_size_limits(locations, items):
    assert "limit" in faults_of(_sized(locations, items))[0].problem


def test_depth_limit():
    def chain(depth):
        data = _sized(depth, 1)
        for above, row in zip(data["locations"], data["locations"][1:], strict=False):
            row["supplier"] = above["location"]
        return data

    assert build_network(chain(limits.DEPTH)).echelon.max() == limits.DEPTH
    assert "more echelons" in faults_of(chain(limits.DEPTH + 1))[0].problem


def test_pipeline_limit():
    data = _sized(1, 1)
    data["items"][0].update(failures_per_year=1e5, lead_days=365)
    assert build_network(data).demand[0, 0] == 1e5
    data["items"][0]["lead_days"] = 3660
    assert "pipeline" in faults_of(data)[0].problem


@pytest.mark.parametrize(("days", "servers", "hint"), [(17, 3, False), (60, 8, True)])
def test_an_overloaded_shop_builds_but_is_named(days, servers, hint):
    data = example()
    data["repairs"][1]["repair_days"] = days
    network = build_network(data)
    with pytest.raises(NetworkError, match=f"'Pump bench' at 'Workshop' is overloaded.*at least {servers} ") as caught:
        require_capacity(network)
    assert f"{45.22 * days / 365 / 2:.0%}" in str(caught.value)
    assert ("hands-on" in str(caught.value)) == hint


@pytest.mark.parametrize("seed", range(20))
def test_row_order_changes_nothing(seed):
    data = random_data(seed)
    first = build_network(data)
    second = build_network({name: rows[::-1] for name, rows in data.items()})
    for name in ("demand", "repair_days", "ship_days", "stock", "high_priority"):
        assert np.array_equal(getattr(first, name), getattr(second, name)[::-1, ::-1])


ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.sampled_from(["Pump", "North", "Fitter"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(), inner, max_size=2),
    max_leaves=3,
)


@pytest.mark.slow
@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(st.data())
def test_any_value_anywhere_builds_or_is_a_network_error(draws):
    data = example()
    data.setdefault("fleets", [])
    data.setdefault("fits", [])
    for table in draws.draw(st.lists(st.sampled_from(list(TABLES)), min_size=1, max_size=3)):
        if not data[table]:
            data[table].append({})
        row = draws.draw(st.sampled_from(data[table]))
        row[draws.draw(st.sampled_from(list(TABLES[table].columns)))] = draws.draw(ANYTHING)
    if draws.draw(st.booleans()):
        data[draws.draw(st.sampled_from(list(data)))] = draws.draw(ANYTHING)
    try:
        assert np.isfinite(build_network(data).demand).all()
    except NetworkError as error:
        assert error.faults
        assert str(error).encode()
