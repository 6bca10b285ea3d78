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
