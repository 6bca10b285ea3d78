"""A stock that nobody asked for never costs the user their plan."""

import logging
from itertools import count

import pytest

from rotable import Cancelled, Goal, NetworkError, buy_list, evaluate
from rotable.analysis.operating.model import OperatingModel
from rotable.base.cache import Cache
from rotable.base.progress import stoppable
from rotable.planning.curve import search_state
from tests.support.networks.cases import case

FAILURES = {
    "little stock": lambda stock, planned: stock.sum() < 0.7 * planned.sum(),
    "much stock": lambda stock, planned: stock.sum() > 1.3 * planned.sum(),
    "every third stock": lambda stock, planned: stock.sum() % 3 == 0,
}


@pytest.fixture
def fail_where(monkeypatch):
    """Makes every stock for which a function is true impossible to evaluate."""

    def install(fails):
        for name in ("by_site", "by_site_uncached", "graph_at", "figures"):
            method = getattr(OperatingModel, name)

            def failing(model, given, *rest, original=method):
                if any(fails(stock) for stock in (given if isinstance(given, list) else [given])):
                    raise NetworkError("This stock has no figures.")
                return original(model, given, *rest)

            monkeypatch.setattr(OperatingModel, name, failing)
        Cache.clear_all()

    yield install
    Cache.clear_all()


@pytest.mark.slow
@pytest.mark.parametrize("failure", FAILURES)
@pytest.mark.parametrize("goal", [Goal(0.95), Goal(0.95, site_floor=0.945), Goal(budget=1e6)], ids=repr)
def test_the_plan_survives_and_the_failure_is_logged(fail_where, caplog, failure, goal):
    network = case("down-1")
    usual = goal.plan(network)
    fail_where(lambda stock: FAILURES[failure](stock, usual.network.stock))
    with caplog.at_level(logging.INFO, "rotable"):
        plan = goal.plan(network)
    assert "This stock has no figures." in caplog.text
    assert goal.is_met_by(evaluate(plan.network))
    assert plan.investment <= (goal.budget or 1.03 * usual.investment)
    assert plan.availability >= usual.availability - 0.005
    assert len(plan.curve) > 5 and not plan.curve.isna().to_numpy().any()
    assert buy_list(plan)["availability"].iloc[-1] == pytest.approx(plan.availability)


def test_if_no_stock_can_be_evaluated_the_models_own_reason_is_given(fail_where):
    fail_where(lambda stock: True)
    with pytest.raises(NetworkError, match="This stock has no figures"):
        Goal().plan(case("down-1"))


@pytest.mark.parametrize("goal", [Goal(0.9), Goal(fill_rate=0.8)], ids=repr)
def test_pausing_for_checkpoints_changes_no_plan_and_lets_the_search_be_cancelled(monkeypatch, goal):
    network = case("unlike-sites")
    expected = goal.plan(network).network.key
    monkeypatch.setattr(search_state, "WORK_BETWEEN_CHECKPOINTS", 50)
    Cache.clear_all()
    checks = count()

    def cancel_soon():
        if next(checks) > 100:
            raise Cancelled

    with stoppable(cancel_soon), pytest.raises(Cancelled):
        goal.plan(network)
    assert goal.plan(network).network.key == expected
