"""Files that are dropped on the Network page: their mappings, their questions, and updates. All data are made up."""

import pytest

from rotable.importing.memory import is_older, open_warnings
from rotable.network.build import build_network
from rotable.network.changes import AddServers, Scale
from rotable.network.scenario import Scenario
from rotable.network.tables import to_data
from rotable.page_models.dropped_files import proposed_name
from rotable.pages.ui.drop import Drop
from rotable.workspace.workspace import Workspace
from tests.support.pages import html, labelled, open_page, run_until_idle

pytestmark = pytest.mark.slow

PARTS = b"Part,Price,Failures per year,Lead time (days)\nP-1,100,1.2,30\nP-2,200,1.2,30\n"
STOCK = b"Part,Qty on hand\nP-1,4\nP-2,7\n"


def dropped(app, **files):
    app.session_state["upload"] = Drop({f"{name}.csv": content for name, content in files.items()})
    return run_until_idle(app)


def pressed(app, label):
    return run_until_idle(labelled(app.button, label).click())


def text(app):
    return "\n".join(each.value for each in app.markdown).replace("\\", "")


def baseline(app):
    return app.session_state["workspace"].scenario.base


def made(parts=PARTS, stock=STOCK):
    app = dropped(open_page("network.py"), parts=parts, stock=stock)
    return run_until_idle(labelled(app.number_input, "Systems").set_value(10))


@pytest.fixture
def app():
    """The page, on a network that was made from `PARTS` and `STOCK`."""
    return pressed(made(), "Make the network")


def test_clean_lists_ask_nothing_and_their_surplus_is_not_sold():
    app = made()
    assert "Please check" not in text(app) and "A question" not in text(app)
    network = baseline(pressed(app, "Make the network"))
    assert (network.name, network.resale_share, network.stock.tolist()) == ("My fleet", 0, [[4, 7]])


@pytest.mark.parametrize(
    ("file", "name"),
    [("part_master", "Fleet at Oslo"), ("PartsList 2024-03 (1)", "Fleet at Oslo"), ("north_sea", "North sea")],
)
def test_a_network_gets_a_readable_name(file, name):
    assert proposed_name(file, ["Oslo"]) == name


def test_the_encoding_and_a_columns_unit_can_be_corrected():
    parts = "Part,Price,Failures per year,Wait\nČerpadlo,100,1,3\n".encode("cp1250")
    app = dropped(open_page("network.py"), parts=parts)
    app = run_until_idle(labelled(app.selectbox, "Encoding of the text").set_value("Central European (1250)"))
    app = run_until_idle(labelled(app.selectbox, "Wait").set_value("Lead time of a new one, weeks"))
    app = run_until_idle(labelled(app.number_input, "Systems").set_value(10))
    network = baseline(pressed(app, "Make the network"))
    assert (network.items, network.ship_days.item()) == (("Čerpadlo",), 21)


def test_a_file_that_is_dropped_later_joins_the_others_and_keeps_the_answers():
    app = dropped(open_page("network.py"), parts=PARTS)
    app = run_until_idle(labelled(app.number_input, "Systems").set_value(10))
    app = run_until_idle(app.file_uploader[0].set_value([("stock.csv", STOCK, "text/csv")]))
    assert "2 parts. stock.csv gives a stock of 11" in text(app)
    assert baseline(pressed(app, "Make the network")).systems.tolist() == [10]


def test_the_short_form_starts_a_network():
    app = pressed(open_page("network.py"), "Start from nothing…")
    labelled(app.button, "Start from nothing…").click()  # without a browser, a dialog lasts only for one run
    network = baseline(pressed(app, "Make the network"))
    assert (network.items, network.systems.tolist(), network.resale_share) == (("Pump", "Gearbox"), [10], 0)


def test_confirming_the_proposed_rows_keeps_scrapped_units_out():
    app = made(stock=b"Part,Condition,Qty on hand\nP-1,SV,3\nP-2,SV,2\nP-2,SCRAP,5\n")
    assert labelled(app.multiselect, "Which rows count?").value == ["SV"]
    app = pressed(app, "Count these rows")
    assert "Please check" not in text(app)
    assert baseline(pressed(app, "Make the network")).stock.tolist() == [[3, 2]]


def test_a_selection_that_leaves_no_rows_can_be_taken_back(app):
    app = dropped(app, stock=b"Part,Qty on hand,Owner\nP-1,4,Us\nP-2,7,Us\nP-2,2,Them\n")
    app = run_until_idle(labelled(app.multiselect, "Choose the rows by").set_value(["Owner"]))
    app = run_until_idle(labelled(app.multiselect, "Rows count if Owner is").set_value([]))
    assert app.error
    app = run_until_idle(labelled(app.multiselect, "Rows count if Owner is").set_value(["Us"]))
    assert baseline(pressed(app, "Apply the update")).stock.tolist() == [[4, 7]]


def test_a_log_with_two_unknown_dates_asks_which_and_can_be_taken_for_another_kind(app):
    app = dropped(app, log=b"Part,Noticed,Filed\nP-1,2023-01-16,2023-02-20\nP-2,2023-05-31,2023-06-07\n")
    assert labelled(app.radio, "Which is it?").options == ["Noticed", "Filed"]
    app = run_until_idle(labelled(app.selectbox, "Repair orders").set_value("log.csv"))
    assert labelled(app.selectbox, "Removals").value == "No file"


def test_a_changed_heading_is_the_only_question(app):
    app = dropped(app, stock=b"Part,Zed,Why\nP-1,5,300\nP-2,9,400\n")
    assert "no longer has the column 'Qty on hand'" in text(app) and text(app).count("A question") == 1
    app = run_until_idle(labelled(app.radio, "Which is it?").set_value("Zed"))
    assert "was 11" in html(app) and baseline(app).stock.sum() == 11
    assert baseline(pressed(app, "Apply the update")).stock.tolist() == [[5, 9]]


@pytest.mark.parametrize(("choice", "price"), [("Keep my prices", 150), ("Take the list's prices", 110)])
def test_a_typed_price_is_shown_before_a_list_replaces_it(app, choice, price):
    data = to_data(baseline(app))
    data["items"][0]["price"] = 150
    app.session_state["workspace"].replace_baseline(build_network(data))
    app = dropped(app, parts=PARTS.replace(b"100", b"110").replace(b"200", b"220"))
    [table] = (each.value for each in app.dataframe if "Your price" in each.value)
    assert table.to_numpy().tolist() == [["P-1", 150, 110]]
    app = run_until_idle(labelled(app.radio, "Which prices hold?").set_value(choice))
    assert baseline(pressed(app, "Apply the update")).price.tolist() == [price, 220]


@pytest.mark.parametrize("carries", [True, False])
def test_saved_scenarios_are_carried_or_stay_older_and_undo_brings_them_back(app, carries):
    workspace = app.session_state["workspace"]
    changes = (Scale("demand", 0.5),)
    workspace.scenarios.save("Fewer failures", Scenario(baseline(app), changes), workspace.goal)

    def saved():
        return workspace.scenarios.scenario(workspace.scenarios.find("Fewer failures"))

    app = dropped(app, stock=STOCK.replace(b",7", b",8"))
    app = run_until_idle(labelled(app.checkbox, "Carry 1 saved scenario to the new data").set_value(carries))
    app = pressed(app, "Apply the update")
    assert (saved().base.stock.sum(), saved().changes) == (12 if carries else 11, changes)
    assert is_older(saved().base, baseline(app)) is not carries
    app = run_until_idle(app.button(key="undo update").click())
    assert baseline(app).stock.sum() == saved().base.stock.sum() == 11


def test_a_dismissed_warning_stays_closed_after_a_restart(app):
    app = pressed(dropped(app, stock=STOCK + b"Z-9,1\n"), "Apply the update")
    assert any("no such part" in each.value for each in app.warning)
    app = pressed(app, "Dismiss all")
    workspace = app.session_state["workspace"]
    workspace.wait()
    assert not app.warning
    assert not open_warnings(Workspace(workspace.folder, lambda: None).scenario.base)


def test_a_history_asks_about_its_dates_and_a_kind_of_figure_can_be_refused():
    app = open_page("network.py")
    workspace = app.session_state["workspace"]
    workspace.apply(AddServers("Traction test bench", "Central works", 1))
    before = workspace.scenario
    app = dropped(app, removals=b"Date,Part,Qty\n01/02/2023,Traction inverter,30\n05/11/2023,Brake chopper,9\n")
    question = labelled(app.radio, "Which is it?")
    assert question.options == ["1 February 2023", "2 January 2023"] and "The history changes" not in text(app)

    app = run_until_idle(question.set_value("2 January 2023"))
    assert "2 January 2023 to 11 May 2023" in text(app)
    app = pressed(run_until_idle(app.pills[0].set_value(["failures_per_year"])), "Apply the update")
    assert baseline(app).field_demand.sum() < before.base.field_demand.sum() / 2
    assert not baseline(app).rate_cv.any() and workspace.scenario.changes == before.changes

    run_until_idle(app.button(key="undo update").click())
    assert workspace.scenario.network.key == before.network.key


def test_an_indented_list_is_asked_about():
    parts = b"Part,Price,Failures per year,Repair days\nW-1,900,2,5\n..G-2,100,1,5\nP-3,200,1,5\n"
    app = dropped(open_page("network.py"), parts=parts)
    assert "is indented" in text(app)
    app = pressed(app, next(button.label for button in app.button if "indented to show" in button.label))
    assert "is indented" not in text(app)
    app = run_until_idle(labelled(app.number_input, "Systems").set_value(10))
    network = baseline(pressed(app, "Make the network"))
    assert (network.items, network.indenture.tolist()) == (("W-1", "G-2", "P-3"), [1, 2, 1])
