"""What the Check page says and draws."""

import re
from dataclasses import replace

import plotly.graph_objects as go
import pytest

from rotable.analysis.methods import METHODS
from rotable.reporting.charts.check import method_chart, site_chart, wait_chart
from rotable.reporting.text.check import check_answer, shop_table, site_table
from rotable.studies.check import check
from tests.support.simulation import one_shop


@pytest.fixture(scope="module")
def found():
    return check(one_shop(1, (0.5, 1, 1), stock=2), 0.002)


def test_every_method_stands_beside_the_simulation(found):
    assert tuple(found.predictions) == METHODS
    assert re.fullmatch(
        r"Simulation confirms the prediction: 87\.\d% simulated, 87.5% predicted", check_answer(found)[0]
    )
    assert site_table(found)["Ignoring queues (infinite)"][0] == pytest.approx(91.97, abs=0.01)  # Poisson(1) up to 2
    assert shop_table(found)["Wait, finite (days)"][0] == pytest.approx(1)
    assert shop_table(found)["Wait, simulated (days)"][0] == pytest.approx(1, abs=0.03)
    for chart in (method_chart, site_chart, wait_chart):
        assert go.Figure(chart(found)).data[0].error_x.array[0] > 0


def test_a_wrong_prediction_is_called_wrong(found):
    wrong = replace(found, predictions=found.predictions | {"finite": found.predictions["infinite"]})
    assert re.match(r"The prediction is 4\.\d points too high", check_answer(wrong)[0])


def test_a_short_run_confirms_nothing():
    assert check_answer(check(one_shop(1, (0.9, 1, 1), stock=9), 0.001, 500))[0].startswith("This run cannot settle it")


def test_the_papers_method_is_left_out_where_there_are_priorities():
    found = check(one_shop(1, (0.2, 1, 1, {"priority": "high"}), (0.3, 1, 1)), 0.01)
    assert set(METHODS) - set(found.predictions) == {"finite-2002"}
    assert "Wait, finite-2002 (days)" not in shop_table(found)


def test_a_network_without_queues_has_no_shops_to_show():
    assert check(one_shop(None, (1, 1, 1)), 0.01).shops.empty
