"""The simulator's limits and tuning numbers, each with its reason."""

# The length of a simulation

REPLICATIONS = 20
"""The replications of a run of fixed length. Student's interval is then only 7% wider than the normal one."""
MOST_FAILURES = 10_000_000_000
"""The longest run that can be asked for. It takes about half an hour of processor time."""
FEWEST_FAILURES_BY_DEFAULT = 1_000_000
"""A run this short takes a fraction of a second, so there is no reason for a shorter one."""
MOST_FAILURES_BY_DEFAULT = 200_000_000
"""The longest run that starts without being asked for. It takes about half a minute of processor time."""
LONGEST_USEFUL_WARM_UP_DAYS = 36_500
"""No fleet lives to see a long run that takes over a century to come. It is not worth a very long run by default."""
TRUSTED_WARM_UPS = 8
"""A replication must last this many warm-up times. The means of shorter ones are too skewed for Student's interval."""
ALWAYS_AFFORDABLE_WARM_UP = 100_000
"""The failures that a replication may spend on its warm-up, however short the run is."""
MOST_REPLICATIONS_IN_A_ROUND = 200
"""A run to a precision looks at its interval again after at most this many replications."""
FEWEST_SHORTAGES = 1000
"""With fewer shortages than this, the interval rests on too few events, and the result has a warning."""
FEWEST_REPLICATIONS_FOR_AN_INTERVAL = 3
"""Progress reports show no interval before this, because it would be very wide."""
FEWEST_REMOVALS_A_YEAR = 1e-100
"""With fewer removals in the whole network, the days of a run would overflow a float once they are squared."""

# The warm-up

RELAXATION_TIMES = 4
"""After this many relaxation times, a queue that started empty is within 0.1% of its long-run mean."""
REPAIR_TAIL = 6
"""Nearly every repair ends within this many standard deviations (or scale parameters) above its mean."""
LONGEST_QUEUE = 1e6
"""The longest queue that the estimate of the warm-up considers. It equals the limit on a pipeline."""
QUEUE_LENGTHS_TRIED = 200
"""The points of the geometric grid on which that estimate is made. Neighbours then differ by 7%."""
LIGHT_LOAD = 0.6
"""A shop below this load warms up so quickly that nothing is gained by asking what limits its queue."""

# The event loop

STEPS_BETWEEN_PAUSES = 300_000
"""The steps after which a kernel returns to Python, so that it can be cancelled. They take under half a second."""
FIRST_TOKENS = 1024
"""The tokens that a run starts with. Their number doubles whenever they run out."""
MOST_UNITS_UNDER_WAY = 10_000_000
"""A run that needs more tokens than this is refused. They take 64 bytes each."""
MOST_REDUNDANT_GROUPS = 20_000_000
"""The most systems times redundant items. Each pair takes 4 bytes in a run, and each system 12."""
MOST_TRIES_TO_PLACE_A_HOLE = 100
"""The tries to find a working unit for a hole of day 0. They all fail only if nearly every position is empty."""
EVENTS_A_TICK = 2
"""The mean number of events in a slot of the calendar. Fewer mean more empty slots, and more mean longer searches."""
SLOTS_FOR_A_PENDING_EVENT = 4
"""With this many slots for each pending event, a slot seldom holds events of a later lap."""
FEWEST_SLOTS = 64
MOST_SLOTS = 2**22
"""The calendar then takes 16 MB."""
LONGEST_SLOT_SEARCH = 24
"""An event that would have to pass more events than this in its slot goes into the calendar's heap."""
GUIDE_PARTS_FOR_A_POINT = 4
"""The size of the guide table that finds where a removal falls. Most draws then need no search."""
NEGLIGIBLE_CV = 1e-6
"""A smaller coefficient of variation counts as 0, since the gamma distribution's shape would overflow."""
MOST_GAMMA_TRIES = 100
"""Each try at a gamma draw succeeds with a chance above 95%, so this bound is never reached in practice."""
