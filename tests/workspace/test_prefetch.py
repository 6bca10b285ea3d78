from itertools import count

import numpy as np
import pytest

from rotable.base.cache import Cache
from rotable.base.progress import Cancelled, stoppable
from rotable.network.scenario import Scenario
from rotable.page_models.board import shop_rows
from rotable.page_models.edits import Edit
from rotable.page_models.prefetch import SolveKey, answered, is_answered, likely_next
from rotable.planning.goal import Goal
from rotable.samples import OPENING_SAMPLE, load_sample
from tests.support.networks.generated import fleet_network

OPENING = Scenario(load_sample(OPENING_SAMPLE))


def clicked(scenario, row, more=1, **how):
    return Edit("servers", row.shop.name, list(row.where), row.shop.servers + more, **how)(scenario)


def prefetched(scenario, goal=None, before=None):
    return [SolveKey.of(*each) for each in likely_next(scenario, goal or Goal(), before or Goal())]


def test_plus_on_each_row_comes_first_then_the_target_and_no_overload():
    more = [SolveKey.of(clicked(OPENING, row), Goal()) for row in shop_rows(OPENING)]
    assert prefetched(OPENING) == [*more, *(SolveKey.of(OPENING, Goal(target)) for target in (0.949, 0.951))]


@pytest.mark.parametrize("hold", [False, True])
def test_the_last_click_is_expected_again_and_so_is_taking_it_back(hold):
    name = (last := shop_rows(OPENING)[3]).shop.name
    scenario = clicked(OPENING, last, hold_utilisation=hold)
    [row] = (row for row in shop_rows(scenario) if row.shop.name == name)
    assert prefetched(scenario)[0] == SolveKey.of(clicked(scenario, row, hold_utilisation=hold), Goal())
    assert SolveKey.of(OPENING, Goal()) in prefetched(scenario)


def test_a_target_that_has_moved_is_expected_to_move_on_but_not_off_its_slider():
    assert [each.goal.target for each in prefetched(OPENING, Goal(0.951))[:2]] == [0.952, 0.953]
    assert {each.goal.target for each in prefetched(OPENING, Goal(0.999))} == {0.998, 0.999}
    assert {each.goal for each in prefetched(OPENING, Goal(budget=1e6))} == {Goal(budget=1e6)}


def test_nothing_is_prefetched_for_a_large_network():
    assert prefetched(Scenario(fleet_network(8))) == []


@pytest.mark.slow
def test_an_answer_is_the_same_after_prefetches_that_were_finished_or_broken_off():
    def figures(result):
        return result.plan.network.stock, result.plan.curve.to_numpy(), result.plan.availability

    def stopping_after(checks):
        seen = count()

        def check():
            if next(seen) >= checks:
                raise Cancelled

        return check

    (other, _), (scenario, goal), *_ = likely_next(OPENING, Goal(), Goal())
    Cache.clear_all()
    afresh = figures(answered(scenario, goal))
    Cache.clear_all()
    answered(other, goal)
    stops = 0
    while not is_answered(scenario, goal):
        try:
            with stoppable(stopping_after(3**stops)):
                answered(scenario, goal)
        except Cancelled:
            stops += 1
    assert stops > 2
    np.testing.assert_equal(figures(answered(scenario, goal)), afresh)
