import json

import pytest

from tests.support.networks.coded import CODED_LIST


def test_a_coded_list_to_a_plan_for_a_wait(rotable, tmp_path):
    (tmp_path / "pool.csv").write_text(CODED_LIST, encoding="utf-8")
    plan = json.loads(rotable("optimise pool.csv --systems 20 --essentiality go=0.5/0 --wait-hours 2 --json").out)
    assert plan["lower_bound"] <= plan["investment"]
    assert plan["wait_hours"] <= plan["target_wait_hours"] == 2
    assert {point["min_fill_rate"] for point in plan["points"]} == {0.98, 0.95, 0.5}


def test_the_summaries(rotable):
    assert "A fill rate of 90% costs" in rotable("optimise five-bases --fill-rate 0.9").out
    assert "Each part by itself" in rotable("habit five-bases --measure fill-rate").out
    assert "not both" in rotable("advise five-bases --target 0.9 --wait-hours 3").err


@pytest.mark.slow
def test_advice_can_keep_each_shop_to_its_own_trade(rotable):
    def assumes_any_shop(flag):
        notes = json.loads(rotable(f"advise metro --levers clusters --json {flag}").out)["notes"]
        return any("any shop can take any item" in note for note in notes)

    assert assumes_any_shop("")
    assert not assumes_any_shop("--own-trades")
