"""What a file shows but does not state: its assemblies, its code page and its units. All the lists are made up."""

import pandas as pd
import pytest

import rotable
from rotable.formats.decoding import decode
from rotable.importing.questions import OpenQuestion, without_keywords
from rotable.network.tables import to_data
from tests.support.exports import two_parts, upload, warnings_among

HEAD = "Part,Description,Price,Failures per year,Repair days"
PARTS = [("W-1", "Winch", 0, 2), ("G-22", "Gearbox", 1, 1), ("B-3", "Bearing", 2, 0.5), ("M-4", "Motor", 1, 0.5)]
PARTS += [("P-5", "Pump", 0, 1)]
LINKS = {("W-1", "G-22"): 0.5, ("G-22", "B-3"): 0.5, ("W-1", "M-4"): 0.25}
STYLES = [("", "  ", "    "), ("", ".", ".."), ("", ". ", ". . "), ("", "- ", "-- "), ("", "\xa0\xa0", "\xa0" * 4)]
STYLES += [("0 ", ".1 ", "..2 "), ("", ".1 ", "..2 "), ("1 ", "1.1 ", "1.1.1 "), ("", "└─ ", "   └─ ")]


@pytest.fixture
def loaded(tmp_path):
    def read(*lines, **answers):
        notes = []
        (tmp_path / "parts.csv").write_text("\n".join(lines), encoding="utf-8")
        network = rotable.load(tmp_path / "parts.csv", on_note=notes.append, **{"systems": 10} | answers)
        return network, warnings_among(notes)

    return read


def indented(marks, column="Part", separator=","):
    for part, name, depth, rate in PARTS:
        cells = [marks[depth] + part, name] if column == "Part" else [part, marks[depth] + name]
        yield separator.join([*cells, "100", str(rate), "5"])


def links(network):
    return {(row["assembly"], row["part"]): row["cause_share"] for row in to_data(network).get("structure", [])}


def asked(warnings):
    return [warning.heading for warning in warnings if isinstance(warning, OpenQuestion)]


@pytest.mark.parametrize("column", ["Part", "Description"])
@pytest.mark.parametrize("marks", STYLES, ids=range(len(STYLES)))
def test_indentation_gives_the_assemblies(loaded, marks, column):
    network, warnings = loaded(HEAD, *indented(marks, column))
    assert (links(network), asked(warnings)) == (LINKS, [column])
    assert list(zip(network.items, network.item_descriptions, strict=True)) == [part[:2] for part in PARTS]


@pytest.mark.parametrize(("answer", "expected"), [("item (indented)", LINKS), ("item (flat)", {})])
@pytest.mark.parametrize("marks", [("", " ", "  "), ("", "  ", "    ")])
def test_an_answer_settles_the_indentation(loaded, marks, answer, expected):
    network, warnings = loaded(HEAD, *indented(marks), columns={"Part": answer})
    assert (links(network), asked(warnings)) == (expected, [])


def test_unclear_indentation_is_asked_about(loaded):
    network, warnings = loaded(HEAD, *indented(("", " ", " ")))
    assert (links(network), asked(warnings)) == ({}, ["Part"])
    assert asked(loaded(HEAD, *indented(STYLES[0]), columns={"Part": "item"})[1]) == ["Part"]
    assert asked(loaded(HEAD.replace("Description", "Nimi"), *indented(STYLES[0], "Nimi"))[1]) == ["Nimi"]


@pytest.mark.parametrize(
    "rows",
    [
        list(indented(("", "", ""), separator=", ")),
        ["A-100,Hose,1,1,5", "  B-1,-10 hose,1,1,5", " C-10,.5 in bolt,1,1,5"],
        ["A-1,Hose,1,1,5", "B-2, Pump,1,1,5", "C-3,Bolt,1,1,5"],
    ],
)
def test_padding_and_signs_are_no_indentation(loaded, rows):
    network, warnings = loaded(HEAD, *rows)
    assert (links(network), asked(warnings)) == ({}, [])


def test_an_indented_workbook_is_read_and_refreshed(tmp_path):
    table = pd.DataFrame([row.split(",") for row in indented(STYLES[0])], columns=HEAD.split(","))
    table.to_excel(tmp_path / "parts.xlsx", index=False)
    network = rotable.load(tmp_path / "parts.xlsx", systems=10)
    assert links(network) == LINKS
    assert links(rotable.refresh(network, parts=table).network) == LINKS


@pytest.mark.parametrize(
    ("text", "page"),
    [
        *((text, "cp1254") for text in ("Yağ pompası", "Şanzıman", "Dişli çark", "Kayış")),
        *((text, "cp1257") for text in ("Vožtuvas", "Tarpinė", "Stabdžių diskas", "Sūknis", "Eļļas filtrs", "Vārsts")),
        *((text, "cp1250") for text in ("Hřídel", "Čerpadlo", "Wał")),
        *((text, "gbk") for text in ("液压泵", "泵", "阀", "冷却水泵 轴承")),
        ("유압 펌프", "cp949"),
    ],
)
def test_an_uncertain_code_page_gives_a_warning(text, page):
    notes = []
    cell = decode("a.csv", f"item;price\n{text};1".encode(page), notes).splitlines()[1].split(";")[0]
    [warning] = warnings_among(notes)
    assert f"{cell!r} in line 2" in warning
    assert "encoding=" in warning


@pytest.mark.parametrize(
    "text",
    [
        "Pièce;Câble;Boîtier;Arrêt;Tuyau reçu;Goût",
        "Ölkühler;Größe;Ø 12 mm;5 m³;90 °C;±2 µm;12 €",
        "Nº;Válvula;Cigüeñal;Piñón",
        "Transmissão;Câmara;Peça",
        "Unità;Più",
        "Kølevæske;Støtdemper;Hjul på",
        "Säätö;Jäähdytin",
        "Geïsoleerd;Industriële",
        "Þétting;Dæla með loki",
    ],
)
def test_western_european_text_gives_no_warning(text):
    notes = []
    assert decode("a.csv", text.encode("cp1252"), notes) == text
    assert warnings_among(notes) == []


@pytest.mark.parametrize(
    ("headings", "cells", "is_in_days"),
    [
        ("Labour (days)", "2", True),
        ("Man-days", "2", True),
        ("Labour,Labour unit", "2,days", True),
        ("Labour (seconds)", "57600", False),
        ("Labour,Labour unit", "57600,S", False),
    ],
)
def test_labour_in_days_or_seconds(loaded, headings, cells, is_in_days):
    network, warnings = loaded(f"Part,Price,Failures per year,{headings}", f"A-1,100,1,{cells}")
    assert to_data(network)["repairs"][0]["repair_hours"] == pytest.approx(16)
    assert any("A day is taken as 8 hours" in warning for warning in warnings) == is_in_days


@pytest.mark.parametrize("heading", ["Stock", "Unrestricted", "On hand"])
def test_a_fraction_of_stock_with_no_unit_is_rounded_down(loaded, heading):
    network, warnings = loaded(f"{HEAD},{heading}", "A-1,Pump,100,1,5,6.0", "C-3,Cable,8,4,5,37.5")
    assert network.stock.tolist() == [[6, 37]]
    assert any("not a whole number in 1 row ('C-3')" in warning for warning in warnings)


@pytest.mark.parametrize("heading", ["Qty", "Stock", "Stock 2100"])
def test_a_refresh_rounds_stock_and_prints_its_warnings(heading):
    result = rotable.refresh(two_parts(), upload(f"Part,{heading}", "HP-310,2.5", "AV-522,3"))
    assert result.network.stock.tolist() == [[2, 3]]
    assert "Warning: In export.csv, the stock is not a whole number" in repr(result)
    assert "the stock is not a whole number" in result._repr_html_()


@pytest.mark.parametrize("systems", [None, 5, {"North": 1, "South": 1}])
def test_a_page_does_not_name_the_keywords_for_the_fleet(loaded, systems):
    with pytest.raises(rotable.NetworkError, match=r"(systems|suppliers)=") as error:
        loaded(f"{HEAD},Site", "A-1,Pump,100,1,5,North", "A-1,Pump,100,1,5,South", systems=systems)
    shown = without_keywords(str(error.value))
    assert "=" not in shown
    assert "--" not in shown
