"""The largest input that Rotable accepts. Each limit is checked before the memory is taken."""

from rotable.network.errors import Fault, NetworkError

FILE_BYTES = 400 * 2**20
"""The size of one file, which is read into memory whole."""
UNPACKED_BYTES = 500 * 2**20
"""The size of an archive or a workbook once it is unpacked. A small file can unpack to a huge one."""
ARCHIVE_MEMBERS = 2_000
"""The files in one archive."""
SHEETS = 2_000
"""The sheets of one workbook, or the tables of one web page."""
SHEET_CELLS = 20_000_000
"""The cells in the rectangle that one sheet spans. Each becomes a Python object."""
FILE_CELLS = 60_000_000
"""The same for all the sheets of one file: room for three tables at the limit."""
MERGED_CELLS = 2_000_000
"""The cells of one file that merged ranges and long repeats fill. That many take a few seconds to check."""
ROWS = 5_000_000
"""The rows of one table: enough for one row for each item at each location."""
ITEMS = 500_000
LOCATIONS = 2_000
STOCK_POINTS = 5_000_000
"""Items times locations, with or without demand. Each array of a network has that many entries."""
DEPTH = 50
"""The echelons of the supply tree, and the indentures of the parts tree."""
SERVERS = 100_000
"""The servers of one shop. A queue's solution has a state for each."""
WAITING = 10_000
"""The queue length at which overtime or a contractor starts. A queue's solution has a state for each job."""
PIPELINE = 1_000_000
"""The mean number of units of one item that one location waits for, not counting queues."""
UTILISATION = 0.99999
"""A shop above this counts as overloaded: its queue would run to a hundred thousand units."""
QUEUE = 2_000_000
"""The jobs in one shop up to which its queue is followed, where only systems that are down hold that queue back."""
LEAST_SCALABLE_LOAD = 1e-100
"""A shop with less load than this has no work: scaling its repair times to a utilisation could overflow."""


def require_within(count: int, limit: int, table: str, what: str) -> None:
    """Raise a `NetworkError` for the table if `count` is above `limit`. `what` names the things counted."""
    if count > limit:
        problem = f"There are {count:,} {what}, and the limit is {limit:,}."
        raise NetworkError([Fault(table, None, None, count, problem, "Split the network, or leave some out.")])
