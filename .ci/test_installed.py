"""Rotable as users install it, used from outside the checkout: `uv run pytest .ci/test_installed.py`.

The install has the lowest version of each dependency that pyproject.toml allows. The other tests have the newest.
"""

import json
import os
import shutil
import subprocess
import sys
from zipfile import ZipFile

import pytest
from playwright.sync_api import expect

from rotable.samples import SAMPLES
from tests.support.browser.driving import go_to, visit
from tests.support.browser.fixtures import *  # noqa: F403
from tests.support.server import ROOT, App, Server

UV = os.environ.get("UV", "uv")
FOLDERS = {"engine": "", "pages": "rotable/pages", "sample_networks": "rotable/sample_networks"}
ON_LOWEST_VERSIONS = [
    "tests/analysis/test_known_answers.py",
    "tests/command_line/test_commands.py::test_a_fault_goes_to_standard_error_with_status_2",
    "tests/command_line/test_reference.py",
    "tests/files/test_as_people_save_them.py",
    "tests/files/test_containers.py::test_round_trips",
    "tests/manual/test_examples.py::test_a_reference_page",
]
"""A quick pass through every dependency."""


def run(folder, *command, status=0, **env):
    ran = subprocess.run(command, cwd=folder, env=os.environ | env, capture_output=True, text=True)
    assert ran.returncode == status, ran.stdout + ran.stderr
    return ran.stdout


@pytest.fixture(scope="session")
def checkout(tmp_path_factory):
    """A repository of the files as they are now, committed or not."""
    folder = tmp_path_factory.mktemp("checkout")
    for name in run(ROOT, "git", "ls-files", "--cached", "--others", "--exclude-standard", "-z").split("\0")[:-1]:
        if os.path.lexists(ROOT / name):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name, follow_symlinks=False)
    for step in ("init", "add --all", "-c user.name=CI -c user.email= -c commit.gpgsign=false commit -m Copy"):
        run(folder, "git", *step.split())
    return folder


@pytest.fixture(scope="session")
def wheel(checkout):
    run(checkout, UV, "build")  # from the source archive
    return next(checkout.glob("dist/*.whl"))


@pytest.fixture(scope="session")
def package(wheel):
    with ZipFile(wheel) as archive:
        return {name: archive.read(name) for name in archive.namelist() if ".dist-info/" not in name}


@pytest.fixture(scope="session")
def bare(checkout, tmp_path_factory):
    """An environment's programs. It has the dependencies, and Rotable only once a test has asked for `installed`."""
    folder = tmp_path_factory.mktemp("environment")
    run(checkout, UV, "venv", "--python", sys.executable, folder)
    run(checkout, UV, "pip", "install", "--python", folder, "--resolution=lowest-direct", "-r", "pyproject.toml")
    return folder / "bin"


@pytest.fixture(scope="session")
def installed(bare, wheel):
    run(
        bare, UV, "pip", "install", "--python", bare.parent, wheel, "pytest", "pytest-timeout", "hypothesis", "openpyxl"
    )
    return bare


def test_streamlit_runs_a_checkout_that_is_not_installed(checkout, bare, tmp_path, page):
    """First of all, while it is not. An installed checkout is what the other browser tests run on."""
    run(tmp_path, bare / "python", "-c", "import rotable", status=1)
    server = Server(tmp_path, checkout / "app.py", {"ROTABLE_NETWORK": "five-bases"}, bare / "python")
    server.folder = checkout
    with server:
        visit(page, server, "network")
        expect(page.locator(".headline")).to_contain_text("6 locations")
    assert "Traceback" not in server.log.read_text()


def test_the_wheel_has_one_name_and_every_file(checkout, package):
    files = [name.partition("/") for name in run(checkout, "git", "ls-files", *FOLDERS).splitlines()]
    dashboard = {"rotable/dashboard/app.py", "rotable/dashboard/.streamlit/config.toml"}
    assert package.keys() == {f"{FOLDERS[folder]}/{rest}".lstrip("/") for folder, _, rest in files} | dashboard
    assert "rotable/py.typed" in package


@pytest.mark.parametrize("source", ["sdist", "git URL", "checkout"])
def test_every_source_installs_the_same_and_leaves_no_clutter(checkout, package, tmp_path, source):
    sources = {"sdist": next(checkout.glob("dist/*.tar.gz")), "git URL": f"git+{checkout.as_uri()}", "checkout": "."}
    run(checkout, UV, "pip", "install", "--python", sys.executable, "--no-deps", "--target", tmp_path, sources[source])
    files = [path for path in tmp_path.glob("rotable/**/*") if path.is_file()]
    assert {path.relative_to(tmp_path).as_posix(): path.read_bytes() for path in files} == package
    assert run(checkout, "git", "status", "--porcelain") == ""


@pytest.mark.parametrize("imports", ["import app, engine, pages; {ours}", "{ours}; import app, engine, pages"])
def test_the_users_own_modules_are_untouched(installed, tmp_path, imports):
    (tmp_path / "pages").mkdir()
    for name in ("app.py", "engine.py", "pages/__init__.py"):
        (tmp_path / name).write_text("owner = 'user'")
    script = imports.format(ours="from rotable import *; import rotable.pages.ui.text")
    script += "; print(app.owner, engine.owner, pages.owner, load('metro').name, rotable.__file__)"
    assert run(tmp_path, installed / "python", "-c", script).startswith(
        f"user user user Metro fleet {installed.parent}"
    )


def test_mypy_sees_the_types(installed, tmp_path):
    lines = [
        "import rotable",
        "share: float = rotable.optimise(rotable.load('metro')).availability",
        "rotable.optimise(1)",
    ]
    (tmp_path / "own.py").write_text("\n".join(lines))
    said = run(tmp_path, sys.executable, "-m", "mypy", "--python-executable", installed / "python", "own.py", status=1)
    assert 'own.py:3: error: Argument 1 to "optimise" has incompatible type "int"' in said
    assert "Found 1 error" in said


def test_the_samples_are_planned(installed, tmp_path):
    script = "import rotable; print([rotable.optimise(rotable.load(name)).availability for name in rotable.SAMPLES])"
    shares = json.loads(run(tmp_path, installed / "python", "-c", script))
    assert len(shares) == len(SAMPLES) and min(shares) >= 0.95


def test_python_m_writes_a_report(installed, tmp_path):
    run(tmp_path, installed / "python", "-m", "rotable", "report", "metro", "--output", "report.html")
    assert "Traction test bench" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_lowest_versions_work(installed, checkout):
    run(checkout, installed / "pytest", "-q", "--tb=short", *ON_LOWEST_VERSIONS)


@pytest.mark.parametrize(("network", "name"), [("metro", "Metro fleet"), ("own.xlsx", "Pumping stations")])
def test_the_dashboard_opens(installed, tmp_path, page, network, name):
    (tmp_path / "pages").mkdir()
    for own in ("engine.py", "pages/__init__.py"):
        (tmp_path / own).write_text("raise SystemExit('The user’s module was imported')", encoding="utf-8")
    shutil.copy(ROOT / "tests" / "files" / "saved" / "format-1.xlsx", tmp_path / "own.xlsx")
    command = [installed / "python", "-m", "rotable"] if network == "metro" else [installed / "rotable"]
    with App(tmp_path, command, network) as server:
        visit(page, server)
        expect(page.get_by_text(name).filter(visible=True).first).to_be_visible()
        expect(page.locator(".stPlotlyChart .main-svg").first).to_be_visible()
        assert not page.get_by_text("Deploy").count()  # so the settings came along
        go_to(page, "Stock plan")
    assert "Traceback" not in server.log.read_text()
