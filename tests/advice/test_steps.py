"""Advice that can be followed: skills, the least saving, the order of the steps, and taking some of them."""

import math
from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest

from rotable.advice.advisor import LEVERS, advise
from rotable.advice.moves import Move, applied, shops_of
from rotable.advice.places import identical_places
from rotable.advice.proposals import Proposer
from rotable.advice.shop_configuration import rearranged, setups_at
from rotable.advice.surrogate.screen import Screen, margins_by_price
from rotable.network.build import build_network
from rotable.network.errors import NetworkError
from rotable.network.scenario import Scenario
from rotable.network.selection import with_fields
from rotable.planning.errors import OutOfReach
from rotable.planning.optimiser import optimise
from rotable.samples import load_sample
from tests.support.oracles.exhaustive import workshop_data


def two_trades(skills=None, extra=(None, None), hours=(168, 168)):
    """A full shop beside a quiet one, so that pooling pays. Many cheap items keep the search off its slow path."""
    items = [
        {"item": f"P{n}", "description": f"Part {n}", "price": 9000 + 500 * n, "failures_per_year": 3}
        for n in range(32)
    ]
    shops = [
        {"shop": name, "servers": 1, "server_cost": 90_000, "skills": more, "hours_per_week": week, "utilisation": load}
        for name, more, week, load in zip(("Full", "Quiet"), extra, hours, (0.94, 0.3), strict=True)
    ]
    return build_network(
        {
            "locations": [{"location": "Site", "systems": 4}],
            "items": [item | {"skill": skills and skills[n % 2]} for n, item in enumerate(items)],
            "shops": shops,
            "repairs": [
                {"item": item["item"], "shop": shops[n % 2]["shop"], "repair_share": 1, "repair_days": 2 + n % 5}
                for n, item in enumerate(items)
            ],
        }
    )


def kinds(advice):
    return {move.kind for step in advice.steps for move in step.moves}


def test_with_no_skills_given_it_regroups_and_says_what_it_assumes():
    advice = advise(two_trades(), levers=["clusters"])
    assert advice.saving > 0
    assert "any shop can take any item" in advice.to_dict()["notes"][0]
    assert advise(two_trades(), levers=["priorities"]).notes == []


def test_shops_of_different_trades_swap_neither_items_nor_servers():
    assert advise(two_trades(("welding", "wiring")), levers=["clusters"]).steps == ()


def test_a_shop_with_a_second_skill_takes_items_but_is_not_merged_with_one_that_lacks_its_own():
    advice = advise(two_trades(("welding", "wiring"), (None, "Welding")), levers=["clusters"])
    assert "move" in kinds(advice) and "merge" not in kinds(advice)
    assert not advice.network.lacks_skill.any() and advice.notes == []
    assert "(Part " in advice.steps[0].description


def test_a_move_to_a_shop_with_other_hours_keeps_the_labour():
    network = two_trades(hours=(80, 40))
    after = advise(network, levers=["clusters"]).network
    assert (after.repair_days != network.repair_days).any()
    assert after.repair_days * after.repair_hours_per_day == pytest.approx(
        network.repair_days * network.repair_hours_per_day
    )


def test_the_screen_rearranges_shops_as_the_changes_do():
    data = deepcopy(workshop_data(3, (3, 2)))
    flexible = {"overtime_cost": 5, "overflow_cost": 50, "overflow_days": 20}
    data["shops"] = [data["shops"][0] | flexible | {"hours_per_week": 60, "server_cost": 1}, data["shops"][1]]
    network = build_network(data)
    [place] = identical_places(network)
    screen = Screen(network, place, 0.9)
    options = Proposer(screen, screen.today, margins_by_price(network), LEVERS).options()
    assert len({move.kind for _, step in options for move in step}) == 8
    for _, step in options:
        after = applied(network, step)
        setups = rearranged(screen.today, step)
        assert setups == setups_at(after, place)
        loads = {name: screen.load(setup) for name, setup in setups.items()}
        assert loads == pytest.approx(dict(zip(after.shop_names, after.shop_load, strict=True)))


@pytest.fixture(scope="module")
def long_advice():
    return advise(load_sample("submarines"), levers=["clusters"], least_saving=1000)


def test_each_step_can_be_carried_out_in_turn_and_saves_what_it_says(long_advice):
    scenario = Scenario(long_advice.given)
    cost = long_advice.baseline_annual_cost
    assert long_advice.changes["order"].tolist() == list(range(1, len(long_advice.steps) + 1))
    assert len(long_advice.steps) >= 3
    closed = set()
    for step in long_advice.steps:
        assert closed.isdisjoint(shops_of(step.moves))
        closed |= {(move.place, move.shop) for move in step.moves if move.kind == "merge"}
        scenario = scenario.then(step.change)
        before = cost
        cost = optimise(scenario.network).annual_cost
        assert before - cost == pytest.approx(step.saving)
        assert step.saving >= 1000
    assert len(scenario.changes) == len(long_advice.steps)


def test_some_of_the_steps_are_priced_by_themselves(long_advice):
    last = long_advice.steps[-1]
    alone = optimise(last.change.apply(long_advice.given))
    assert long_advice.taking([last.order]).annual_cost == alone.annual_cost
    assert long_advice.taking([]).annual_cost == long_advice.baseline_annual_cost
    with pytest.raises(NetworkError, match="no step 99"):
        long_advice.taking([99])


def test_a_step_that_builds_on_another_says_so(long_advice):
    first = long_advice.steps[0]
    [merge, *_] = first.moves
    moved = tuple(setups_at(long_advice.given, merge.place)[merge.shop].items)
    hurry = replace(first, order=2, moves=(Move("hurry", merge.place, merge.other, items=moved),))
    with pytest.raises(NetworkError, match="Step 2 builds on step 1"):
        replace(long_advice, steps=(first, hurry)).taking([2])


def test_the_least_saving_leaves_small_steps_out(long_advice):
    least = float(long_advice.changes["saving"].median())
    fewer = advise(long_advice.given, levers=["clusters"], least_saving=least)
    assert 0 < len(fewer.steps) < len(long_advice.steps)
    assert fewer.changes["saving"].min() >= least
    none = advise(two_trades(), levers=["servers"], least_saving=1e12)
    assert (none.steps, none.annual_cost) == ((), none.baseline_annual_cost)
    assert advise(two_trades(), levers=[]).least_saving == 0.005 * none.baseline_annual_cost


@pytest.mark.parametrize("least", [-1, math.nan, math.inf, "1000", True])
def test_a_least_saving_must_be_money(least):
    with pytest.raises(NetworkError, match="least saving"):
        advise(two_trades(), least_saving=least)


def test_a_target_that_the_stock_bounds_rule_out_is_reached_by_hiring():
    capped = with_fields(network := two_trades(), max_stock=np.ones_like(network.stock))
    with pytest.raises(OutOfReach):
        optimise(capped, 0.8)
    advice = advise(capped, 0.8, ["servers"])
    assert advice.baseline_annual_cost is None and advice.availability >= 0.8
    with pytest.raises(OutOfReach, match=r"max_stock.*no way there"):
        advise(capped, 0.999, ["servers"])


@pytest.mark.parametrize(("load", "is_warned"), [(0.6, True), (0.4, False)])
def test_advice_to_let_a_server_go_says_if_the_shop_is_then_nearly_full(load, is_warned):
    network = build_network(
        {
            "locations": [{"location": "Site", "systems": 4}],
            "items": [{"item": "Pump", "price": 100, "failures_per_year": 3}],
            "shops": [{"shop": "Bench", "servers": 3, "server_cost": 90_000, "utilisation": load}],
            "repairs": [{"item": "Pump", "shop": "Bench", "repair_share": 1, "repair_days": 2}],
        }
    )
    advice = advise(network, levers=["servers"])
    assert advice.network.servers.tolist() == [2]
    assert ["Bench at Site from 60% to 90%" in note for note in advice.notes] == ([True] if is_warned else [])
