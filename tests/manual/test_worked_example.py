"""The worked example's values, as its page prints them, against the code."""

import json
import math
import re
from pathlib import Path

import pytest

from rotable.analysis.backorders import backorders
from rotable.analysis.evaluation import evaluate
from rotable.network.build import build_network

PAGE = (Path(__file__).parents[2] / "docs/background/method/worked-example.md").read_text(encoding="utf-8")
_, ONE_ITEM, TWO_ITEMS = PAGE.split("\n## ")


def network_in(section):
    return build_network(json.loads(re.search(r"```json(.*?)```", section, re.DOTALL)[1]))


def values_in(section):
    rows = re.findall(r"^\| ([^|]+) \|.*\| (\d\.\d+) \|$", section, re.MULTILINE)
    return {label: float(value) for label, value in rows}


def test_one_item_at_a_depot_and_a_base():
    network = network_in(ONE_ITEM)
    result = evaluate(network)
    depot, base = result.state
    shop = result.shops.iloc[0]
    in_shop = result.points.iloc[0]
    computed = {
        "Demand at the depot, a day": in_shop.demand_per_year / 365,
        "Utilisation": shop.utilisation,
        "Mean queue": shop.queue,
        "Mean in the shop": in_shop.in_shop_mean,
        "Excess in the shop": in_shop.in_shop_variance - in_shop.in_shop_mean,
        "Backorders at the depot": depot["backorders"],
        "Their excess": depot["backorder_excess"],
        "Mean pipeline at the base": base["mean"],
        "Its excess": base["excess"],
        "Probability of an empty pipeline": 1 - backorders(base["mean"], base["excess"], 0).short,
        "Backorders at the base": base["backorders"],
        "Availability in the plain pass": math.exp(-base["availability_loss"]),
        "Exact availability": math.exp(-0.5) * (0.75 * 1.5 + 0.125),
        "Availability by `finite`": result.availability,
        "Availability by `infinite`": evaluate(network, "infinite").availability,
    }
    assert values_in(ONE_ITEM) == pytest.approx(computed, abs=5e-5)


def test_two_items_that_share_a_shop():
    result = evaluate(network_in(TWO_ITEMS))
    figures = result.model.figures(result.state["stock"].copy())
    computed = {
        "Factor of one item": math.exp(-figures.availability_loss[0]),
        "Availability if the items were independent": math.exp(-result.state["availability_loss"].sum()),
        "Availability of both together": result.availability,
        "Overlap": figures.shared_availability_loss[0] / figures.availability_loss[0],
    }
    assert values_in(TWO_ITEMS) == pytest.approx(computed, abs=1e-3)
