"""The tuning numbers of the shop models, each with its reason."""

# The queue

MOST_SERVERS_SOLVED = 40
"""The largest shop that is solved in full, which takes milliseconds. A larger one is scaled from it (eq. Q.6)."""
NO_LOAD = 1e-60
"""A shop with less work, in servers, counts as idle. The third power of a much lower load would underflow."""
NO_QUEUE_PAIRS = 1e-150
"""A queue with a lower E[Q (Q - 1)] counts as empty, so that the squares of its figures do not underflow."""
NEGLIGIBLE_WAIT = 1e-9
"""If fewer jobs wait in the M/M/k queue, the shape of the repair time cannot show in any figure."""
EXPONENTIAL_MOMENTS_WITHIN = 1e-9
"""A repair time whose second and third moments are this close to 2 and 6 is exponential."""
EXPONENTIAL_VARIANCE_WITHIN = 1e-7
"""If half the second moment is this close to 1, the two-phase fit to the third moment would divide by about 0."""
SHORTEST_PHASE = 1.02
"""The fit needs b above half the second moment (eq. Q.4). Within 2% of that, one phase has almost no length."""
MOST_REDUCTIONS = 64
"""The bound on the steps of logarithmic reduction. They cover queues of up to 2⁶⁴ jobs."""
LAST_DIGIT = 1e-15
"""Logarithmic reduction ends when what it leaves out is below the precision of a float."""
LEAST_NORMAL_UTILISATION = 1e-6
"""With less work in the normal class, the work that eq. R.4 moves to it would be mostly rounding error."""

# The states of congestion

RARE_WAIT = 1e-5
"""A shop in which a lower share of the jobs wait gets no states. They could not move a figure visibly."""
POISSON_COUNT_WITHIN = 1e-7
"""A shop whose count has a lower excess, as a share of its mean, is as good as Poisson, and gets no states."""
FEWEST_NODES = 3
"""The fewest Gauss-Laguerre nodes for a queue. Three nodes keep five moments of its distribution."""
NODES_PER_UNIT = 4
"""More nodes for each unit by which the items' counts change over the queue's scale. Shortages then begin sharply."""
MOST_NODES = 4096
"""The most nodes that are computed. That is reached only by one or two items in a shop loaded near 100%."""
NEGLIGIBLE_WEIGHT = 1e-8
"""Nodes are dropped whose weights together are of about this order."""
LEAST_GAMMA_SCALE = 1e-3
"""The lowest scale of the gamma distribution, as a share of its mean. It is then nearly a constant."""
GAMMA_TAIL_DEVIATIONS = 8
GAMMA_TAIL_SCALES = 16
"""No node is sought beyond the mean plus so many deviations and scales. The probability there is near 1e-10."""

# The chain of levels, in the operating model

MOST_TRACKED = 10
"""The servers whose phase is followed. In a larger shop that many do the work of all, each so much faster."""
MOST_CELLS = 400_000
"""The most levels times phases squared, which take about 10 ms. A queue of thousands has fewer tracked servers.

Their number matters only while the queue is short.
"""
EXPONENTIAL_CHAIN_WITHIN = 1e-6
"""A chain needs no phases if the second and third moments of its repair time are together this close to 2 and 6."""
RESCALE_ABOVE = 1e100
"""A recursion whose terms pass this divides them all by it, so that they cannot overflow."""
TAIL_POWER = 2.5
"""Of n slices of a chain's probability, the last holds (1 / n) to this power, since shortages come from the tail."""
LEAST_SLICE_VARIANCE = 1e-12
"""A slice that lies within one level gets this variance, so that its two nodes are defined."""
SKEWED_FROM_VARIANCE = 1e-9
"""With a lower variance, a slice's third moment is rounding error."""
LOG_FALL_TO_TOP = 18.0
"""A chain ends where the logarithm of its probability has fallen by this much from its peak, which leaves 1e-8."""
NO_ARRIVALS = 1e-12
"""A chain also ends at a level at which the ratio of arrivals to repairs is lower."""
CONTRACTOR_STEPS = 10
"""The implicit Euler steps back over the time away. Each is twice as long as the last, since the queue forgets."""
NO_OVERFLOW = 1e-12
"""If a shop is full with a lower probability, or sends jobs away at a lower rate, its contractor has none."""

# Turnaround times

BISECTIONS = 45
"""The steps of the search for hands-on times. They give 13 digits."""
FULLEST = 1 - 1e-9
"""The highest utilisation that this search tries."""
LEAST_HANDS_ON_SHARE = 1e-6
"""The least share of the shortest turnaround that must be left as hands-on time, once the wait is taken off."""
