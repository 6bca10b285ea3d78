"""Why a plan holds so many of an item, and overruling it."""

import json
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from rotable import NetworkError, OutOfReach, SetStock, evaluate, explain, load, optimise
from rotable.cli.commands import commands


def test_one_more_and_one_fewer_are_the_evaluations_of_those_stocks():
    plan = optimise(replace(load("metro"), resale_share=0.0))
    network = plan.network
    for item in (0, len(network.items) - 1):
        bought = network.stock[:, item].sum() - plan.today.stock[:, item].sum()
        why = explain(plan, network.items[item])
        assert why["stock"].sum() == network.stock[:, item].sum()
        for row in why.itertuples():
            one = np.zeros_like(network.stock)
            one[network.locations.index(row.location), item] = 1
            assert row.availability_one_more == pytest.approx(
                evaluate(network.with_stock(network.stock + one)).availability
            )
            assert row.cash_one_more == pytest.approx(plan.cash + network.price[item])
            if row.stock == 0:
                assert np.isnan(row.availability_one_fewer) and np.isnan(row.cash_one_fewer)
                continue
            assert row.availability_one_fewer == pytest.approx(
                evaluate(network.with_stock(network.stock - one)).availability
            )
            assert row.cash_one_fewer == pytest.approx(plan.cash - (network.price[item] if bought else 0))


def test_an_unknown_item_is_refused():
    with pytest.raises(NetworkError, match="no item called 'Sprocket'"):
        explain(optimise(load("five-bases")), "Sprocket")


def test_the_command_prints_the_same_table():
    metro = load("metro")
    item = metro.items[0]
    printed = CliRunner().invoke(commands, ["explain", "metro", item, "--target", "0.9", "--json"])
    rows = json.loads(printed.stdout)["points"]
    assert [row["stock"] for row in rows] == explain(optimise(metro, 0.9), item)["stock"].tolist()
    assert rows[0]["location"] in CliRunner().invoke(commands, ["explain", "metro", item]).stdout


@pytest.mark.parametrize("keep_stock", [False, True])
@pytest.mark.parametrize("share", [0.0, 1.0])
def test_a_fixed_stock_holds_and_is_marked(share, keep_stock):
    metro = replace(load("metro"), resale_share=share)
    here, item = np.unravel_index(metro.stock.argmax(), metro.stock.shape)
    fewer = int(metro.stock.max()) - 1
    plan = optimise(SetStock(metro.items[item], metro.locations[here], fewer).apply(metro), keep_stock=keep_stock)
    marked = plan.points.query("fixed")[["item", "location", "stock"]]
    assert marked.to_numpy().tolist() == [[metro.items[item], metro.locations[here], fewer]]
    assert plan.availability >= 0.95


def test_a_fixed_stock_that_rules_the_goal_out_is_named():
    network = load("five-bases")
    with pytest.raises(OutOfReach, match=r"fixed at 0.*Free that stock"):
        optimise(SetStock(network.items[0], None, 0).apply(network), 0.999)
