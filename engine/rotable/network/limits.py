"""The largest input that Rotable accepts. Each limit is checked before the memory is taken."""

from rotable.network.errors import Fault, NetworkError

FILE_BYTES = 400 * 2**20
UNPACKED_BYTES = 500 * 2**20
ARCHIVE_MEMBERS = 2_000
SHEET_CELLS = 20_000_000
ROWS = 5_000_000
ITEMS = 500_000
LOCATIONS = 2_000
STOCK_POINTS = 5_000_000
DEPTH = 50
SERVERS = 100_000
WAITING = 10_000
PIPELINE = 1_000_000
UTILISATION = 0.99999
"""A shop above this counts as overloaded: its queue would run to a hundred thousand units."""


def require_within(count: int, limit: int, table: str, what: str) -> None:
    if count > limit:
        problem = f"There are {count:,} {what}, and the limit is {limit:,}."
        raise NetworkError([Fault(table, None, None, count, problem, "Split the network, or leave some out.")])
