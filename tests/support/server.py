"""A real server, for tests, benchmarks and the screenshot."""

import json
import os
import socket
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

ROOT = Path(__file__).parents[2]
FROM_CHECKOUT = [sys.executable, "-m", "rotable"]
QUIET = ["--server.address=127.0.0.1", "--server.headless=true", "--browser.gatherUsageStats=false"]
LONG = 180_000
"""Milliseconds. Enough for the engine's first compilation on a busy machine."""

# Streamlit, with a thread that takes new environment variables from standard input.
_LISTENING = """
import json, os, runpy, threading

def listen():
    for line in open(0):
        os.environ.update(json.loads(line))
        os.makedirs(os.environ["ROTABLE_DATA_DIR"], exist_ok=True)

threading.Thread(target=listen, daemon=True).start()
runpy.run_module("streamlit", run_name="__main__")
"""


class Server:
    """`streamlit run` on a free loopback port, keeping its saved work in `folder`/data."""

    def __init__(
        self,
        folder: Path,
        script: Path = ROOT / "app.py",
        env: Mapping[str, str] | None = None,
        python: object = sys.executable,
    ) -> None:
        self.python = str(python)
        self.folder = folder
        self.script = script
        self.data = folder / "data"
        self.log = folder / "server.log"
        self.env = {**os.environ, "ROTABLE_DATA_DIR": str(self.data), **(env or {})}
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def command(self) -> list[str]:
        return [self.python, "-m", "streamlit", "run", str(self.script), f"--server.port={self.port}", *QUIET]

    def start(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self.command(), cwd=self.folder, env=self.env, stdin=subprocess.PIPE, stdout=log, stderr=log
            )
        deadline = time.monotonic() + LONG / 1000
        while self.process.poll() is None and time.monotonic() < deadline:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return
            time.sleep(0.02)
        self.stop()
        raise RuntimeError(f"The server did not start:\n{self.log.read_text()}")

    def stop(self) -> None:
        """Without warning, as a power cut would."""
        self.process.kill()
        self.process.communicate()

    def restart(self) -> None:
        self.stop()
        self.start()


class App(Server):
    """The server as `rotable app` starts it, from a folder that is not the checkout."""

    def __init__(self, folder: Path, rotable: Sequence[object], *arguments: str) -> None:
        super().__init__(folder, env={"STREAMLIT_SERVER_HEADLESS": "true"})
        self.started_by = [*map(str, rotable), "app", *arguments]

    def command(self) -> list[str]:
        return [*self.started_by, "--port", str(self.port)]


class ReusedServer(Server):
    """One that serves test after test, each in a data folder of its own, since a start takes seconds."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder, env={"ROTABLE_SOLVE_AHEAD": "0"})  # which would keep a core from the other tests
        self._usual_env = self._running_env = dict(self.env)

    def command(self) -> list[str]:
        return [sys.executable, "-c", _LISTENING, *super().command()[3:]]

    def start(self) -> None:
        self._running_env = dict(self.env)
        super().start()

    def move_to(self, data: Path, **env: str) -> None:
        """Go on in a data folder that does not exist yet. What the last test did to the server is undone."""
        settings = {"ROTABLE_DATA_DIR": str(data), "ROTABLE_SHARED": "", "ROTABLE_NETWORK": ""} | env
        self.data, self.env = data, self._usual_env | settings
        self.log.write_text("")
        if self.process.poll() is not None or self._running_env | settings != self.env:
            self.restart()
        assert self.process.stdin
        os.write(self.process.stdin.fileno(), f"{json.dumps(settings)}\n".encode())
        while not data.exists() and self.process.poll() is None:
            time.sleep(0.005)
