"""Find the folder that holds a user's work. On a shared server each visitor has their own."""

import os
import re
import secrets
from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path
from urllib.parse import urlsplit

from platformdirs import user_data_path

from rotable.base.addresses import is_loopback

PROXY_HEADERS = ("forwarded", "via", "x-forwarded-for", "x-forwarded-host", "x-forwarded-proto", "x-real-ip")


def data_folder() -> Path:
    """Give the folder of all saved work: ROTABLE_DATA_DIR, or else the system's usual place."""
    chosen = os.environ.get("ROTABLE_DATA_DIR")
    return Path(chosen).expanduser().absolute() if chosen else user_data_path("rotable", appauthor=False)


def workspace_folder(token: str | None) -> Path:
    """Give a visitor's folder, or the local user's if there is no token. The name does not reveal the token."""
    return data_folder() / "own" if token is None else data_folder() / "visitors" / sha256(token.encode()).hexdigest()


def new_token() -> str:
    """Make the random token that identifies a new visitor."""
    return secrets.token_hex(16)


def is_token(text: str) -> bool:
    """Say whether a text has the form of a token. A short word is refused, because it would be easy to guess."""
    return re.fullmatch("[0-9a-f]{32}", text) is not None


def is_shared(address: str | None, peer: str | None, headers: Mapping[str, str]) -> bool:
    """Tell whether the browser may belong to someone other than this machine's user.

    `address` is where the server listens, and `peer` where the browser connects from (None on this machine). Behind a
    reverse proxy both are loopback, but the proxy leaves its headers, or the browser names the proxy as its origin.
    """
    if os.environ.get("ROTABLE_SHARED", "").strip().lower() not in ("", "0", "false", "no"):
        return True
    given = {name.lower(): value for name, value in headers.items()}
    if any(name in given for name in PROXY_HEADERS):
        return True
    urls = (f"//{given.get('host', 'localhost')}", given.get("origin", "//localhost"))
    try:
        hosts = [address, peer or "localhost", *(urlsplit(url).hostname for url in urls)]
    except ValueError:
        return True
    return not all(host and is_loopback(host) for host in hosts)
