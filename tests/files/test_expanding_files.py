"""A small file can describe millions of cells. It is refused at a stated limit, and reading it can be cancelled."""

import pytest

from rotable.base.progress import Cancelled, stoppable
from rotable.formats.archives import unpack
from rotable.formats.html_tables import read_html
from rotable.formats.ods_reading import read_ods
from rotable.formats.workbook_writing import write_ods, write_xls, write_xlsx
from rotable.formats.xls_reading import read_xls
from rotable.formats.xlsx_reading import read_xlsx
from rotable.network.errors import NetworkError

GRIDS = {"list": [["Part", "Price"], ["Pump", 5]]}
TOO_MANY_MERGED = "merged or repeated cells .* limit of 2,000,000"


def html(body):
    return [sheet.rows for sheet in read_html("list.html", f"<table>{body}</table>")]


def ods(rows=""):
    files = unpack("list.ods", write_ods(GRIDS))
    files["content.xml"] = files["content.xml"].replace(b"</table:table>", f"{rows}</table:table>".encode())
    return [sheet.rows for sheet in read_ods("list.ods", files)]


def ods_row(repeats, cell, content=""):
    start = f'<table:table-row table:number-rows-repeated="{repeats}">'
    return f"{start}<table:table-cell {cell}>{content}</table:table-cell></table:table-row>"


def xlsx(rows="", merges=()):
    files = unpack("list.xlsx", write_xlsx(GRIDS))
    ranges = "".join(f'<mergeCell ref="{each}"/>' for each in merges)
    ending = f"{rows}</sheetData><mergeCells>{ranges}</mergeCells>"
    path = "xl/worksheets/sheet1.xml"
    files[path] = files[path].replace(b"</sheetData>", ending.encode())
    return [sheet.rows for sheet in read_xlsx("list.xlsx", files)]


def xls():
    return [sheet.rows for sheet in read_xls("list.xls", write_xls(GRIDS))]


PERCENT = 'office:value-type="percentage" office:value="0.5"'
TEXT = 'office:value-type="string"'
CORNER = '<row r="1000"><c r="ALL1000"><v>1</v></c></row>'
EXPANDING = {
    "html, wide cells": (lambda: html("<tr><td colspan=9999>a<td>b" * 2000), TOO_MANY_MERGED),
    "html, tall cells": (lambda: html("<tr><td rowspan=9999>a" * 2000), TOO_MANY_MERGED),
    "html, one huge cell": (lambda: html("<tr><td rowspan=9999 colspan=9999>a<tr>"), TOO_MANY_MERGED),
    "html, a tall cell far to the right": (
        lambda: html("<tr><td colspan=4000><td rowspan=4000>a" + "<tr>" * 4000),
        TOO_MANY_MERGED,
    ),
    "html, one wide row": (lambda: html("<tr><td colspan=9999><td>" + "<tr><td>a" * 3000), "20,000,000 cells"),
    "html, many sparse tables": (
        lambda: html(("<table><tr><td colspan=9999><td>" + "<tr>" * 1900 + "</table>") * 4),
        "together span .* 60,000,000",
    ),
    "html, many tables": (lambda: html("<table><tr><tr></table>" * 2001), "2,000 sheets or tables"),
    "ods, a repeated cell": (
        lambda: ods(ods_row(10_000, f'{PERCENT} table:number-columns-repeated="1000"')),
        TOO_MANY_MERGED,
    ),
    "ods, repeated long text": (lambda: ods(ods_row(10**6, TEXT, f"<text:p>{'a' * 1000}</text:p>")), "repeated text"),
    "ods, repeated spaces": (
        lambda: ods(ods_row(1, TEXT, '<text:p><text:s text:c="2000000000"/></text:p>')),
        "repeated text",
    ),
    "xlsx, overlapping ranges": (lambda: xlsx(CORNER, ["B2:ALL1000"] * 50), TOO_MANY_MERGED),
    "xlsx, a far row of cells with no names": (
        lambda: xlsx('<row r="900000000"><c><v>1</v></c></row>'),
        "5,000,000 rows",
    ),
    "xlsx, a far error": (lambda: xlsx('<row r="900000000"><c r="A900000000" t="e"/></row>'), "5,000,000 rows"),
}


@pytest.mark.parametrize("case", EXPANDING)
def test_a_file_that_expands_too_far_is_refused_with_its_limit(case):
    read, message = EXPANDING[case]
    with pytest.raises(NetworkError, match=message):
        read()


def test_a_range_counts_only_as_far_as_the_sheet_goes():
    assert xlsx(merges=["B2:XFD1048576"]) == [GRIDS["list"]]


def test_merged_cells_within_the_limit_are_filled():
    rows = html("<tr><td rowspan=2>Pump<td>North<tr><td>So<b>uth</b><br>yard")
    assert rows == [[["Pump", "North"], ["Pump", "South yard"]]]


@pytest.mark.parametrize(
    "read", [lambda: html("<tr><td>a<tr><td>b"), ods, xlsx, xls], ids=["html", "ods", "xlsx", "xls"]
)
def test_cancel_at_any_checkpoint_is_not_taken_for_a_damaged_file(read):
    passed = []
    with stoppable(lambda: passed.append(1)):
        read()
    assert len(passed) > 2
    for allowed in range(len(passed)):
        remaining = iter(range(allowed))

        def check(remaining=remaining):
            if next(remaining, None) is None:
                raise Cancelled

        with stoppable(check), pytest.raises(Cancelled):
            read()
