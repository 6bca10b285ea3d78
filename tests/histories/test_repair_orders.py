"""Labour, shares, shops and turnarounds, from logs whose truth is known."""

from copy import deepcopy
from functools import cache

import numpy as np
import pandas as pd
import pytest

from rotable.importing.reading import Upload
from rotable.learning.learner import learn
from rotable.network.build import build_network
from rotable.network.errors import NetworkError
from rotable.network.tables import to_data
from tests.support import histories

TRUTH = histories.fleet([2.0, 3.0, 1.0]) | {
    "shops": [
        {"shop": "Bench", "location": "Depot", "servers": 1, "hours_per_week": 40},
        {"shop": "Machines", "location": "Depot", "servers": 2, "hours_per_week": 80},
        {"shop": "Line", "location": "Bases", "servers": 1, "hours_per_week": 40},
    ],
    "repairs": [
        {
            "item": "00001",
            "location": "Depot",
            "repair_share": 0.8,
            "repair_hours": 20,
            "repair_cv": 0.5,
            "shop": "Bench",
        },
        {"item": "00002", "location": "Depot", "repair_share": 1, "repair_hours": 50, "shop": "Machines"},
        {
            "item": "00002",
            "location": "Bases",
            "repair_share": 0.6,
            "repair_hours": 4,
            "repair_cv": 0.3,
            "shop": "Line",
        },
        {"item": "00003", "location": "Depot", "repair_share": 1, "repair_days": 30, "repair_cv": 0.2},
    ],
}


def believed(table="repairs", row=0, **cells):
    data = deepcopy(TRUTH)
    data[table][row] |= cells
    return build_network(data)


@cache
def log():
    truth = build_network(TRUTH)
    return histories.repair_orders(truth, histories.removals(truth, 10, seed=1), seed=2)


def read(text, network=None, **stated):
    return learn(network or believed(), repair_orders=Upload("orders.csv", text.encode()), **stated)


def counts(learning):
    return dict(zip(learning.rows["what"], learning.rows["rows"], strict=True))


@pytest.mark.parametrize("without", [[], ["location"]])
def test_wrong_figures_give_way_to_the_true_ones_in_the_planners_own_rows(without):
    data = deepcopy(TRUTH)
    data["repairs"][0] = {"item": "00001", "location": "Depot", "repair_share": 1, "repair_days": 9, "shop": "Machines"}
    data["repairs"][2] |= {"repair_share": 0.2, "repair_hours": 12, "repair_cv": 1}
    data["repairs"][3] |= {"repair_days": 12}
    learning = learn(build_network(data), repair_orders=log().drop(columns=without))
    for row, true in zip(to_data(learning.network)["repairs"], TRUTH["repairs"], strict=True):
        near = {name: cell if isinstance(cell, str) else pytest.approx(cell, rel=0.1) for name, cell in true.items()}
        assert {"repair_cv": 1} | row == {"repair_cv": pytest.approx(1, rel=0.1)} | near
    first = learning.items.iloc[0]
    assert (first["shop_before"], first["shop_after"], first["repair_hours_before"]) == (
        "Machines",
        "Bench",
        pytest.approx(9 * 80 / 7),
    )
    assert (first["scrap_share_before"], first["scrap_share_after"]) == (0, pytest.approx(0.2, abs=0.03))
    assert set(learning.shops["verdict"]) == {"agrees", "no shop"}


def test_few_orders_move_a_figure_less_than_many():
    def hours(orders):
        return read("item,shop,hours\n" + "00001,Bench,30\n" * orders).items["repair_hours_after"][0]

    assert 20 < hours(1) < hours(4) < hours(100) == pytest.approx(30, rel=0.01)


def test_one_mistyped_order_does_not_set_the_labour():
    assert read("item,shop,hours\n00001,Bench,2000\n").items["repair_hours_after"][0] <= 60


def test_a_log_of_the_depot_alone_leaves_the_bases_shares():
    learnt = learn(believed(), repair_orders=log().query("location == 'Depot'")).network
    assert learnt.repair_share[1:, 1].tolist() == [0.6] * 3


def test_units_sent_on_give_a_bases_share_directly():
    learnt = read("item,shop,outcome\n" + "00002,Line,Repaired\n" * 90 + "00002,Line,NRTS\n" * 210).network
    assert learnt.repair_share[1:, 1] == pytest.approx(0.3, abs=0.02)


def test_a_repair_that_the_network_lacks_is_added():
    data = deepcopy(TRUTH)
    del data["repairs"][2]
    learnt = learn(build_network(data), repair_orders=log()).network
    assert learnt.repair_share[1:, 1] == pytest.approx(0.6, abs=0.04)
    assert {learnt.shop_names[shop] for shop in learnt.shop[1:, 1]} == {"Line"}


def test_work_at_a_base_shop_that_the_network_lacks_stays_off_the_depot():
    data = deepcopy(TRUTH)
    del data["repairs"][2], data["shops"][2]
    learnt = learn(build_network(data), repair_orders=log()).network
    assert learnt.repair_share[1:, 1] == pytest.approx(0.6, abs=0.04)
    assert learnt.utilisation == pytest.approx(build_network(TRUTH).utilisation[:2], rel=0.1)


def test_with_no_shop_and_no_location_scrap_goes_to_the_depot():
    network = believed(row=1, repair_share=0.5)
    orders = histories.repair_orders(network, histories.removals(network, 10, seed=1), seed=2)
    learnt = learn(network, repair_orders=orders[["item", "outcome"]]).network
    assert learnt.repair_share[:, 1] == pytest.approx([0.5, 0.6, 0.6, 0.6], abs=0.04)


def test_a_move_alone_keeps_the_labour():
    network = believed(repair_hours=None, repair_days=2, shop="Machines")
    learnt = read("item,shop\n" + "00001,bench\n" * 3, network).network
    assert (learnt.shop_names[learnt.shop[0, 0]], learnt.repair_days[0, 0]) == ("Bench", 4)


def test_a_stated_utilisation_does_not_scale_the_learnt_hours_away():
    network = believed("shops", 1, utilisation=0.9)
    learnt = read("item,shop,hours\n" + "00001,Bench,10\n" * 50, network).network
    assert learnt.utilisation[1] == pytest.approx(0.9)
    learnt = read("item,shop,hours\n" + "00002,Machines,10\n" * 200, network).network
    assert learnt.repair_days[0, 1] * 80 / 7 == pytest.approx(10, rel=0.02)


def test_a_contractors_labour_does_not_shorten_its_turnaround():
    learnt = read("item,hours\n" + "00003,12\n" * 20).network
    assert (learnt.repair_days[0, 2], learnt.delay_days[0, 2]) == (0.5, 29.5)


def test_the_models_turnaround_is_that_of_the_m_g_1_queue():
    learning = learn(
        believed(),
        repair_orders=log()
        .drop(columns=["labour_hours"])
        .query("shop == 'Bench' and outcome == 'Repaired'")
        .drop(columns="outcome"),
    )
    days = 20 * 7 / 40
    arrivals = 80 * 0.8 / 365
    [bench] = learning.shops.to_dict("records")
    assert bench["model_days"] == pytest.approx(
        days + arrivals * days**2 * 1.25 / (2 * (1 - arrivals * days)), rel=1e-3
    )
    assert bench["observed_days"] == pytest.approx(bench["model_days"], abs=bench["half_width"])


def test_a_contractors_days_are_not_the_shops():
    """A shop that lets no job wait turns its own round in their hands-on time."""
    learning = read(
        "item,shop,in,out\n00001,Bench,2023-03-01,2023-03-05\n",
        believed("shops", 0, overflow_after=0, overflow_days=60),
    )
    assert learning.shops["model_days"][0] == pytest.approx(20 * 7 / 40, rel=0.01)


@pytest.mark.parametrize(
    ("cells", "verdict"),
    [({"hours_per_week": 120}, "slower"), ({"hours_per_week": 27}, "quicker"), ({"hours_per_week": 20}, "overloaded")],
)
def test_a_shop_that_is_not_as_stated_is_pointed_out(cells, verdict):
    learning = learn(believed("shops", 0, **cells), repair_orders=log())
    verdicts = learning.shops.set_index("shop")["verdict"]
    assert verdicts["Bench"] == verdict and set(verdicts.drop("Bench")) == {"agrees", "no shop"}
    [warning] = learning.warnings
    assert warning.startswith("Turnarounds disagree: Bench at Depot takes") and "hours" in warning


@pytest.mark.parametrize(
    "text",
    [
        "MATNR;ARBPL;AUSVN;AUSBS;ISMNW\n000000000000000001;BENCH;20.03.2023;24.03.2023;7,5\n",
        "wonum,itemnum,reportdate,actstart,actfinish,actlabhrs,status\n"
        "7,00001,3/20/23 8:00 AM,3/22/23,3/24/23 8:00 AM,7:30,COMP\n",
        "MPN,RED,SHD,MAH\n00001,2023-03-20,2023-03-24,7.5 h\n",
        "Part,Work centre,Date in,Date out,Labour (min),Qty\n00001,Bench,20 Mar 2023,24 Mar 2023,900,2\n",
    ],
)
def test_the_layouts_of_maintenance_systems(text):
    learning = read(text)
    assert learning.changes.set_index("figure")["observed"]["repair_hours"] == 7.5
    assert learning.shops[["shop", "observed_days", "verdict"]].to_numpy().tolist() == [["Bench", 4, "too few orders"]]


def test_every_order_is_used_or_counted():
    rows = [
        *(f"{order},00001,Bench,2023-03-01,2023-03-05,20,Repaired" for order in (1, 2, 3, 3)),
        "4,00001,Bench,2023-03-01,,3,",
        "5,00001,Bench,2023-03-01,,,Awaiting parts",
        "6,00001,Bench,2023-03-01,,1,BER",
        "7,00001,Bench,2023-03-01,2023-03-02,0,Cancelled",
        "8,99999,Bench,2023-03-01,2023-03-05,20,Repaired",
        "9,00001,Acme,2023-03-01,2023-03-25,20,Repaired",
        "10,00001,Bench,2023-03-09,2023-03-05,9999,Repaired",
        "11,00001,Bench,2021-03-01,2021-03-05,20,Repaired",
    ]
    learning = read("\n".join(["order,item,shop,in,out,hours,outcome", *rows]), first_day="2023-01-01")
    left_out = {"duplicate": 1, "outside the period": 1, "unknown part number": 1, "cancelled": 1, "still open": 2}
    assert counts(learning) == {"used": 6, "unknown shop": 1, "implausible hours": 1, "out before in": 1} | left_out
    assert learning.items["repair_hours_after"][0] == pytest.approx(20)
    assert learning.shops[["orders", "observed_days"]].to_numpy().tolist() == [[3, 4]]


def test_removals_in_place_of_orders_are_refused():
    with pytest.raises(NetworkError, match="no column of shops, labour, outcomes or dates out"):
        learn(believed(), repair_orders=pd.DataFrame({"date": ["2023-01-01"], "item": ["00001"]}))


def test_the_order_of_the_rows_changes_nothing():
    shuffled = log().iloc[np.random.default_rng(1).permutation(len(log()))]
    assert learn(believed(), repair_orders=shuffled).network.key == learn(believed(), repair_orders=log()).network.key
