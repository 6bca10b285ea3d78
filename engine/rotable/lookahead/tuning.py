"""The outlook's limits and tuning numbers, each with its reason.

The *effort* of a run is its work, counted in the failures that would take as long to simulate.
"""

# Limits

MOST_RUNS = 1_000_000
"""A thousand times the default. A chance is then known to a tenth of a point."""
MOST_FAILURES_IN_A_RUN = 10_000_000
"""One such run takes several seconds."""
MOST_UNITS_ON_DAY_ZERO = 200_000
"""The most units that are counted as unserviceable, and the most that a plan buys and moves. Every run follows each."""
MOST_FIGURES_KEPT = 50_000_000
"""The availabilities and backlogs that are kept by run and month. They take 200 to 400 MB."""

# The number of runs

USUAL_RUNS = 1000
"""A chance is then known to within three points."""
USUAL_EFFORT = 12_000_000
"""The effort of all runs together, by default. It takes a second or two."""
ENOUGH_RUNS = 50
"""The default is a multiple of this. With fewer runs, under five lie beyond the 10th or the 90th percentile."""
MOST_EFFORT_BY_DEFAULT = 20_000_000
"""Where `ENOUGH_RUNS` would take more effort than this, the default is fewer runs, with a warning."""
FEWEST_RUNS_BY_DEFAULT = 3
"""An interval from two runs would be three times as wide."""
POINTS_FOR_A_FAILURE = 25
"""Drawing a month's removals for this many stock points takes as long as one failure."""
UNITS_WITHOUT_EFFORT = 10_000
"""Up to this many unserviceable units on day 0 add too little to a run to count."""
EFFORT_OF_A_COUNTED_UNIT = 10
"""Each further one takes as long as this many failures, because so many at once crowd the calendar."""
EFFORT_OF_A_BATCH = 200_000
"""Runs go to the cores in batches of about this effort, so that Python's share of the time stays small."""
LARGEST_BATCH = 50
"""The most runs in a batch, so that a small network still uses every core."""
PREVIEW_SHARE = 0.08
"""The share of the runs that the dashboard's first picture uses. It then appears in a fraction of a second."""
FEWEST_PREVIEW_RUNS = 10
"""With fewer, the picture would have no 10th and 90th percentile."""

# The warm-up of a running start

WARM_UP_FAILURES = 8_000
"""The failures that one run may spend on its warm-up. A thousand such runs take a few seconds."""
ALWAYS_AFFORDABLE_MONTHS = 36
"""A warm-up may always take this long, which covers the usual lead times."""
LONGEST_WARM_UP_MONTHS = 1200
"""No fleet has been running for more than a century."""
WARM_UP_SHORTFALL = 8
"""A queue that has had an eighth of its warm-up time is within about a tenth of its mean. Less gives a warning."""

# The calendar

FEWEST_TICKS_A_DAY = 0.25
"""A network with very few failures still gets several slots of the calendar for each month."""
SHIPMENT_SPACING = 1e-7
"""In ticks. Each unit of a plan arrives this much before the previous one, so entering it needs no search."""

# The difference between an outlook and its plan

LEAST_DIFFERENCE = 0.001
"""A smaller difference in availability is not explained. It is the last digit that the pages show."""
LEAST_OF_LARGEST_CAUSE = 0.2
"""A cause is named only if it is at least this share of the largest, so that the explanation stays one sentence."""
RUNS_OF_A_TRIAL = 200
"""The runs of each further outlook. They give a year's mean to about a tenth of a point."""
MOST_COVER_TRIALS = 6
"""The most plans that are tried to cover a difference. Bisection would need this many from a target of 95%."""

# The searches in `to_be_sure` and for a plan that covers a difference

TARGET_STEPS = 1000
"""The targets that are tried are a tenth of a point apart, which is the precision that the pages show."""
MOST_DOWNTIME = 3
"""The lowest target that is tried allows this many times the downtime of the user's target."""
