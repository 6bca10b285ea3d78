"""A budget includes today's stock, and must keep its money to spend when that stock changes."""

import pytest

import rotable
from rotable.page_models.levers import budget_for, to_spend
from rotable.page_models.update_review import UpdateChoices, carry_scenarios
from rotable.planning.goal import Goal
from tests.support.exports import upload
from tests.support.workspace import pumps, reopened, save

TO_SPEND = 200


def counted(network, units):
    """Refresh a network from a stock list. Each pump costs 100."""
    return rotable.refresh(network, stock=upload("Item,Location,Stock", f"Pump 0,Works,{units}"))


@pytest.fixture
def owned(workspace):
    """The current network, with three pumps and a budget."""
    network = counted(pumps(), 3).network
    workspace.open(network, Goal(budget=budget_for(network, TO_SPEND)))
    return network


@pytest.mark.parametrize("units", [0, 1, 9])
def test_a_new_baseline_and_its_undo_keep_the_money_to_spend(workspace, owned, units):
    workspace.replace_baseline(counted(owned, units).network)
    assert reopened(workspace).goal.budget == 100 * units + TO_SPEND
    workspace.undo()
    assert to_spend(workspace.scenario.base, workspace.goal.budget) == TO_SPEND


def test_a_carried_scenario_keeps_the_money_to_spend(workspace, owned):
    store = workspace.scenarios
    carried = carry_scenarios(store, [save(workspace, "Lean")], counted(owned, 9), UpdateChoices())
    assert store.find("Lean").snapshot.goal.budget == 900 + TO_SPEND
    carried.restore(store)
    assert store.find("Lean").snapshot.goal.budget == 300 + TO_SPEND


def test_the_effect_of_a_refresh_spends_the_same_on_both_sides(owned):
    goal = Goal(budget=budget_for(owned, TO_SPEND), keep_stock=True)
    assert counted(owned, 1).effect(goal)["to_buy"].tolist() == [TO_SPEND, TO_SPEND]


def test_a_budget_that_frees_more_than_the_new_stock_is_worth_becomes_nothing(owned):
    assert Goal(budget=50).carried_over(owned, counted(owned, 1).network).budget == 0
