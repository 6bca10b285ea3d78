"""Rotable as installed in the environment that ROTABLE_INSTALLED names, used from outside the checkout."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from rotable.samples import SAMPLES
from tests.support.browser.driving import go_to, new_page, visit
from tests.support.browser.fixtures import browser, chromium  # noqa: F401
from tests.support.server import App

BIN = Path(os.environ["ROTABLE_INSTALLED"]) / "bin"


def run(folder, program, *arguments):
    return subprocess.run([BIN / program, *arguments], cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def test_import_gives_every_public_name_and_hides_no_module_of_the_user(tmp_path):
    (tmp_path / "app.py").write_text("owner = 'user'")
    script = "from rotable import *; import app, engine; print(app.owner, rotable.__file__, load('metro').name)"
    shown = run(tmp_path, "python", "-c", script)
    assert shown.startswith(f"user {BIN.parent}")
    assert shown.endswith("Metro fleet\n")


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_sample_is_planned(tmp_path, sample):
    assert json.loads(run(tmp_path, "rotable", "optimise", sample, "--json"))["availability"] >= 0.95


def test_the_report_finds_its_templates(tmp_path):
    run(tmp_path, "rotable", "report", "metro", "--output", "report.html")
    assert "Traction test bench" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_dashboard_opens(tmp_path, browser):  # noqa: F811
    with App(tmp_path, [BIN / "rotable"], "metro") as server:
        page = new_page(browser)
        visit(page, server)
        page.get_by_text("95% availability takes").first.wait_for()
        assert page.locator(".stPlotlyChart").count()
        assert not page.get_by_text("Deploy").count()  # so the settings came along
        go_to(page, "Stock plan")
    assert "Traceback" not in server.log.read_text()
