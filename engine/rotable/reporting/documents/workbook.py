"""The plan as an Excel workbook. Its last sheets hold the inputs, so the file can be loaded again as a network."""

from collections.abc import Iterable, Sequence
from io import BytesIO
from textwrap import wrap
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rotable.advice.arguments import checked_plan, checked_progress, wrong_argument
from rotable.analysis.evaluation import evaluate
from rotable.analysis.service import WAIT
from rotable.base.progress import Progress, cancellable, checkpoint, part_of, silent
from rotable.base.records import records
from rotable.formats import workbook_writing
from rotable.formats.sheets import grids_of
from rotable.formats.workbook_writing import add_sheets, write_cell
from rotable.network.changes import Change, undated
from rotable.network.tables import to_data
from rotable.planning.buy_list import buy_list
from rotable.planning.optimiser import Plan
from rotable.reporting.charts import colours
from rotable.reporting.text.assumptions import assumptions
from rotable.reporting.text.decision import ANNUAL_COST, SPEND_NOW, Decision
from rotable.reporting.text.pools import harm_sentences, lending_sentences
from rotable.reporting.text.recommendation import data_doubts, plan_title, recommendation
from rotable.studies.fleets import availability_by_type, has_several_types
from rotable.studies.shop_costs import COSTS, shop_costs
from rotable.studies.stock_tables import matching_items, steps_to_show, stock_grid

MOST_POINTS = 20_000
"""The most rows on the sheet of stock points, which is slow to write. The stock plan is always complete."""

# Excel's number formats
TEXT = "General"
WHOLE = "#,##0"
AMOUNT = "#,##0.00"
SHARE = "0.0%"
FINE = "#,##0.000"
NO_ZEROS = '#,##0;-#,##0;"–"'
PROSE_WIDTH = 90
"""The width of the summary's text column, in characters."""
LONGEST_LINE = 1800
"""The characters that fit the tallest row that Excel allows. A longer line continues in the next row."""
HEADING = {"bold": True, "text_wrap": True, "valign": "top", "bottom": 1, "bg_color": "#E3ECF7"}


class SheetColumn(NamedTuple):
    """A column of a table, with its heading and Excel's number format."""

    column: str
    heading: str
    style: str = TEXT


@cancellable
def plan_workbook(plan: Plan, changes: Iterable[Change] | Change | None = (), progress: Progress = silent) -> bytes:
    """Write a plan as an Excel workbook.

    The sheets are a summary, the buy list, the stock plan, the sites, the shops, the curve and each item at each
    location. The network's own tables follow, so `load` can read the file again.

    Parameters
    ----------
    plan : Plan
        The plan, from `optimise` or `advise`.
    changes : iterable of Change, optional
        The what-if changes that led to the plan's network. They are only listed in the summary, not applied again.
    progress : callable, optional
        It is called with the share done and a message, and may raise `Cancelled`.

    Returns
    -------
    bytes
        The content of an .xlsx file.

    Raises
    ------
    NetworkError
        If an argument is not valid.

    Examples
    --------
    >>> from pathlib import Path
    >>> import rotable
    >>> plan = rotable.optimise(rotable.load("metro"), target=0.95)
    >>> size = Path("plan.xlsx").write_bytes(rotable.plan_workbook(plan))
    >>> rotable.load("plan.xlsx").items == plan.network.items
    True
    """
    plan = checked_plan(plan)
    changes = _checked_changes(changes)
    progress = checked_progress(progress)
    network = plan.network
    content = BytesIO()
    unit = f" ({network.currency})" if network.currency else ""
    cash = WHOLE if (network.price % 1 == 0).all() else AMOUNT
    buy_list(plan, part_of(progress, 0, 0.2))  # it is cached, and this call shows its progress
    # A `with` block would pack the whole file even after a cancel.
    book = _cancellable_workbook(content)
    _add_summary(book, plan, changes, unit)
    _add_buy_list(book, plan, unit, cash)
    progress(0.3, "Writing the stock")
    _add_stock(book, plan, unit, cash)
    _add_sites_and_shops(book, plan, unit)
    if network.pools:
        _add_pooled_items(book, plan, unit, cash)
    _add_curve(book, plan, unit, cash)
    progress(0.4, "Writing each item at each location")
    _add_points(book, plan)
    progress(0.55, "Writing the inputs")
    add_sheets(book, grids_of(to_data(plan.today)))
    progress(0.7, "Packing the workbook")
    book.close()
    return content.getvalue()


def _cancellable_workbook(content: BytesIO) -> Any:
    """Open a workbook that passes a checkpoint for each row as it is packed, which takes seconds for a large plan."""
    from xlsxwriter import Workbook
    from xlsxwriter.worksheet import Worksheet

    class CancellableSheet(Worksheet):  # type: ignore[misc]
        # XlsxWriter has no public hook. If it renames this method, the workbook is still written.
        def _write_row(self, *arguments: Any, **options: Any) -> None:
            checkpoint()
            super()._write_row(*arguments, **options)

    book = Workbook(content, {"in_memory": True})
    book.worksheet_class = CancellableSheet
    return book


def _checked_changes(changes: object) -> list[Change]:
    """Return the changes as a list. They may be given as one change, several, or None."""
    if changes is None:
        return []
    given = changes if isinstance(changes, Iterable) and not isinstance(changes, str) else [changes]
    checked = []
    for change in given:
        if not isinstance(change, Change):
            raise wrong_argument("change", change, "a what-if change, such as one of scenario.changes")
        checked.append(change)
    return checked


def _add_summary(book: Any, plan: Plan, changes: Sequence[Change], unit: str) -> None:
    """Add the first sheet: what to do, the plan beside today's stock, the changes and the assumptions."""
    network = plan.network
    today = evaluate(plan.today, plan.method)
    sheet = book.add_worksheet("Summary")
    row = 0
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    sheet.set_column(0, 0, PROSE_WIDTH)
    sheet.set_column(1, 2, 16)

    def add(cells: Sequence[object], font_size: int = 11, **style: object) -> None:
        nonlocal row
        # Not every spreadsheet fits a row to its wrapped text on opening.
        lines = max(len(wrap(str(cells[0]), PROSE_WIDTH - 10)), 1) if cells else 1
        sheet.set_row(row, lines * 1.4 * font_size)
        shown = book.add_format({"text_wrap": True, "valign": "top", "font_size": font_size} | style)
        for place, cell in enumerate(cells):
            write_cell(sheet, row, place, cell, shown)
        row += 1

    def add_section(title: str, lines: Iterable[str]) -> None:
        add([])
        add([title], bold=True)
        for line in lines:
            for part in wrap(line, LONGEST_LINE):
                add([part])

    add([plan_title(network)], bold=True, font_size=15)
    advised = recommendation(plan, bool(undated(changes)))
    sentences = [f"{advised.finding}.", f"{Decision(plan).finding}.", f"{advised.today} {advised.selling}".rstrip()]
    add_section("What to do", [*sentences, lending_sentences(plan), harm_sentences(plan)])
    if doubts := data_doubts(plan):
        add_section("Doubts about the data", doubts)
    add([])
    add(["", "This plan", "Today's stock"], bold=True, align="right", bottom=1)
    spending = plan.spending
    add([f"{SPEND_NOW}{unit}", plan.cash, 0], num_format=WHOLE, bold=True)
    if spending.resale:
        add(["    purchases", spending.purchases, 0], num_format=WHOLE)
        add(["    less sales", -spending.resale, 0], num_format=WHOLE)
    add([f"{ANNUAL_COST}{unit}", plan.annual_cost, today.annual_cost], num_format=WHOLE, bold=True)
    holding = (plan.holding_cost, network.holding_rate * today.investment)
    parts = [[held, *shop_costs(each)[COSTS].sum()] for held, each in zip(holding, (plan, today), strict=True)]
    for name, *amounts in zip(("holding the spares", "servers", "overtime", "contractors"), *parts, strict=True):
        if any(amounts):
            add([f"    of which {name}", *map(float, amounts)], num_format=WHOLE)
    if plan.lateral_cost or today.lateral_cost:
        add(["    of which lending between sites", plan.lateral_cost, today.lateral_cost], num_format=WHOLE)
    add(["Availability", plan.availability, today.availability], num_format=SHARE)
    if has_several_types(network):
        of_today = availability_by_type(today).to_dict()
        for system_type, share in availability_by_type(plan).items():
            add([f"    of {system_type}", share, of_today[system_type]], num_format=SHARE)
    add(["Fill rate", plan.fill_rate, today.fill_rate], num_format=SHARE)
    add(["Mean wait, hours", plan.wait_hours, today.wait_hours], num_format="#,##0.0")
    add([f"Value of the spares{unit}", plan.investment, today.investment], num_format=WHOLE)
    add(["Spares", int(network.stock.sum()), int(today.network.stock.sum())], num_format=WHOLE)
    add(["Units missing from systems, on average", plan.backorders, today.backorders], num_format=FINE)
    add_section("Changes made", [change.in_full(network) for change in changes] or ["None."])
    about = [network.description] if network.description else []
    add_section("Assumptions", [*about, *assumptions(plan, changes), f"Method: {plan.method}."])
    add_section("Inputs", ["The sheets from “settings” on hold the network, with these changes and today's stock."])


def _add_buy_list(book: Any, plan: Plan, unit: str, cash: str) -> None:
    """Add the buy list, on several sheets if it has more rows than one can hold."""
    columns = [
        SheetColumn("rank", "Step", WHOLE),
        SheetColumn("action", "Action"),
        SheetColumn("item", "Item"),
        SheetColumn("quantity", "Units", WHOLE),
        SheetColumn("from", "From"),
        SheetColumn("to", "To"),
        SheetColumn("price", f"Price{unit}", cash),
        SheetColumn("cash", f"Cost{unit}", cash),
        SheetColumn("cash_so_far", f"Spent so far{unit}", cash),
        SheetColumn("availability", "Availability so far", "0.00%"),
    ]
    steps = steps_to_show(buy_list(plan))
    if (steps["served_at"] != steps["rank"]).any():
        columns.append(SheetColumn("served_at", "That availability is after step", WHOLE))
    if not steps["needed"].all():
        columns.append(SheetColumn("why", "Why"))
    if any(plan.network.item_descriptions):
        columns.append(SheetColumn("description", "Description"))
    room = workbook_writing.XLSX_ROWS - 1
    steps = steps.assign(why=np.where(steps["needed"], "To reach the goal", "To free money"))
    for part, first in enumerate(range(0, max(len(steps), 1), room), 1):
        _add_table(book, f"Buy list {part}" if first else "Buy list", steps.iloc[first : first + room], columns)


def _add_stock(book: Any, plan: Plan, unit: str, cash: str) -> None:
    """Add the planned stock, with a row for each item and a column for each location."""
    locations = plan.network.locations
    columns = [
        SheetColumn("item", "Item"),
        SheetColumn("description", "Description"),
        SheetColumn("investment", f"Value{unit}", cash),
        SheetColumn("today", "Today, in all", WHOLE),
        SheetColumn("planned", "Planned, in all", WHOLE),
        *(SheetColumn(f"at {here}", name, NO_ZEROS) for here, name in enumerate(locations)),
    ]
    if plan.network.fixed_stock:
        columns.append(SheetColumn("fixed", "Fixed by the planner"))
    grid = stock_grid(plan, matching_items(plan.network, ""), range(len(locations)))
    _add_table(book, "Stock plan", grid, columns).freeze_panes(1, 1)


def _add_sites_and_shops(book: Any, plan: Plan, unit: str) -> None:
    """Add one sheet of the sites' availability, and one of the shops' loads and costs."""
    sites = [
        SheetColumn("location", "Location"),
        SheetColumn("systems", "Systems", WHOLE),
        SheetColumn("availability", "Availability", SHARE),
        SheetColumn("today", "With today's stock", SHARE),
        SheetColumn("backorders", "Units missing", FINE),
    ]
    if plan.network.system_types:
        sites.insert(1, SheetColumn("system_type", "Type"))
        sites.append(SheetColumn("min_availability", "Floor", SHARE))
    today = evaluate(plan.today, plan.method).sites["availability"]
    _add_table(book, "Site availability", plan.sites.assign(today=today), sites)
    shops = [
        SheetColumn("location", "Location"),
        SheetColumn("shop", "Shop"),
        SheetColumn("servers", "Servers (empty if unlimited)", WHOLE),
        SheetColumn("utilisation", "Busy", SHARE),
        SheetColumn("wait_days", "Mean wait (days)", AMOUNT),
        SheetColumn("repair_days", "Mean repair (days)", AMOUNT),
        SheetColumn("jobs_per_year", "Repairs a year", WHOLE),
        SheetColumn("items", "Items", WHOLE),
        SheetColumn("offered_load", "Work offered, against capacity", SHARE),
        SheetColumn("hours_per_week", "Hours a week", AMOUNT),
        SheetColumn("servers_cost", f"Servers, a year{unit}", WHOLE),
        SheetColumn("overtime_share", "Overtime share", SHARE),
        SheetColumn("overtime_after", "Overtime from (jobs waiting)", WHOLE),
        SheetColumn("overtime_hours", "Overtime hours a year", NO_ZEROS),
        SheetColumn("overtime_cost", f"Overtime, a year{unit}", NO_ZEROS),
        SheetColumn("overflow_after", "Contractor from (jobs waiting)", WHOLE),
        SheetColumn("overflow_days", "Contractor's days", AMOUNT),
        SheetColumn("overflow_jobs", "Jobs sent out a year", AMOUNT),
        SheetColumn("overflow_cost", f"Contractor, a year{unit}", NO_ZEROS),
    ]
    _add_table(book, "Shop loads", shop_costs(plan).sort_values("offered_load", ascending=False, kind="stable"), shops)


def _add_pooled_items(book: Any, plan: Plan, unit: str, cash: str) -> None:
    """Add the items that the pools share, with where they are held and how often they are lent."""
    columns = [
        SheetColumn("pool", "Pool"),
        SheetColumn("item", "Item"),
        SheetColumn("price", f"Price{unit}", cash),
        SheetColumn("stock", "Spares in the pool", WHOLE),
        SheetColumn("held_at", "Held at"),
        SheetColumn("lateral_shipments", "Shipments a year", AMOUNT),
        SheetColumn("lateral_cost", f"Their cost a year{unit}", WHOLE),
    ]
    _add_table(book, "Pooled items", plan.pooled_items, columns)


def _add_curve(book: Any, plan: Plan, unit: str, cash: str) -> None:
    """Add the curve of best plans, as a table and as a chart."""
    columns = [
        SheetColumn("investment", f"Value of the spares{unit}", cash),
        SheetColumn("availability", "Availability", "0.00%"),
        SheetColumn("backorders", "Units missing", FINE),
        SheetColumn("fill_rate", "Fill rate", "0.00%"),
        SheetColumn("wait_hours", "Mean wait, hours", FINE),
        SheetColumn("cash", f"{SPEND_NOW}{unit}", cash),
    ]
    service = plan.goal.service
    names = [each.column for each in columns]
    at = names.index(service.key)
    spent = names.index("cash")
    sheet = _add_table(book, "Curve", plan.curve, columns)
    last = len(plan.curve)
    chart = book.add_chart({"type": "scatter", "subtype": "straight"})
    line = {"color": colours.PLAN, "width": 2.25}
    ranges = {"categories": ["Curve", 1, spent, last, spent], "values": ["Curve", 1, at, last, at]}
    chart.add_series(ranges | {"line": line})
    chart.set_title({"name": f"The best {service.noun} for each sum", "name_font": {"size": 13}})
    # The heading's cell, since XlsxWriter takes a title for a formula if its currency looks like x!A1.
    chart.set_x_axis({"name": ["Curve", 0, spent], "num_format": WHOLE})
    scale = {"log_base": 10} if service is WAIT else {"num_format": "0%", "max": 1}
    chart.set_y_axis({"name": ["Curve", 0, at], "label_position": "low", **scale})
    chart.set_legend({"none": True})
    chart.set_size({"width": 680, "height": 400})
    sheet.insert_chart(1, len(columns) + 1, chart)


def _add_points(book: Any, plan: Plan) -> None:
    """Add the figures of the stock points, those with the most downtime first."""
    columns = [
        SheetColumn("location", "Location"),
        SheetColumn("item", "Item"),
        SheetColumn("shop", "Shop"),
        SheetColumn("stock", "Planned stock", WHOLE),
        SheetColumn("demand_per_year", "Demand a year", AMOUNT),
        SheetColumn("fill_rate", "Fill rate", SHARE),
        SheetColumn("backorders", "Demands waiting", FINE),
        SheetColumn("downtime", "Share of downtime", SHARE),
        SheetColumn("pipeline_mean", "Units away from the shelf", FINE),
        SheetColumn("queueing", "Queueing", FINE),
        SheetColumn("in_repair", "In repair", FINE),
        SheetColumn("waiting_for_parts", "Waiting for parts", FINE),
        SheetColumn("in_transit", "In transit", FINE),
        SheetColumn("waiting_for_supplier", "Waiting for supplier", FINE),
        SheetColumn("description", "Description"),
    ]
    points = plan.points.iloc[np.lexsort((-plan.points["pipeline_mean"], -plan.points["downtime"]))]
    name = "Items by location" if len(points) <= MOST_POINTS else f"Top {MOST_POINTS:,} by location"
    descriptions = dict(zip(plan.network.items, plan.network.item_descriptions, strict=True))
    _add_table(book, name, points.head(MOST_POINTS).assign(description=points["item"].map(descriptions)), columns)


def _add_table(book: Any, name: str, table: pd.DataFrame, columns: Sequence[SheetColumn]) -> Any:
    """Add a sheet that holds one table, with filters and a frozen heading, and return it."""
    sheet = book.add_worksheet(name)
    sheet.set_row(0, 46)  # room for the filter's button under two lines
    rows = records(table)
    for place, (column, heading, style) in enumerate(columns):
        checkpoint()
        cells = [row[column] for row in rows]
        longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
        aligned = {"align": "left", "indent": 1} if style == TEXT else {"align": "right"}
        sheet.set_column(place, place, min(max(longest + 4, 14), 48), book.add_format(aligned | {"num_format": style}))
        write_cell(sheet, 0, place, heading, book.add_format(aligned | HEADING))
        for row, cell in enumerate(cells, 1):
            write_cell(sheet, row, place, cell)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), len(columns) - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    return sheet
