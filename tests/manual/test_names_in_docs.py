"""The docs name the code, and the code names the docs' equations. Neither may point to something that is gone."""

import re
from collections import Counter
from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name

import pytest

ROOT = Path(__file__).parents[2]
PAGES = sorted((ROOT / "docs").rglob("*.md"))
DOTTED_NAME = re.compile(r"`(rotable(?:\.[A-Za-z_]\w*)+)[`(]")
EQUATION = r"[A-Z]\.\d+"


def exists(name):
    if name.startswith("rotable.pages"):  # importing a page would run it
        return find_spec(name) is not None
    try:
        resolve_name(name)
    except (ImportError, AttributeError):
        return False
    return True


def test_the_check_tells_a_name_that_is_gone():
    assert exists("rotable.analysis.model.Model.availability")
    assert not exists("rotable.analysis.model.Model.gone")
    assert not exists("rotable.analysis.gone.function")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_dotted_name_exists(page):
    names = DOTTED_NAME.findall(page.read_text(encoding="utf-8"))
    assert [name for name in names if not exists(name)] == []


def test_every_equation_that_the_code_cites_has_its_number_once():
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs/background/method").glob("*.md"))
    numbered = Counter(re.findall(rf"\\tag\{{({EQUATION})\}}", manual))
    code = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "engine").rglob("*.py"))
    citations = re.findall(rf"\beq\.\s+({EQUATION})(?: (?:and|to) ({EQUATION}))?", code)
    cited = {number for citation in citations for number in citation if number}
    assert "P.5" in cited
    assert {number: numbered[number] for number in cited | set(numbered) if numbered[number] != 1} == {}
