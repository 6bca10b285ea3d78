import json

import plotly.graph_objects as go
import pytest

from rotable.network.build import build_network
from rotable.network.changes import Scale
from rotable.network.scenario import Scenario
from rotable.planning.goal import Goal
from rotable.reporting.charts import curve as curve_charts
from rotable.reporting.charts import gap as gap_charts
from rotable.reporting.charts import stock as stock_charts
from rotable.reporting.charts import trees as tree_charts
from rotable.reporting.text.answers import gap_answer, what_if_answer
from rotable.reporting.text.stock import stock_answer
from rotable.samples import submarines
from rotable.studies.capacity_gap import capacity_gap
from rotable.studies.what_if import what_if
from tests.support.networks.odd import ODD


@pytest.mark.slow
@pytest.mark.parametrize("goal", [Goal(), Goal(budget=60_000)], ids=["target", "budget"])
@pytest.mark.parametrize("name", ["submarines", *ODD])
def test_every_figure_is_valid_titled_labelled_and_escaped(name, goal):
    network = build_network(ODD[name]) if name in ODD else submarines(echelons=2)
    result = what_if(Scenario(network, (Scale("demand", 0.9),)), goal)
    gap = capacity_gap(network, goal)
    plan = result.plan
    figures = [
        curve_charts.what_if_chart(result),
        curve_charts.gap_chart(gap),
        gap_charts.allocation_chart(gap),
        gap_charts.error_map_chart(gap.shops, echelons=2),
        stock_charts.location_chart(plan),
        stock_charts.site_chart(plan),
        stock_charts.item_downtime_chart(plan),
        stock_charts.pipeline_chart(plan.points.iloc[0].to_dict()),
        tree_charts.supply_tree(plan.network),
        tree_charts.parts_tree(plan.network, network.items[0]),
    ]
    if result.shops:
        figures += [stock_charts.shop_downtime_chart(result.shops)]
    for figure in figures:
        layout = go.Figure(figure).layout
        assert layout.title.text and layout.xaxis.title.text
        assert layout.yaxis.title.text or layout.yaxis.visible is False
        written = json.dumps(figure, allow_nan=False)
        assert not any(raw in written for raw in ("<b>x", "<i>", "%{x}", "nan%"))
    assert "nan" not in str([what_if_answer(result), gap_answer(gap), stock_answer(plan)])


def test_a_large_tree_is_cut_down_but_accounts_for_every_location():
    data = ODD["no shops"] | {"locations": [{"location": "Hub"}]}
    data["locations"] += [{"location": f"Base {n}", "supplier": "Hub", "systems": 1} for n in range(200)]
    labels = tree_charts.supply_tree(build_network(data))["data"][1]["text"]
    assert len(labels) <= tree_charts.MOST_NODES
    assert labels[-1] == f"and {201 - len(labels[:-1])} more"
