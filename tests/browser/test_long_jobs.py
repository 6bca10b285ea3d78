"""On a real server, since only that knows which tabs are open."""

import os
import signal
import time

import pytest
from playwright.sync_api import expect

from tests.support.server import LONG, Server

ENDLESS = """
import time
from pathlib import Path
import streamlit as st
from rotable.base.threads import on_all_cores
from rotable.pages.ui import jobs

jobs.GRACE, jobs.PATIENCE = 600 if "patient" in st.query_params else 0, 0

def work(progress):
    def count(_):
        try:
            while True:
                progress(0.5, f"Begun at {begun}")
                time.sleep(0.02)
        finally:
            Path("stopped").touch()

    begun = time.time()
    return list(on_all_cores(count, range(4)))

jobs.result("count", 1, work, "Counting")
"""


@pytest.mark.skipif(os.name != "posix", reason="sends Ctrl-C as a signal")
def test_a_job_outlives_a_reload_but_not_its_last_tab_or_the_server(page, tmp_path):
    (tmp_path / "endless.py").write_text(ENDLESS)
    running = page.get_by_text("Begun at")
    with Server(tmp_path, tmp_path / "endless.py") as server:
        page.goto(f"{server.url}?patient")
        first = running.inner_text(timeout=LONG)
        page.goto(server.url)
        expect(running).to_have_text(first)
        expect(page.get_by_role("button", name="Cancel")).to_be_enabled()

        assert not (tmp_path / "stopped").exists()
        page.goto("about:blank")
        deadline = time.monotonic() + 60
        while not (tmp_path / "stopped").exists():
            assert time.monotonic() < deadline
            time.sleep(0.05)

        page.goto(f"{server.url}?patient")
        assert running.inner_text() != first
        server.process.send_signal(signal.SIGINT)
        server.process.wait(60)
    assert "Traceback" not in server.log.read_text()
