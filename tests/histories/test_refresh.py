"""The second month: newer exports, what the network remembers, and history that is not counted twice."""

import json
import sys

import numpy as np
import pandas as pd
import pytest

import rotable
from rotable.importing.memory import Memory
from rotable.importing.questions import Question
from rotable.network.tables import to_data
from rotable.refreshing.recognising import kind_of, preview
from tests.support import histories
from tests.support.exports import KINDS, helicopters, two_parts, upload

PARTS = ["Part,Preis,MTBF (h),Repair days,Shop", "A,900,3000,4,Bench", "B,200,6000,2,Bench"]
STOCK = ["Part,Site,Tila,Kpl", "A,Depot,K1,3", "A,Depot,K9,8", "B,North,K1,2"]
SITES = {"Aberdeen": 11, "Stavanger": 8, "Den Helder": 6}


@pytest.fixture
def network(tmp_path):
    (tmp_path / "parts.csv").write_text("\n".join(PARTS))
    return rotable.load(
        tmp_path / "parts.csv",
        stock=upload(*STOCK),
        columns={"Preis": "price", "Kpl": "stock"},
        rows={"Tila": ["K1"]},
        systems={"North": 10},
        operating_hours=3000,
        servers=2,
        ship_days=1,
    )


def changed(result):
    return result.changes[["item", "figure", "before", "after"]].to_numpy().tolist()


@pytest.mark.parametrize("ending", [".json", ".xlsx", ".ods", ".xls", ".zip", ""])
def test_a_saved_network_reads_the_next_stock_list_as_it_did_the_last(network, tmp_path, ending):
    rotable.save(network, tmp_path / f"saved{ending}")
    saved = rotable.load(tmp_path / f"saved{ending}")
    assert to_data(saved) == to_data(network)
    result = rotable.refresh(saved, upload(STOCK[0], "A,North,K1,4", "A,North,K9,8"))
    assert (result.network.stock.tolist(), result.warnings) == ([[0, 0], [4, 0]], [])


def test_a_folder_does_not_keep_another_networks_memory(network, tmp_path):
    rotable.save(network, tmp_path / "saved")
    rotable.save(two_parts(), tmp_path / "saved", on_note=lambda note: None)
    assert Memory.of(rotable.load(tmp_path / "saved")) == Memory()


def test_the_memory_survives_changes_and_is_in_no_cache_key(network):
    altered = rotable.Scenario(network.with_stock(network.stock + 1), [rotable.AddServers("Bench", "Depot", 1)]).network
    assert Memory.of(rotable.load(to_data(altered))) == Memory.of(network)
    assert Memory().kept_in(network).key == network.key


def test_a_changed_heading_asks_about_that_heading_alone(network):
    stock = upload("Part number,Site,Tila,Määrä,Hylly", "A,Depot,K1,5,12", "A,Depot,K9,8,31")
    with pytest.raises(Question, match="no longer has the column 'Kpl'") as asked:
        rotable.refresh(network, stock)
    result = rotable.refresh(network, stock, columns=asked.value.options["Määrä"])
    assert result.network.stock.sum() == 5
    assert rotable.refresh(result.network, stock).changes.empty


def test_a_new_code_is_asked_about(network):
    [question] = rotable.refresh(network, upload(*STOCK, "B,North,K5,1")).warnings
    assert "new values, whose rows are left out: 'K5'" in question


def test_an_unknown_site_is_refused_and_a_wild_stock_is_questioned(network):
    with pytest.raises(rotable.NetworkError, match=r"no site called 'Nort'\. Did you mean 'North'"):
        rotable.refresh(network, upload(STOCK[0], "A,Nort,K1,4"))
    assert "from 5 units to 300" in rotable.refresh(network, upload(STOCK[0], "A,Depot,K1,300")).warnings[0]


def test_a_parts_list_keeps_shops_bounds_and_learnt_figures(network):
    data = to_data(network)
    data["shops"][0]["server_cost"] = 50_000
    data["stock"][0]["min_stock"] = 2
    history = pd.DataFrame({"Part": "A", "Date": pd.date_range("2023-01-01", periods=30, freq="12D")})
    learnt = rotable.learn(rotable.load(data), history).network
    result = rotable.refresh(learnt, parts=upload(PARTS[0], "A,950,2000,4,Bench", "C,50,3000,1,Lathe"))
    assert changed(result) == [
        ["B", "vanished part", None, None],
        ["C", "new part", None, None],
        ["B", "stock", 2, 0],
        ["A", "price", 900, 950],
    ]
    after = result.network
    assert (after.server_cost[0], after.servers.tolist(), after.min_stock[0, 0]) == (50_000, [2, 0], 2)
    assert after.failures_per_year[1].tolist() == [learnt.failures_per_year[1, 0], 1]


def test_a_price_list_changes_prices_alone(network):
    assert changed(rotable.refresh(network, parts=upload("Part,Price", "B,250"))) == [["B", "price", 200, 250]]


@pytest.mark.parametrize("memory", [{"removal_periods": [["x"]]}, {"warnings": {"stock": 3}}, {"mappings": [1]}, 7])
def test_a_damaged_memory_is_refused_on_loading(network, memory):
    with pytest.raises(rotable.NetworkError, match="Remove"):
        rotable.load(to_data(network) | {"memory": memory})


def test_a_successor_takes_over_stock_and_history(network):
    parts = upload(f"{PARTS[0]},Superseded by", f"{PARTS[1]},A2", "A2,900,3000,4,Bench,", f"{PARTS[2]},")
    after = rotable.refresh(network, parts=parts).network
    assert (after.items, after.stock[0, 0]) == (("A2", "B"), 3)
    assert rotable.refresh(after, upload(STOCK[0], "A,Depot,K1,3", "A2,Depot,K1,1")).network.stock[0, 0] == 4


def test_a_saved_scenario_is_older_until_it_is_carried_along(network):
    scenario = rotable.Scenario(network, [rotable.AddServers("Bench", "Depot", 1)]).network
    result = rotable.refresh(network, upload(STOCK[0], "A,Depot,K1,4"))
    assert rotable.is_older(scenario, result.network)
    assert not rotable.is_older(result.network, scenario)
    assert not rotable.is_older(two_parts(), result.network)
    carried = result.applied_to(scenario).network
    assert (carried.servers[0], carried.stock.sum(), rotable.is_older(carried, result.network)) == (3, 4, False)


def test_a_warning_stays_open_until_it_is_dismissed(tmp_path):
    learnt = rotable.learn(two_parts(), KINDS / "cancelled-removals.csv").network
    rotable.save(learnt, tmp_path / "learnt.json")
    [warning] = rotable.open_warnings(rotable.load(tmp_path / "learnt.json"))
    assert "'Cancelled'" in warning
    assert rotable.open_warnings(rotable.dismiss(learnt, warning)) == []


@pytest.mark.parametrize(
    "files",
    [
        {"removals": KINDS / "quantity-heading.csv"},
        {"removals": KINDS / "months-missing.csv"},
        {"removals": KINDS / "months-in-rows.csv"},
        {"repair_orders": KINDS / "open-orders.csv"},
    ],
)
def test_learning_again_changes_nothing(files):
    learnt = rotable.learn(two_parts(), **files).network
    again = rotable.learn(learnt, **files)
    assert again.changes.empty
    assert to_data(again.network) == to_data(learnt)


@pytest.mark.slow
@pytest.mark.parametrize("cuts", [["2023-01-01"], ["2023-12-01"], pd.date_range("2023-02-01", periods=11, freq="MS")])
@pytest.mark.parametrize("is_cumulative", [True, False])
def test_learning_in_steps_gives_about_what_learning_at_once_does(cuts, is_cumulative):
    random = np.random.default_rng(3)

    def fleet(rates, hours):
        data = histories.fleet(rates.tolist())
        data["shops"] = [{"shop": "Bench", "location": "Depot", "hours_per_week": 40}]
        repair = {"location": "Depot", "repair_share": 1, "shop": "Bench", "repair_cv": 0.5}
        data["repairs"] = [
            repair | {"item": row["item"], "repair_hours": each}
            for row, each in zip(data["items"], hours.tolist(), strict=True)
        ]
        return rotable.load(data)

    rates = random.lognormal(-1.2, 0.7, 40)
    hours = random.uniform(4, 20, 40)
    truth = fleet(rates, hours)
    given = fleet(rates * random.lognormal(0, 0.5, 40), hours * random.lognormal(0, 0.4, 40))
    removed = histories.removals(truth, 2, seed=1)
    orders = histories.repair_orders(truth, removed, seed=2)
    at_once = rotable.learn(given, removed, orders).network
    stepwise = given
    start = histories.START
    for end in [*map(pd.Timestamp, cuts), pd.Timestamp("2030-01-01")]:
        own_removals = removed[removed["date"].between(start, end, "left")]
        own_orders = orders[orders["date_in"].between(start, end, "left")]
        stepwise = rotable.learn(stepwise, own_removals, own_orders).network
        start = start if is_cumulative else end
    demand = at_once.field_demand.sum(axis=0)
    assert np.abs(stepwise.field_demand.sum(axis=0) - demand).sum() < 0.06 * demand.sum()
    assert np.average(np.abs(stepwise.repair_days[0] / at_once.repair_days[0] - 1), weights=demand) < 0.06


def test_the_command_saves_and_prints_the_changes(network, tmp_path, monkeypatch, capsys):
    rotable.save(network, tmp_path / "old.json")
    (tmp_path / "stock.csv").write_text("\n".join(STOCK))
    monkeypatch.chdir(tmp_path)
    words = ["refresh", "old.json", "--stock", "stock.csv", "--rows", "Tila=K1,K9", "--output", "new.json"]
    for more in ([], ["--json"]):
        monkeypatch.setattr(sys, "argv", ["rotable", *words, *more])
        with pytest.raises(SystemExit) as ended:
            rotable.main()
        assert not ended.value.code
        printed = capsys.readouterr().out
    assert json.loads(printed)["totals"]["after"]["stock_units"] == rotable.load("new.json").stock.sum() == 13


@pytest.mark.slow
def test_the_helicopters_from_november_to_december(tmp_path):
    for name in ("part_master", "stock_status", "removals", "repair_orders"):
        (tmp_path / f"{name}.csv").write_bytes(helicopters("november", name).content)
    notes = []
    answers = {"systems": SITES, "operating_hours": 1200, "ship_days": 2, "servers": 4, "hours_per_week": 40}
    listed = rotable.load(tmp_path, on_note=notes.append, **answers)
    assert (len(listed.items), listed.stock.sum(), listed.currency) == (150, 346, "GBP")
    assert (np.count_nonzero(listed.indenture == 2), np.count_nonzero(listed.field_demand.any(axis=0))) == (25, 125)
    assert [note for note in notes if isinstance(note, rotable.Caution)] == []

    learning = rotable.learn(listed, tmp_path / "removals.csv", tmp_path / "repair_orders.csv")
    assert learning.items["removals"].sum() == 3515
    assert any("Turnarounds disagree" in warning for warning in rotable.open_warnings(learning.network))
    november = rotable.add_missing_days(learning.network)
    assert not any("Turnarounds disagree" in warning for warning in rotable.open_warnings(november))

    names = {"stock": "stock_status", "removals": "removals", "repair_orders": "repair_orders"}
    files = {kind: helicopters("december", name) for kind, name in names.items()}
    for known in (november, two_parts()):
        assert [kind_of(known, file) for file in files.values()] == list(files)
    assert preview(november, files["stock"], "stock").first_rows.shape == (8, 5)
    result = rotable.refresh(november, parts=tmp_path / "part_master.csv", **files)
    december = result.network
    assert (december.stock.sum(), np.count_nonzero(december.indenture == 2)) == (366, 25)
    assert result.learning.items["removals"].sum() == 3612 - 3515
    assert result.learning.items["orders"].sum() == 3800 + 156 - 3684 - 151
    assert set(result.learning.shops["verdict"]) == {"agrees"}
    at_once = rotable.learn(listed, files["removals"], files["repair_orders"]).network
    assert np.abs(december.field_demand - at_once.field_demand).sum() < 0.02 * at_once.field_demand.sum()
    assert rotable.refresh(december, **files).changes.empty
    assert result.effect().notna().all(axis=None)


@pytest.mark.parametrize("seed", range(10))
def test_any_stock_list_gives_the_units_owned(network, seed):
    random = np.random.default_rng(seed)
    rows = pd.DataFrame(
        {
            "Part": random.choice(["A", "B", "a "], 20),
            "Site": random.choice(["Depot", "North"], 20),
            "Condition": random.choice(["NE", "OH", "US", "SCRAP"], 20),
            "Qty on hand": random.integers(0, 9, 20),
            "On order": random.integers(0, 3, 20),
        }
    )
    owned = rows[rows["Condition"] != "SCRAP"]
    truth = np.zeros((2, 2), int)
    points = (owned["Site"] == "North").to_numpy(int), (owned["Part"] == "B").to_numpy(int)
    np.add.at(truth, points, (owned["Qty on hand"] + owned["On order"]).to_numpy())
    shuffled = rows[random.permutation(rows.columns)]
    assert rotable.refresh(Memory().kept_in(network), shuffled).network.stock.tolist() == truth.tolist()
