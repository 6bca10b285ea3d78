"""Starting the dashboard's server."""

import os
import runpy
import socket
import sys
from importlib import resources
from pathlib import Path

from rotable.base.addresses import LOOPBACK, is_loopback

_HOME = Path(str(resources.files("rotable.pages"))).parent
APP = _HOME / "app.py" if (_HOME / "app.py").exists() else _HOME / "dashboard" / "app.py"  # a checkout, or an install


def require_free(host: str, port: int | None) -> None:
    """Raise OSError if the address cannot be listened on. The server would report that only in a traceback."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    socket.create_server((host, port or 0), family=family).close()


def server_settings(host: str, port: int | None) -> list[str]:
    """Return Streamlit's settings as flags, because flags override any settings that the user has."""
    settings = [f"--server.address={host}", "--browser.gatherUsageStats=false"]
    if port is not None:
        settings.append(f"--server.port={port}")
    if is_loopback(host):
        return [*settings, *(f"--server.allowedHosts={name}" for name in dict.fromkeys(("localhost", LOOPBACK, host)))]
    # Visitors may know this machine by any name. With an address to print, Streamlit does not look up an outside one.
    shown = socket.gethostname() if host in ("0.0.0.0", "::") else host
    return [*settings, "--server.allowedHosts=*", f"--browser.serverAddress={shown}"]


def environment(network: str | None, host: str) -> dict[str, str]:
    """Return the environment variables that tell the pages which network to open and whether the server is shared."""
    variables = {} if is_loopback(host) else {"ROTABLE_SHARED": "1"}
    if network is not None:
        variables["ROTABLE_NETWORK"] = network  # the server keeps this working directory
    return variables


def serve(network: str | None, host: str, port: int | None) -> None:
    """Run the server in this process, so that stopping the process stops the server."""
    os.environ.update(environment(network, host))
    sys.argv = ["streamlit", "run", str(APP), *server_settings(host, port)]
    runpy.run_module("streamlit", run_name="__main__")
