from rotable.files.containers import save
from tests.support.browser.board import box
from tests.support.browser.driving import go_to, idle, key_figure, new_page, press, type_in, visit
from tests.support.browser.saving import act_on, compared, download, save_as, saved_names
from tests.support.workspace import pumps

ODD = "<b>x</b> ![a](b) =1+1"


def servers(page):
    return box(page, "Servers").input_value()


def refresh(page):
    page.reload()
    page.locator(".headline").wait_for()
    idle(page)


def test_the_work_in_hand_survives_a_page_switch_a_refresh_and_a_restart(browser, page, server):
    visit(page, server)
    type_in(page, "Servers", 7)
    cost = key_figure(page, "Cost a year")
    go_to(page, "Scenarios")
    assert compared(page, "Cost a year")["Current"] == cost
    go_to(page, "What if")
    refresh(page)
    assert (servers(page), key_figure(page, "Cost a year")) == ("7", cost)

    server.restart()
    fresh = new_page(browser)  # no old address, no cookies
    visit(fresh, server)
    assert (servers(fresh), key_figure(fresh, "Cost a year")) == ("7", cost)
    press(fresh, "Undo")
    assert servers(fresh) != "7"


def test_two_tabs_keep_each_others_edits_and_saves(browser, page, server):
    other = new_page(browser)
    visit(page, server)
    visit(other, server)
    type_in(page, "Servers", 7)
    type_in(other, "Utilisation, %", 50)
    assert servers(other) == "7"

    go_to(page, "Scenarios")
    go_to(other, "Scenarios")
    save_as(page, "Mine")
    save_as(other, "mine")
    assert "is taken" in other.get_by_test_id("stAlert").first.inner_text()
    save_as(other, "Theirs")
    refresh(page)
    assert saved_names(page) == saved_names(other) == ["Mine", "Theirs"]


def test_scenarios_are_renamed_duplicated_deleted_exported_and_imported(page, server, tmp_path):
    visit(page, server, "scenarios")
    save_as(page, "First")
    act_on(page, "First", "Rename")
    page.get_by_label("New name").fill(ODD)
    press(page.get_by_role("dialog"), "Rename")
    act_on(page, ODD, "Duplicate")
    assert saved_names(page) == list(compared(page, "Availability")) == [ODD, f"{ODD} (2)"]
    assert page.locator(".legendtext").all_text_contents() == [ODD, f"{ODD} (2)"]
    exported = download(page, "Export all", tmp_path)

    act_on(page, ODD, "Delete")
    act_on(page, f"{ODD} (2)", "Delete")
    assert saved_names(page) == []
    press(page, "Undo delete")
    assert saved_names(page) == [f"{ODD} (2)"]
    press(page, "Import…")
    page.locator("input[type=file]").set_input_files(exported)
    page.get_by_text("1 scenario imported, 1 already here.").wait_for()
    idle(page)
    assert saved_names(page) == [ODD, f"{ODD} (2)"]


def test_visitors_to_a_shared_server_see_only_their_own(browser, shared_server):
    first = new_page(browser)
    second = new_page(browser)
    server = shared_server
    visit(first, server)
    type_in(first, "Servers", 7)
    go_to(first, "Scenarios")
    save_as(first, "Private")
    visit(second, server, "scenarios?visitor=../own")
    assert saved_names(second) == [] and "own" not in second.url
    save_as(second, "Also private")
    go_to(second, "What if")
    assert servers(second) != "7"

    server.restart()
    refresh(first)
    assert saved_names(first) == ["Private"]
    go_to(first, "What if")
    assert servers(first) == "7"
    assert [path.name for path in server.data.iterdir()] == ["visitors"]


def test_a_named_network_opens_once_a_start_and_a_damaged_file_is_reported(page, server, tmp_path):
    visit(page, server)
    type_in(page, "Servers", 7)
    save(pumps(), tmp_path / "pumps.json")
    server.env["ROTABLE_NETWORK"] = str(tmp_path / "pumps.json")
    server.restart()
    refresh(page)
    assert servers(page) == "2" and "Earlier work on" in page.get_by_test_id("stAlert").first.inner_text()
    go_to(page, "Scenarios")
    act_on(page, saved_names(page)[0], "Open")
    visit(page, server)
    assert servers(page) == "7"

    press(page, "Dismiss")
    (server.data / "own" / "in-hand.json").write_text("{")
    refresh(page)
    assert "is damaged" in page.get_by_test_id("stAlert").first.inner_text()
    assert [path.read_text() for path in (server.data / "own" / "kept").iterdir()] == ["{"]
