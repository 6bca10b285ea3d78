"""The examples in the docstrings and on the reference pages run, each in an empty folder."""

import doctest
import re
import tomllib
from importlib import import_module

import pytest

import rotable
from tests.support.server import ROOT

SOURCE = ROOT / "engine"


def docstring_examples():
    """Find every docstring of the engine that has an example."""
    found = []
    for path in sorted(SOURCE.rglob("*.py")):
        if ">>> " in path.read_text(encoding="utf-8"):
            name = ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__")
            # An example gets no names from its module: a reader who copies it has none of them either.
            tests = doctest.DocTestFinder().find(import_module(name), globs={"rotable": rotable})
            found += [test for test in tests if test.examples]
    return found


@pytest.mark.slow
@pytest.mark.parametrize("example", docstring_examples(), ids=lambda example: example.name)
def test_a_docstrings_example(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example, out=report.append).failed == 0, "".join(report)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "written"), [("python", {"plan.xlsx", "workbook.xlsx", "report.html"}), ("samples", set())]
)
def test_a_reference_page(name, written, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "reference" / f"{name}.md").read_text(encoding="utf-8")
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert {path.name for path in tmp_path.iterdir()} == written


def test_the_citation_has_the_packages_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
