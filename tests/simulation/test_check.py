"""What the Check page says and draws."""

import re
from dataclasses import replace
from types import SimpleNamespace

import plotly.graph_objects as go
import pytest

from rotable.analysis.methods import METHODS
from rotable.reporting.charts.check import method_chart, site_chart, wait_chart
from rotable.reporting.text.check import check_answer, flexing_finding, flexing_table, left_out, shop_table, site_table
from rotable.studies.check import check
from tests.support.oracles.chains import Site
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


def test_a_prediction_outside_the_band_is_close_at_best(found):
    simulation = found.simulation
    finite = found.predictions["finite"]
    for error, words in ((0.9, "Simulation confirms"), (1.1, "The prediction is close")):
        off = SimpleNamespace(
            availability=simulation.availability + error * simulation.half_width,
            **{name: getattr(finite, name) for name in ("backorders", "fill_rate", "wait_hours")},
        )
        assert check_answer(replace(found, predictions=found.predictions | {"finite": off}))[0].startswith(words)


def test_overtime_and_overflow_stand_beside_their_predictions():
    site = Site(20, 18, 4, 8.4, 2, 6, overtime=(0.25, 3))
    found = check(site.network(), 0.002)
    [row] = flexing_table(found).to_dict("records")
    assert row["Overtime, simulated (hours)"] == pytest.approx(342.745, abs=2 * row["± hours"])
    assert row["Overtime, predicted (hours)"] == pytest.approx(342.745, rel=0.02)
    assert re.fullmatch(r"A simulated year has 3\d\d hours of overtime \(3\d\d predicted\)", flexing_finding(found))
    assert site_table(found)["Time with enough systems, simulated"][0] == pytest.approx(92.38, abs=0.5)
    assert shop_table(found)["Working, predicted (%)"][0] == pytest.approx(
        shop_table(found)["Working, simulated (%)"][0], abs=1
    )
    assert "Classic METRIC (metric) is left out: it has no" in left_out(found)
    for chart in (method_chart, site_chart, wait_chart):
        go.Figure(chart(found))


def test_a_long_check_says_what_it_has_found_so_far():
    said = []
    check(one_shop(1, (0.5, 1, 1), stock=2), 0.002, progress=lambda _, doing: said.append(doing))
    assert re.match(r"So far 87\.\d% ± 0\.\d+ points\. Simulated", said[-1])


def test_a_short_run_confirms_nothing():
    assert check_answer(check(one_shop(1, (0.9, 1, 1), stock=9), 0.001, 500))[0].startswith(
        "This simulation is too short"
    )


def test_the_papers_method_is_left_out_where_there_are_priorities():
    found = check(one_shop(1, (0.2, 1, 1, {"priority": "high"}), (0.3, 1, 1)), 0.01)
    assert set(METHODS) - set(found.predictions) == {"finite-2002"}
    assert "Wait, finite-2002 (days)" not in shop_table(found)


def test_a_network_without_queues_has_no_shops_to_show():
    assert check(one_shop(None, (1, 1, 1)), 0.01).shops.empty
    assert flexing_table(check(one_shop(None, (1, 1, 1)), 0.01)).empty
