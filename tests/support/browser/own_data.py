"""The steps from a planner's parts list to a network in use, for the tests that start that way."""

from playwright.sync_api import Page, expect

from tests.support.browser.driving import choose, idle, pause, press, type_in

ROW_HEIGHT = 35

# As a German Excel saves it. The data is made up, and the gearbox's price has a letter O for a zero.
PARTS_LIST = """Ersatzteile Linie 4;;;;;;;
;;;;;;;
Part No.;Bezeichnung;Unit cost (€);QPA;MTBF (h);NRTS;Repair time (hours);Stock
00123;Kühlpumpe;1.250,50;2;6000;5%;36,5;2
1E5;Türsteuerung;830,00;4;9000;0,1;12;3
NA;Getriebe;14.5O0,00;1;12000;0,02;96;1
=1+1;Bremsventil;410,25;2;4500;0,15;7,5;0
""".encode("cp1252")
SYSTEMS = 30
HOURS = 4500
SERVERS = 1
WEEK = 120
LEAD_DAYS = 60
MENDED_PRICE = "14500,00"


def drop_files(page: Page, files: dict[str, bytes]) -> None:
    """Drop these files, given by name, into the box on the Network page."""
    box = page.locator("input[type=file]").first
    emptied = box.element_handle()
    box.set_input_files([{"name": name, "mimeType": "text/csv", "buffer": each} for name, each in files.items()])
    page.wait_for_function("box => !box.isConnected", arg=emptied)  # the page replaces the box once it has them
    idle(page)


def upload(page: Page, name: str, content: bytes) -> None:
    drop_files(page, {name: content})


def upload_parts_list(page: Page) -> None:
    """On the Network page. Ends on a draft with one fault."""
    upload(page, "Linie 4.csv", PARTS_LIST)
    choose(page, "Bezeichnung", "Description")
    type_in(page, "Systems", SYSTEMS)
    type_in(page, "Operating hours a year", HOURS)
    type_in(page, "Servers in its shop", SERVERS)
    type_in(page, "Hours a week", WEEK)
    type_in(page, "Usual lead time, days", LEAD_DAYS)
    press(page, "Make the network")


def edit_cell(page: Page, row: int, column: int, text: str) -> None:
    """Both count from 0, the column from that of the row numbers. The grid is a canvas, so keys find the cell."""
    canvas = page.get_by_test_id("data-grid-canvas")
    overlay = page.locator("textarea.gdg-input")
    canvas.scroll_into_view_if_needed()
    box = canvas.bounding_box()
    page.mouse.click(box["x"] + 60, box["y"] + ROW_HEIGHT * (row + 1.5))
    pause(page, 6)
    for _ in range(column):
        page.keyboard.press("ArrowRight")
        pause(page, 2)
    page.keyboard.press("Enter")
    overlay.fill(text)
    overlay.press("Enter")
    idle(page)


def mend_the_price(page: Page) -> None:
    """Continues from `upload_parts_list`. Ends with the network in use."""
    expect(page.locator(".st-key-faults")).to_contain_text("items, row 6 (NA), price: '14.5O0,00' is not a number")
    edit_cell(page, row=2, column=4, text=MENDED_PRICE)
    press(page, "Use this network")
    expect(page.locator(".headline")).to_contain_text("Linie 4: 1 location, 4 items, 1 repair shop")
