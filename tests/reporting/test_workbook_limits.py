"""What a spreadsheet cannot hold is split or refused, never cut."""

import re
from io import BytesIO
from zipfile import ZipFile

import openpyxl
import pytest
import xlsxwriter

from rotable.base.progress import Cancelled, stoppable
from rotable.files.containers import load, read_bytes
from rotable.formats import workbook_writing
from rotable.network.errors import NetworkError
from rotable.network.tables import to_data
from rotable.planning.buy_list import buy_list
from rotable.planning.optimiser import optimise
from rotable.reporting.documents import workbook
from rotable.reporting.documents.workbook import plan_workbook
from rotable.samples import load_sample


def test_a_buy_list_longer_than_a_sheet_goes_on_in_the_next():
    plan = optimise(load(to_data(load("metro")) | {"stock": []}))
    content = BytesIO()
    with pytest.MonkeyPatch.context() as patch, xlsxwriter.Workbook(content) as book:
        patch.setattr(workbook_writing, "XLSX_ROWS", 20)
        workbook._add_buy_list(book, plan, "", "0")
    sheets = openpyxl.load_workbook(content).worksheets
    assert [sheet.title for sheet in sheets[:2]] == ["Buy list", "Buy list 2"]
    assert [row[0] for sheet in sheets for row in list(sheet.values)[1:]] == list(range(1, len(buy_list(plan)) + 1))


@pytest.mark.parametrize(("row", "place", "cell"), [(2**20, 0, 1), (0, 2**14, 1), (0, 0, "x" * 2**15)], ids="rct")
def test_a_cell_that_does_not_fit_is_refused(row, place, cell):
    with xlsxwriter.Workbook(BytesIO()) as book, pytest.raises(NetworkError, match="'Stock'"):
        workbook_writing.write_cell(book.add_worksheet("Stock"), row, place, cell)


@pytest.mark.parametrize("currency", ["x!A1", "=B!$A$1"])
def test_a_currency_is_no_formula_in_a_chart(currency):
    network = load(to_data(load("five-bases")) | {"currency": currency})
    content = plan_workbook(optimise(network))
    with ZipFile(BytesIO(content)) as archive:
        charts = "".join(archive.read(name).decode() for name in archive.namelist() if "charts/chart" in name)
    assert all(re.fullmatch(r"Curve![$A-Z\d:]+", formula) for formula in re.findall("<c:f>(.*?)</c:f>", charts))
    assert f"({currency})" in charts
    assert read_bytes("plan.xlsx", content).key == network.key


def test_a_cancel_is_heard_while_the_workbook_is_packed():
    messages = [""]

    def cancel_when_packing():
        if messages[-1] == "Packing the workbook":
            raise Cancelled

    plan = optimise(load_sample("metro"))
    with stoppable(cancel_when_packing), pytest.raises(Cancelled):
        plan_workbook(plan, progress=lambda _, doing: messages.append(doing))
