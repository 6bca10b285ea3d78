"""Parsing the outlook's events as they are written on the command line."""

import re

from rotable.network.changes import AddServers, Change, DelaySupply, During, Scale, SetServers
from rotable.network.errors import NetworkError, quoted

_EVENT = re.compile(
    r"(?P<first>\d{1,9})(?P<range>-(?P<last>\d{1,9})?)?:(?P<kind>\w+):(?P<rest>.+?)(@(?P<where>[^@]+))?"
)


def event_from(words: str) -> During:
    """Parse an event such as 6-8:surge:1.3 into a change with dates."""
    found = _EVENT.fullmatch(words.strip())
    if not found or (change := _change(found["kind"], found["rest"], found["where"])) is None:
        raise NetworkError(
            f"Cannot read the event {quoted(words)}. Write it like 6-8:surge:1.3, 7-:servers:1:SHOP, "
            "7:servers:-1:SHOP@LOCATION, 8:close:SHOP or 1-3:late:60."
        )
    last = found["last"] if found["range"] else found["first"]
    return During(change, int(found["first"]), int(last) if last else None)


def _change(kind: str, rest: str, where: str | None) -> Change | None:
    """Make the change that an event describes, or return None if it is not written correctly."""
    amount, _, shop = rest.partition(":")
    if kind == "close":
        return SetServers(rest, where, 0)
    if kind == "servers" and shop and re.fullmatch(r"[+-]?\d{1,9}", amount):
        return AddServers(shop, where, int(amount))
    if kind in ("surge", "late") and re.fullmatch(r"\d*\.?\d+", rest):
        return Scale("demand", float(rest), where) if kind == "surge" else DelaySupply(float(rest), where)
    return None
