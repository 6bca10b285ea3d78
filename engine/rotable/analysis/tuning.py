"""The tuning numbers of the analysis, each with its reason.

The numbers under "The method" can change a figure visibly. The others only choose between equivalent ways to compute
it, or say when a sum has all its digits. `rotable.network.size_thresholds` has those that depend on a network's size.
"""

# The method

MOST_FACTOR = 2.0
"""The largest ratio by which one shop multiplies an item's figure (eq. T.7). The rest of its effect is added.

Small changes of a distribution's shape multiply. Far out in the tail, separate causes of a shortage add instead.
"""
LEAST_WAIT_FACTOR = 0.25
MOST_WAIT_FACTOR = 4.0
"""The bounds on the factor for part flows (eq. Q.12). It is a first-order correction, so it is not trusted further."""
MANY_HOLES = 30
"""If more of an item's backorders are expected to be holes, their number is taken to be its mean."""
NEARLY_ALL_SLOTS = 1 - 1e-4
"""Past this share of empty slots, the textbook loss (eq. S.3) goes on in a straight line, so that it keeps a slope."""
QUADRATURE_ERROR = 1e-3
"""The relative error of an average over a shop's states. A smaller correction to unfilled demands is ignored."""
OWN_ORDER_SHARE = 0.5
"""How much a backorder's own order counts, among the units that can fill it in a pool (eq. L.6).

With first come, first served it arrives last of those ordered before it, and on average halfway through the rest.
"""
MOST_POOL_STOCK_SUMMED = 128
"""Up to this stock of a pool, the chance of an empty shelf is a sum over every count. Above it, two moments serve."""
MOST_CLUMPING = 0.99
"""The highest correlation between the sites of two units in a pool's pipeline (eq. L.3). Its odds are finite."""

# What the optimiser sees

FREE_ITEM_PRICE = 1e-4
"""The price of a free item, as a share of the lowest real price. At a price of 0 its stock would have no limit."""
HOURS_FOR_A_LOSS = 100.0
"""A mean wait of this many hours is a loss of 1. Usual goals for the wait then have losses like the other goals."""
AMPLE_STOCK = 2.0
"""The fleets of a shelf are compared at no more stock than this multiple of its mean units in repair and in transit."""

# The two-moment fit

POISSON_WITHIN = 1e-11
"""If excess / mean² is nearer to 0, the fit is Poisson. The number of trials of a binomial would lose its digits."""
LEAST_SHAPE = -1 + 1e-12
"""The lowest excess / mean² that is fitted. At -1 the fit would divide by 0."""
MOST_SHAPE = 1e100
"""The highest excess / mean² that is fitted. Its square must not overflow."""
NEARLY_CERTAIN = 1 - 1e-7
"""The highest probability of success in a binomial distribution, so that its odds stay finite."""
STIRLING_FROM = 1000
"""From this argument on, the difference of two log-gammas would lose its digits, so Stirling's series is used."""
EMPTY_PIPELINE = 1e-100
"""A pipeline with a lower mean counts as empty. The square of a much lower mean would underflow."""
NEGLIGIBLE_CASE = 1e-9
"""A case of a split pipeline with a lower probability shows in no figure. Its moments would be rounding error."""

# Sums over a fitted distribution

MOST_TERMS = 20_000_000
"""The bound on every sum, which takes about 0.1 s to reach. It covers a standard deviation of two million units."""
SHORT_SUM = 150
"""Up to this stock, it is quicker to sum from zero than to call the log-gamma function."""
SHORT_RECURSION = 12
"""Up to this count, it is quicker to find one term by recursion than to call the log-gamma function."""
LOG_UNDERFLOW = -600
"""A first term with a lower logarithm is too near the smallest float to start a sum."""
NEARLY_COVERED = 1 - 1e-7
"""Above this probability of no backorder, its complement would be mostly rounding error. The tail is summed instead."""
NEARLY_SHORT = 1 - 1e-4
"""Above this probability of a backorder, the probability of none is summed directly, for the same reason."""
FAR_TAIL = 16.0
"""If the terms fall by exp(-16) between the mean and the stock, the tail is the shorter sum."""
WIDE_DECAY = 0.2
"""From this `decay` on, a sum over the geometric stages has fewer terms than a sum over the units."""
LAST_DIGIT = 1e-15
"""A sum that feeds a subtraction ends when a term is this share of it. That is the precision of a float."""
TAIL_PRECISION = 1e-9
"""A sum over the tail ends when the rest is this share of it."""
LOSS_PRECISION = 1e-7
"""The relative precision of an item's availability loss, which is the most expensive sum."""
GROUNDING_PRECISION = 1e-6
"""The same for a redundant item. Only the operating model has those, and its own tolerance is a hundred times this."""
NEGLIGIBLE_LOSS = 1e-10
"""An availability loss or an expected number of backorders below this cannot show in any figure."""
NEGLIGIBLE_FACTOR = 1e-12
"""An availability factor below this counts as 0 within a sum."""
DEVIATIONS_BELOW = 9
"""Outcomes more standard deviations under the mean have a probability below 1e-18, and are left out."""
TERMS_PER_SCALE = 1000
"""A very wide sum takes every n-th term, this many over the range in which the terms change. The error is near 1e-7."""
NEARLY_ALL_HOLES = 1 - 1e-9
"""A higher `hole_share` counts as 1. Its complement to the power of `MANY_HOLES` would underflow."""

# Availabilities too small for a float

LEAST_FACTOR = 1e-250
"""The smallest availability factor whose logarithm is used."""
LOSS_BELOW_LEAST_FACTOR = 576.0
"""Just above -log `LEAST_FACTOR`. The share of empty slots is added to it, so that more stock still counts."""
ALL_LOST = 1 - 1e-12
"""A mean unavailability above this has no digits left for its complement."""
LOSS_IF_ALL_LOST = 27.0
"""About -log(1 - `ALL_LOST`)."""
LOSS_OF_NO_AVAILABILITY = 750
"""A loss so large that exp(-loss) is exactly 0."""
