import pytest

from rotable.analysis.evaluation import evaluate
from rotable.files.containers import load
from rotable.network.errors import NetworkError


def folder(path, servers, *repairs, heading="TAT (days)"):
    """Each item fails once in ten days."""
    (path / "locations.csv").write_text("location,systems\nSite,1")
    items = "".join(f"\n{row[0]},1,36.5" for row in repairs)
    (path / "items.csv").write_text(f"item,price,failures_per_year{items}")
    (path / "shops.csv").write_text(f"shop,servers\nBench,{servers}")
    rows = "".join(f"\nBench,1,{row}" for row in repairs)
    (path / "repairs.csv").write_text(f"shop,repair_share,item,{heading},delay_days,repair_days{rows}")
    return path


def test_without_a_queue_a_turnaround_is_the_repair_time(tmp_path):
    network = load(folder(tmp_path, "", "A,3,1,", heading="Turnaround time in weeks"))
    assert (network.repair_days.item(), network.delay_days.item()) == (20, 1)


def test_with_a_queue_it_is_refused_until_asked_for(tmp_path):
    with pytest.raises(NetworkError, match=r"repairs.csv, row 2, column TAT \(days\): .*includes waiting.*derive"):
        load(folder(tmp_path, 1, "A,40,,"))


def test_one_server_matches_the_closed_form(tmp_path):
    """M/M/1: turnaround = S / (1 - S / 10), so 40 days is 8 hands-on."""
    notes = []
    network = load(folder(tmp_path, 1, "A,42,2,"), derive_hands_on=True, on_note=notes.append)
    assert network.repair_days.item() == pytest.approx(8)
    assert "40 days is 8 days hands-on, at 80.0% utilisation" in notes[-1]


def turnarounds(network):
    return (evaluate(network).points["in_shop_mean"] * 10).tolist()


def test_each_item_gets_its_own_turnaround(tmp_path):
    network = load(folder(tmp_path, 4, "A,30,,", "B,36,,", "C,,,5"), derive_hands_on=True)
    assert turnarounds(network)[:2] == pytest.approx([30, 36])
    assert network.repair_days[0, 2] == 5


def test_turnarounds_that_no_queue_can_give_are_met_on_average(tmp_path):
    notes = []
    network = load(folder(tmp_path, 2, "A,2,,", "B,78,,"), derive_hands_on=True, on_note=notes.append)
    assert sum(turnarounds(network)) == pytest.approx(80)
    assert "only their mean is met" in notes[-1]


def test_a_shop_that_is_too_slow_without_them(tmp_path):
    with pytest.raises(NetworkError, match="more servers"):
        load(folder(tmp_path, 1, "A,2,,", "B,,,9"), derive_hands_on=True)


def one_bench(turnaround, bench, item=None, *others):
    """One server, and a failure every ten days."""
    repairs = [{"item": "A", "turnaround_days": turnaround}, *others]
    return {
        "locations": [{"location": "Site", "systems": 1}],
        "items": [{"item": row["item"], "price": 1, "failures_per_year": 36.5} | (item or {}) for row in repairs],
        "shops": [{"shop": "Bench", "servers": 1} | bench],
        "repairs": [row | {"repair_share": 1, "shop": "Bench"} for row in repairs],
    }


@pytest.mark.parametrize(
    ("turnaround", "bench", "item", "hands_on"),
    [
        (40, {"hours_per_week": 40}, None, 8),
        # Always on overtime, it is a plain queue that works a quarter faster.
        (40, {"overtime_share": 0.25, "overtime_after": 0}, None, 10),
        # With room for one to wait, and 10 days hands-on, half of the jobs taken on wait for one repair.
        (15, {"overflow_after": 1, "overflow_days": 30}, None, 10),
        # Batches of two on average double the time in an M/M/1 queue: 2 S / (1 - S / 10).
        (20, {}, {"demand_vmr": 3}, 5),
    ],
)
def test_hours_overtime_contractors_and_bursts_match_their_closed_forms(turnaround, bench, item, hands_on):
    network = load(one_bench(turnaround, bench, item), derive_hands_on=True)
    assert network.repair_days.item() == pytest.approx(hands_on, rel=1e-3)


def test_labour_hours_beside_a_turnaround_are_kept():
    other = {"item": "B", "repair_hours": 20, "turnaround_days": 99}
    network = load(one_bench(30, {"hours_per_week": 35}, None, other), derive_hands_on=True)
    assert (network.repair_days[0, 1], network.given_in_hours.tolist()) == (4, [[False, True]])
    assert turnarounds(network)[0] == pytest.approx(30)
