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

# Turnaround times

BISECTIONS = 45
"""The steps of the search for hands-on times. They give 13 digits."""
FULLEST = 1 - 1e-9
"""The highest utilisation that this search tries."""
LEAST_HANDS_ON_SHARE = 1e-6
"""The least share of the shortest turnaround that must be left as hands-on time, once the wait is taken off."""
