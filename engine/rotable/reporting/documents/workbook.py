"""The plan as a workbook. The inputs come last, as a network's own sheets, so that the file can be loaded again."""

from collections.abc import Iterable, Sequence
from io import BytesIO
from textwrap import wrap
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rotable.analysis.evaluation import evaluate
from rotable.analysis.service import WAIT
from rotable.base.progress import Progress, cancellable, part_of, silent
from rotable.base.records import records
from rotable.formats import workbook_writing
from rotable.formats.sheets import grids_of
from rotable.formats.workbook_writing import add_sheets, write_cell
from rotable.network.changes import Change
from rotable.network.tables import to_data
from rotable.planning.buy_list import buy_list
from rotable.planning.optimiser import Plan
from rotable.reporting.charts import colours
from rotable.reporting.text.answers import goal_sentence
from rotable.reporting.text.assumptions import assumptions
from rotable.reporting.text.recommendation import recommendation
from rotable.studies.shop_costs import COSTS, shop_costs
from rotable.studies.stock_tables import matching_items, stock_grid

MOST_POINTS = 20_000
"""Rows of detail on stock points. The stock itself is always complete."""
TEXT, WHOLE, AMOUNT, SHARE, FINE = "General", "#,##0", "#,##0.00", "0.0%", "#,##0.000"
NO_ZEROS = '#,##0;-#,##0;"–"'
PROSE_WIDTH = 90
LONGEST_LINE = 1800
"""Characters that fit the tallest row that Excel allows. A longer line goes on in the next row."""
HEADING = {"bold": True, "text_wrap": True, "valign": "top", "bottom": 1, "bg_color": "#E3ECF7"}


class Shown(NamedTuple):
    """A column of a table, with its heading and Excel's number format."""

    column: str
    heading: str
    style: str = TEXT


@cancellable
def plan_workbook(plan: Plan, changes: Sequence[Change] = (), progress: Progress = silent) -> bytes:
    """`changes` are those that led to the plan's network. They are listed, and the inputs include them."""
    import xlsxwriter

    network = plan.network
    content = BytesIO()
    unit = f" ({network.currency})" if network.currency else ""
    cash = WHOLE if (network.price % 1 == 0).all() else AMOUNT
    buy_list(plan, part_of(progress, 0, 0.2))  # made now, while progress is on show
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        _add_summary(book, plan, changes, unit)
        _add_buy_list(book, plan, unit, cash)
        progress(0.3, "Writing the stock")
        _add_stock(book, plan, unit, cash)
        _add_sites_and_shops(book, plan, unit)
        _add_curve(book, plan, unit, cash)
        progress(0.4, "Writing the stock points")
        _add_points(book, plan)
        progress(0.55, "Writing the inputs")
        add_sheets(book, grids_of(to_data(plan.today)))
        progress(0.7, "Packing the workbook")
    return content.getvalue()


def _add_summary(book: Any, plan: Plan, changes: Sequence[Change], unit: str) -> None:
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

    add([f"Spares plan for {network.name}" if network.name else "Spares plan"], bold=True, font_size=15)
    advised = recommendation(plan, bool(changes))
    add_section("What must be done", [f"{advised.finding}.", advised.today])
    if advised.rebalancing:
        add_section("Rebalancing", [f"{advised.rebalancing}.", advised.rebalancing_detail])
    add_section("The best plan", [f"{goal_sentence(plan)}."])
    add(["", "This plan", "Today's stock"], bold=True, align="right", bottom=1)
    add(["Availability", plan.availability, today.availability], num_format=SHARE)
    add(["Fill rate", plan.fill_rate, today.fill_rate], num_format=SHARE)
    add(["Mean wait, hours", plan.wait_hours, today.wait_hours], num_format="#,##0.0")
    add([f"Investment in spares{unit}", plan.investment, today.investment], num_format=WHOLE)
    add([f"Annual cost{unit}", plan.annual_cost, today.annual_cost], num_format=WHOLE)
    parts = [[network.holding_rate * each.investment, *shop_costs(each)[COSTS].sum()] for each in (plan, today)]
    for name, *amounts in zip(("holding the spares", "servers", "overtime", "contractors"), *parts, strict=True):
        if any(amounts):
            add([f"    of which {name}", *map(float, amounts)], num_format=WHOLE)
    add(["Spares", int(network.stock.sum()), int(today.network.stock.sum())], num_format=WHOLE)
    add(["Units missing from systems, on average", plan.backorders, today.backorders], num_format=FINE)
    add_section("Changes made", [change.in_full(network) for change in changes] or ["None."])
    about = [network.description] if network.description else []
    add_section("Assumptions", [*about, *assumptions(plan, changes), f"Method: {plan.method}."])
    add_section("Inputs", ["The sheets from “settings” on hold the network, with these changes and today's stock."])


def _add_buy_list(book: Any, plan: Plan, unit: str, cash: str) -> None:
    columns = [
        Shown("rank", "Rank", WHOLE),
        Shown("action", "Action"),
        Shown("item", "Item"),
        Shown("quantity", "Units", WHOLE),
        Shown("from", "From"),
        Shown("to", "To"),
        Shown("price", f"Price{unit}", cash),
        Shown("cost", f"Cost{unit}", cash),
        Shown("total_cost", f"Spent so far{unit}", cash),
        Shown("availability", "Availability so far", "0.00%"),
        Shown("why", "Why"),
        Shown("description", "Description"),
    ]
    steps = buy_list(plan)
    room = workbook_writing.XLSX_ROWS - 1
    steps = steps.assign(why=np.where(steps["needed"], "Must be done", "Optional rebalancing"))
    for part, first in enumerate(range(0, max(len(steps), 1), room), 1):
        _add_table(book, f"Buy list {part}" if first else "Buy list", steps.iloc[first : first + room], columns)


def _add_stock(book: Any, plan: Plan, unit: str, cash: str) -> None:
    locations = plan.network.locations
    columns = [
        Shown("item", "Item"),
        Shown("description", "Description"),
        Shown("investment", f"Investment{unit}", cash),
        Shown("today", "Today, in all", WHOLE),
        Shown("planned", "Planned, in all", WHOLE),
        *(Shown(f"at {here}", name, NO_ZEROS) for here, name in enumerate(locations)),
    ]
    grid = stock_grid(plan, matching_items(plan.network, ""), range(len(locations)))
    _add_table(book, "Stock plan", grid, columns).freeze_panes(1, 1)


def _add_sites_and_shops(book: Any, plan: Plan, unit: str) -> None:
    sites = [
        Shown("location", "Location"),
        Shown("systems", "Systems", WHOLE),
        Shown("availability", "Availability", SHARE),
        Shown("today", "With today's stock", SHARE),
        Shown("backorders", "Units missing", FINE),
    ]
    today = evaluate(plan.today, plan.method).sites["availability"]
    _add_table(book, "Site availability", plan.sites.assign(today=today), sites)
    shops = [
        Shown("location", "Location"),
        Shown("shop", "Shop"),
        Shown("servers", "Servers (empty if unlimited)", WHOLE),
        Shown("utilisation", "Busy", SHARE),
        Shown("wait_days", "Mean wait (days)", AMOUNT),
        Shown("repair_days", "Mean repair (days)", AMOUNT),
        Shown("jobs_per_year", "Repairs a year", WHOLE),
        Shown("items", "Items", WHOLE),
        Shown("offered_load", "Offered load", SHARE),
        Shown("hours_per_week", "Hours a week", AMOUNT),
        Shown("servers_cost", f"Servers, a year{unit}", WHOLE),
        Shown("overtime_share", "Overtime share", SHARE),
        Shown("overtime_after", "Overtime from (jobs waiting)", WHOLE),
        Shown("overtime_hours", "Overtime hours a year", NO_ZEROS),
        Shown("overtime_cost", f"Overtime, a year{unit}", NO_ZEROS),
        Shown("overflow_after", "Contractor from (jobs waiting)", WHOLE),
        Shown("overflow_days", "Contractor's days", AMOUNT),
        Shown("overflow_jobs", "Jobs sent out a year", AMOUNT),
        Shown("overflow_cost", f"Contractor, a year{unit}", NO_ZEROS),
    ]
    _add_table(book, "Shop loads", shop_costs(plan).sort_values("offered_load", ascending=False, kind="stable"), shops)


def _add_curve(book: Any, plan: Plan, unit: str, cash: str) -> None:
    columns = [
        Shown("investment", f"Investment{unit}", cash),
        Shown("availability", "Availability", "0.00%"),
        Shown("backorders", "Units missing", FINE),
        Shown("fill_rate", "Fill rate", "0.00%"),
        Shown("wait_hours", "Mean wait, hours", FINE),
    ]
    service = plan.goal.service
    at = list(plan.curve.columns).index(service.key)
    sheet = _add_table(book, "Curve", plan.curve, columns)
    last = len(plan.curve)
    chart = book.add_chart({"type": "scatter", "subtype": "straight"})
    line = {"color": colours.PLAN, "width": 2.25}
    chart.add_series({"categories": ["Curve", 1, 0, last, 0], "values": ["Curve", 1, at, last, at], "line": line})
    chart.set_title({"name": f"The best {service.noun} for each investment", "name_font": {"size": 13}})
    # The heading's cell, since XlsxWriter takes a title for a formula if its currency looks like x!A1.
    chart.set_x_axis({"name": ["Curve", 0, 0], "num_format": WHOLE})
    scale = {"log_base": 10} if service is WAIT else {"num_format": "0%", "max": 1}
    chart.set_y_axis({"name": ["Curve", 0, at], **scale})
    chart.set_legend({"none": True})
    chart.set_size({"width": 680, "height": 400})
    sheet.insert_chart(1, len(columns) + 1, chart)


def _add_points(book: Any, plan: Plan) -> None:
    columns = [
        Shown("location", "Location"),
        Shown("item", "Item"),
        Shown("shop", "Shop"),
        Shown("stock", "Planned stock", WHOLE),
        Shown("demand_per_year", "Demand a year", AMOUNT),
        Shown("fill_rate", "Fill rate", SHARE),
        Shown("backorders", "Backorders", FINE),
        Shown("downtime", "Share of downtime", SHARE),
        Shown("pipeline_mean", "Pipeline (units)", FINE),
        Shown("queueing", "Queueing", FINE),
        Shown("in_repair", "In repair", FINE),
        Shown("waiting_for_parts", "Waiting for parts", FINE),
        Shown("in_transit", "In transit", FINE),
        Shown("waiting_for_supplier", "Waiting for supplier", FINE),
        Shown("description", "Description"),
    ]
    points = plan.points.iloc[np.lexsort((-plan.points["pipeline_mean"], -plan.points["downtime"]))]
    name = "Stock points" if len(points) <= MOST_POINTS else f"Top {MOST_POINTS:,} stock points"
    descriptions = dict(zip(plan.network.items, plan.network.item_descriptions, strict=True))
    _add_table(book, name, points.head(MOST_POINTS).assign(description=points["item"].map(descriptions)), columns)


def _add_table(book: Any, name: str, table: pd.DataFrame, columns: Sequence[Shown]) -> Any:
    sheet = book.add_worksheet(name)
    sheet.set_row(0, 46)  # room for the filter's button under two lines
    rows = records(table)
    for place, (column, heading, style) in enumerate(columns):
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
