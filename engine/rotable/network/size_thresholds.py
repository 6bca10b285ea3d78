"""The sizes of network at which Rotable changes how it works, each with its reason.

A *stock point* is an item at a location that has demand for it. Every threshold here counts stock points in that sense.
The sizes beyond which a network is refused are in `limits`.
"""

# The analysis

SMALLEST_SECTOR = 1000
"""Smaller sectors are evaluated together, because the call for each costs as much as some hundred points do."""
POINT_UPDATES_WORTH_THREADS = 30_000
"""An evaluation that updates fewer stock points, counting each once for each state, is quicker without threads."""
POINT_UPDATES_BETWEEN_CHECKPOINTS = 500_000
"""After so many updates, which take about 0.1 s, an evaluation looks whether it has been cancelled."""
STEP_UPDATES_WORTH_THREADS = 5000
"""With fewer updates in one step of the operating model, most of a step is Python, which threads cannot share."""
POINTS_REACHED_FOR_A_THREAD = 5000
"""The operating model solves sectors on one thread until their shops together reach so many stock points."""

# The optimiser

SINGLE_UNITS_MATTER_UP_TO = 30
"""Up to this size one unit is a large share of a plan, so the final search is longer and evaluates stocks in full."""
ONE_START_FROM = 1000
"""From this size the curve's steps are so fine that the final search needs only one start."""
THOROUGH_SEARCH_UP_TO = 3000
"""Beyond this size, with identical sites counted once, the many families even out what a coarser search misses."""
ROUND_MULTIPLIERS_FROM = 5000
"""From this size the curve's rows lie at round multipliers, so that an edit leaves most of their evaluations cached."""

# The advisor

ESTIMATES_ON_THREADS_ABOVE = 1_000
"""In a smaller network most of an estimate's time is spent in Python, which threads cannot share."""
SERVER_WORTH_SOLVED_UP_TO = 2_500
"""In a larger network a solve takes seconds, and its noise is more than most servers are worth."""
SERVER_WORTH_SOLVED_AT_ONCE_UP_TO = 1_000
"""Up to this size one more solve takes a fraction of a second, so the shop board can wait for it."""
PROVISIONAL_ANSWER_FROM = 5_000
"""From this size the best plan keeps a user waiting, so a provisional answer is shown first."""

# The dashboard

PREFETCH_UP_TO = 1_000
"""A larger network takes too long to solve for a click that may never come."""
DOWNLOADS_AT_ONCE_UP_TO = 8_000
"""A larger network's workbook and report take seconds, so they are prepared first, with progress and Cancel."""
