"""The tuning numbers of the operating model, each with its reason.

`rotable.shops.tuning` has those of a shop's chain, and `rotable.network.size_thresholds` those that depend on a
network's size.
"""

# The method. These can change a figure visibly.

FEWEST_NODES = 6
"""The nodes for each shop of a large network: three slices of its chain's probability, with two nodes each."""
MOST_NODES = 400
"""The nodes in a network of one stock point. That is one for every level of a usual chain, which makes it exact."""
NODES_FALL_OFF = 1.25
"""The nodes are `MOST_NODES` over this power of the points that the shops reach. Many items smooth the average."""
AMPLE_DEVIATIONS = 5.0
AMPLE_SERVERS = 12.0
"""A shop never queues if its spare servers pass both of these: in standard deviations, and per unit of `demand_vmr`."""
BUSIEST = 0.95
"""For time scales, a fuller shop counts as this full, because something always holds its queue back."""
MOST_SHIFT = 2.0
"""The standard deviations by which eq. D.18 may lower a site's holes. A long queue makes the other holes certain."""
MOST_BUNCHING = 0.25
"""The bound on eq. D.16. It is a first-order term, which would run away where a site is nearly always down."""
LEAST_WAIT = 0.2
"""However much burstier the other items are, an item's wait is at least this share of its shop's mean wait."""
KNOTS = 17
"""The entries in the table of a site's running share (eq. D.14). Up to a slack of 16 there is one for each hole."""
SINGLE_KNOTS = 8
"""In a shelf's row of that table there is a knot for each backorder up to this many. Then their distance doubles."""
LONGEST_REACH = 1e9
"""The last knot of a shelf at which some fleet's failures never stop. No pipeline is that long."""
MOST_STEPS_AT_SUPPLIER = 50.0
MOST_LOG_PACE = 12.0
"""Bounds on the steps that empty a supplier's shelf, and on the pace of each, so that their product stays a float."""
PACE_TOLERANCE = 0.002
"""An item's mean pace is corrected only beyond this relative error.

Each correction repeats the item's sums several times, and most items are within this error without one.
"""

# What the optimiser sees

LEAST_WORTH = 0.02
"""A node keeps at least this share of its weight in eq. D.25, which is of first order and could make it negative."""
LEAST_RUNNING_FOR_WORTH = 0.05
"""A lower running share counts as this in eq. D.25, so that its logarithm stays moderate."""
USUAL_STEPS = 6
"""The steps of a usual search. The optimiser plans its effort by this."""
STEP_OVERHEAD = 1500
"""The time that one step spends in Python, in updates of a stock point."""
TERMS_PER_UPDATE = 20
CELLS_PER_UPDATE = 10
"""The terms of a throttled sum, and the cells of a chain, that take as long as one update of a stock point."""
CELLS_PER_LEVEL = 4
"""What each level of a chain costs besides its own cells, in cells."""
USUAL_WORK_UP_TO = 3
"""A search counts as usual up to this many times the work of `USUAL_STEPS`. The optimiser is charged for the rest."""

# When the search ends

PRECISION = 1e-3
"""The residual that counts as converged, as a share of the unavailability (eq. D.22). The model's error is larger."""
FINE_PRECISION = 1e-4
"""The same for a network so small that the optimiser compares stocks which differ by one unit."""
NOISE = FINE_PRECISION / 10
"""The error that is left in such a network's loss. The last step usually ends well inside the tolerance."""
LEAST_TOLERANCE = 1e-10
"""The residual that counts as converged where next to no system is down."""
OSCILLATION_SHARE = 0.02
OSCILLATION_FLOOR = 1e-5
"""Integer counts can make the iteration oscillate.

Its best iterate is then accepted if the residual is under this share of the unavailability, plus the floor.
"""
CUT_OFF = 1e-3
"""A chain that was cut short is not solved if its top's probability, times its number of levels, is above this."""

# The fixed-point iteration

FIRST_TRY_STEPS = 50
"""The most steps of the first try, which is about ten times what a usual search takes."""
SECOND_TRY_STEPS = 150
"""The most steps of the second try. After `FIRST_TRY_STEPS` of them it goes on without acceleration."""
PROGRESS = 0.9
"""A step makes progress if its residual is under this share of the lowest so far."""
PATIENCE = 5
"""After this many steps without progress, the damping is halved."""
LEAST_DAMPING = 0.25
"""The smallest share of a plain step that is taken."""
MOST_STALLED_STEPS = 25
"""After this many steps without progress, a try is given up."""
SETBACK = 2.0
"""If one step multiplies the residual by more, the earlier steps mislead, and the acceleration starts again."""
LEAST_RUNNING_TO_ITERATE = 1e-3
"""If the first iterate has a lower running share at some site, the iteration is too stiff to be worth a try."""
MOST_TERMS_FOR_A_POINT = 3_000_000
"""The iteration is given up once the throttled sums of one point have taken so many terms, which is about 30 ms.

That takes a pipeline which is thousands of units wide, or an iterate that has run away. The mean-field method has no
such sums, and its error falls as the pipeline widens. Terms are counted, so that no result depends on a clock.
"""
MOST_TERMS_IN_A_SUM = 100_000
"""A single sum that needs more terms ends the iteration at once, because every node would need as many."""
MEMORY = 4
"""The steps that Anderson's acceleration combines. A usual search has no more than that to look back on."""
RIDGE = 1e-4
"""The regularisation of its least squares. It keeps the combination bounded where the last steps all point one way."""
MOST_FALL = 4.0
MOST_RISE = 2.0
"""The factors by which one step may lower and raise a running share. Eq. D.21 is linear, so it holds only nearby."""
CHAIN_GROWTH = 4
"""A chain may reach this many times as far as its last nodes did, so that one bad iterate costs little."""
CHAIN_MARGIN = 10
"""The levels that a chain gets beyond its last node, for each unit of variability in its work."""
MOST_CHAIN_EXTENSIONS = 16
"""The bound on how often one solve makes a chain longer. Ten times already reach `limits.QUEUE`."""

# The first iterate. These change only the number of steps.

CAPPED_FROM = 0.85
"""Before any stock is known, a utilisation above this is taken to level off towards `BUSIEST`."""
NEARLY_FULL = 0.9
"""A fuller shop's queue grows until systems are down, so the level at which that happens is searched for."""
STEEPNESS = 3
"""With stock for the whole pipeline, the holes fall faster than the running share by this many powers."""
FIRST_NEWTON_STEPS = 3
"""The steps that solve for the first running share. A first iterate needs no more digits."""
LEAST_FALL = 0.03
"""At the level that is searched for, the running share has fallen by at least this share."""
ABOVE_LEAST_RUNNING = 1e-3
"""The search aims this far above the share of the load that never stops, which a profile reaches only in the limit."""
FIRST_LEVEL_TRIED = 8.0
"""The search starts with a short queue, and multiplies it by `CHAIN_GROWTH` until it is too long."""
FIRST_NODES = (-16, -6, -2, 0, 2, 6)
SPACINGS_PER_FLEET = 8
"""The first nodes lie so many spacings from the level found. A spacing is an eighth of the systems that run."""
LEAST_SPACING = 0.5
"""Levels are whole numbers, so closer nodes would add nothing."""
CHAIN_HEADROOM = 16
"""Such a shop's chain ends at this many times the level found and all its systems, so a bad iterate costs little."""

# The mean-field method

WIDEST_LOG_ODDS = 30.0
"""The unknowns are the log odds of a share, within plus and minus this. That is a share from 1e-13 to 1 - 1e-13."""
MOST_ROUNDS = 200
"""The bound on the rounds of Newton's or Brent's method. A usual search takes under ten."""
DIFFERENCE = 1e-6
"""The step in the log odds from which a derivative is found."""
STEP_SHARES = (1.0, 0.5, 0.25, 0.1, 0.03, 0.01)
"""The shares of Newton's step that are tried, until one lowers the errors enough."""
SUFFICIENT_DECREASE = 0.25
"""Enough is this share of the fall that the derivatives predict (Armijo's rule)."""
LONGEST_STEP = 4.0
"""The largest change of any log odds in one of Newton's steps."""
FIRST_BRACKET = 0.01
BRACKET_GROWTH = 8
"""The search for a change of sign goes this far from the last value, in log odds, and then this many times further."""
ROOT_WITHIN = 1e-11
"""The precision of Brent's method, in log odds."""
FIRST_CHAIN_LENGTH = 256
"""The levels that a shop's chain has at first. If the solution reaches its end, the chain is made longer."""

# Sums over a throttled pipeline

LEAST_PACE = 1e-5
"""The least share of an item's demand that goes on, so that a count which is certain keeps its probability."""
NEGLIGIBLE_REST = 1e-11
NEGLIGIBLE_TAIL = 1e-6
"""A sum ends when what is left is the first share of the whole, or the second of the probability of a backorder."""
LONG_TAIL = 1000.0
"""An item that makes no holes is not throttled if its variance-to-mean ratio is higher. Nothing would end its sums."""
BALANCED_WITHIN = 1e-7
"""The precision of the correction to an item's mean pace. It must be well under that of the fixed point."""
MOST_BALANCING_STEPS = 30
LONGEST_LOG_STEP = 2.0
FIRST_SLOPE = 0.5
LEAST_SLOPE = 0.02
"""Safeguards of that correction's secant method. The mean pace rises with the factor, but never faster than it."""

# Guards against rounding, overflow and division by 0. They change no figure visibly.

LEAST_SHARE = 1e-14
"""The lowest value of any share in an iterate, since shares are divided by."""
LEAST_DEMAND_RATE = 1e-9
"""The lowest share of its full demand that a shop gets at any node, so that the mean share is never 0."""
LEAST_AVAILABILITY = 1e-12
"""A lower availability has no digits left, as the complement of the share that is down."""
NEGLIGIBLE_AMOUNT = 1e-100
"""Fewer holes or days than this count as none. The square of a much lower number would underflow."""
NEGLIGIBLE_SHARE = 1e-12
"""A share that is this close to a bound differs from it only by rounding error."""
NEARLY_ALL = 1 - 1e-9
"""A higher share counts as all."""
LEAST_SQUARED_CV = 1e-8
"""A more regular repair time counts as this regular, so that the shape of its gamma distribution is finite."""
LEAST_GAP = 1e-9
"""Nodes that are closer count as this far apart."""
LEAST_HOLES_KEPT = 1e-3
"""Eq. D.19 scales the holes at the nodes by at most the inverse of this."""
LEAST_CLASS_TIME = 1e-6
"""The least mean repair time of a priority class, over that of both classes."""
HIGHEST_PRIORITY_RATIO = 0.9999
PRIORITY_BISECTIONS = 30
"""The range and the steps of the search for the ratio in eq. D.11. They give nine digits."""
