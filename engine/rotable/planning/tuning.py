"""The optimiser's tuning numbers, each with its reason.

They trade time against the cost of a plan. None changes what a stock is said to deliver, because every plan that is
shown is evaluated in full. They are Rotable's own choices, checked against enumeration in `tests/planning`. *Work* is
counted in evaluations of one stock point. The thresholds on a network's size are in `network.size_thresholds`.
"""

# The search within one item family

THOROUGH_FALL = 1.15
"""The factor from one multiplier to the next in a thorough search. Few purchases then fall into the same step."""
COARSE_FALL = 1.4
"""The same factor in a large network, whose many families fill in each other's steps."""
OUTWARD_FALL = 2.0
"""The same factor while the nonconvex search builds stock up. Its way back down is the fine one."""
RETRY_WITHIN = 1.5
"""A purchase is tried again once its last gain is within this factor of paying for it, because gains can grow."""
RETRY_EVERY = 8
"""A thorough search tries every purchase again after this many multipliers, whatever it gained last."""
LONGEST_STRIDE = 1 / 16
"""The most units in one move, as a share of the pipeline's mean. Long pipelines would take too long unit by unit."""
FINEST_STRIDE = 1 / 256
"""A move may also be this share of the stock. A very long tail needs a stock far above the pipeline's mean."""
MOST_SWEEPS = 8
"""The most passes over a family at one multiplier. Two or three are usual."""
NEAR_MISS = 0.25
"""A move that loses less than this share of its price is tried again, together with changes to the stock downstream."""
NONCONVEX_NEAR_MISS = 0.5
"""The same share in the nonconvex search, whose steps are larger."""
WIDE_EVERY = 3
"""The nonconvex search tries large moves upstream at every third multiplier, and single units in between."""
MOST_MOVE_SIZES = 8
"""The sizes of move that it then tries in each direction."""
WIDEST_MOVE = 1.5
"""The largest of those moves, in standard deviations of the pipeline."""
CONVEX_BELOW = 0.35
"""Where a smaller share of demands than this goes unfilled, each further unit gains less than the one before."""
NO_WAIT = 1e-9
"""Expected backorders below which more stock upstream cannot help."""
LEAST_PROFIT = 1e-9
"""A move must gain this share of a unit's price beyond its cost, so that rounding cannot cause a cycle."""
LOSS_ROUNDING = 1e-13
"""The rounding error of a family's summed loss, as a share of it. A move must gain more than that, too."""
FILL_RATE_ROUNDING = 1e-10
"""A smaller change in the amount by which fill rates are missed is rounding."""
EXHAUSTED_AT_END = 1e-6
"""A family's search ends when no unit would remove this share of the loss that it aims for."""
EXHAUSTED_NOW = 1e-11
"""It also ends when no unit would remove this share of the present loss, which happens at a `max_stock`."""
LOWEST_GAIN = 1e-4
"""The nonconvex search ends where the most expensive unit need remove only this share of the loss aimed for."""
SAME_COST = 1e-3
"""Two plans of a family cost the same if they differ by less than this share of its lowest price."""

# Owned units

KEEPING_PRICE = 1e-6
"""What the search charges for keeping a unit that cannot be sold, as a share of the lowest price. It is above 0 so
that such units are placed best first, and so small that they are all placed before any is bought."""
TRANSFER_AGAIN_AFTER = 2.0
"""An item's owned units are rearranged again once its family's loss has changed by this factor."""
LEAST_TRANSFER_GAIN = 1e-6
"""A transfer must remove this share of its family's loss. Smaller gains are not worth the search."""
MOST_TRANSFERS = 64
"""The most transfers of one kind in a row. A few are usual."""
NEGLIGIBLE_LOSS = 1e-4
"""Under a budget, moves that together remove less than this share of the loss are left out of the plan."""
REVERSAL_OPTIMISM = 6.0
"""Moves are proposed for reversal until they use this many times the estimated slack. Full evaluation then decides."""
MOST_REVERSAL_ROUNDS = 8
"""The most times that the estimates are renewed while moves are reversed. Two or three are usual."""
REVERSALS_IN_A_ROUND = 20_000
"""The most reversals that one round proposes, so that it can be cancelled. Larger plans get more rounds."""
SINGLE_REVERSALS = 4
"""After the first reversal that fails the goal, this many more are tried singly, because the estimates can err."""
ALL_PAIRS_UP_TO = 12
"""An item with at most this many pairs of a source and a destination has them all tried for reversal."""

# Bounds on loops

WORK_BETWEEN_CHECKPOINTS = 400_000
"""The work after which a kernel pauses so that it can be cancelled: about a tenth of a second."""
WIDE_PIPELINE = 8.0
"""A point counts as one more unit of work for each multiple of this in the square root of its pipeline's mean."""
MOST_LEVELS = 20_000
"""The most multipliers in one search. At the finest fall, that is more than the whole range of a float."""
MOST_RESTARTS = 100
"""The most times that the nonconvex search may fill its log at one multiplier."""
MOST_STRIDES = 10_000
"""The most moves at one point in one visit. With the longest stride, 50 cover most pipelines."""
MOST_FINISHING_STEPS = 20_000
"""The most steps of one repair or one trim in the final search. Stock can grow by a thirty-second in each."""
LEAST_LOG_LINES = 2000
"""The room in a family's log before it must be emptied."""
LOG_LINES_PER_POINT = 8
"""The further room in that log for each of the family's points."""
THREADS_FROM = 60
"""With more points than this, families are searched on several threads. Below it, starting them costs more."""

# The curve

MOST_ROWS = 72
"""The rows of a small network's curve. That many draw a smooth line."""
FEWEST_ROWS = 18
"""The rows of a large network's curve, and of an order that serves only one goal."""
WORK_FOR_ROWS = 400_000
"""The work to spend on the rows, each of which is evaluated in full."""
ROWS_WITH_OWNED = 0.5
"""The share of those rows where units are owned. Such a curve is of interest only from today's stock upwards."""
FEWEST_ROWS_WITH_OWNED = 12
"""The rows of such a curve in a large network."""
NARROWEST_GAP = 0.004
"""A gap between two rows that is shorter than this share of the chart gets no row of its own."""
NEAR_MIDDLE = 0.3
"""A new row may lie this share of a gap's capital away from its middle, to fall on a round multiplier."""
NEAR_CAP = 0.01
"""A shop's cap on availability is only ever approached, so the curve ends within this share of the downtime there."""
SHORT_OF_BEST = 1e-5
"""Any other curve that cannot reach its usual end stops this share short of its best level."""
EXTRA_NINES = (1, 3, 5, 9, 17, 33)
"""Shared queues fatten the tails, so purchases go on for this many more nines. Each is tried in turn."""
STALLED = 0.99
"""Buying on is given up when it leaves more than this share of the shortfall."""
BEYOND_STOCK = 4
"""Purchases that are ordered for one stock go on until the loss is this many times lower than at that stock."""
END_SUBSTITUTES = (0.0, 1 / 64, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 1.0)
"""If an end of the curve cannot be evaluated, it moves inwards by these shares of the purchases, in turn."""
END_BISECTIONS = 8
"""The steps with which it then moves back out, as far as plans can be evaluated."""

# Queues that depend on the stock

SIMILAR_QUEUES = 1.2
"""Two stocks lead to much the same queues if their unavailabilities are within this factor."""
TYPICAL_TRIES = 3
"""The stocks that are evaluated in search of a typical one."""
TYPICAL_FIRST_TRY = 3.0
"""Independent items overstate the loss, so the first try has this many times the typical loss."""
TYPICAL_DEPTH = 50.0
"""The purchases among which it is sought go on to a loss this many times lower than the typical one."""
TYPICAL_FIRST_RESPONSE = 0.7
"""The elasticity of the true loss to that of independent items, until two tries have measured it."""
TYPICAL_LONGEST_STEP = 5.0
"""The largest factor between the losses of two tries."""
CAPPED_RESPONSE = 0.3
"""Below this elasticity a shop caps availability, and more stock would only lengthen its queue."""
LEANER = (1 / 2, 1 / 4)
"""Shares of the typical capital at which the queue of a nearly full shop is much shorter."""
REFOCUS_RANGE = (0.85, 1.02)
"""In its own order of purchases, a goal is sought between these shares of what it cost on the curve."""

# Finding a goal on the curve

CLOSE = 2e-3
"""The share of the loss by which a plan may beat its target without a closer look."""
CLOSE_WITH_OWNED = 1e-4
"""The same share for the finished plan, where units are owned. Its cash is then a small part of its capital."""
FAR = 0.5
"""A plan that beats a fill rate or a wait by more than this, in the log of the loss, is too far off to start from."""
MOST_BRACKET_STEPS = 16
"""The most plans that are evaluated to enclose a target."""
BISECT_EVERY = 4
"""Every fourth of them halves the interval, because interpolation alone can creep up on the target from one side."""

# The final search

QUICK_WORK = 80_000
"""The work for finishing a plan: about 20 ms, so that moving the target feels instant."""
QUICK_WORK_WITH_OWNED = 200_000
"""The same where units are owned, because the same error is a larger share of the cash."""
SMALL_WORK = 3_000_000
"""The same for a small network, where single units matter."""
EXTRA_WORK = 3_000_000
"""How far past its work a search may go to complete the repair and the trimming of one stock."""
STEP_OVERHEAD = 600
"""The work that one step costs in Python."""
CALL_OVERHEAD = 800
"""The work that calling one full evaluation costs."""
FLOOR_FIRST = 1e3
"""How much more a miss of a floor counts than the same loss in the whole network."""
NO_GAIN = 1e-9
"""A unit that removes less than this share of the loss is not bought."""
POINTS_FOR_EACH_PICK = 40
"""One step changes one point for every so many in the network, each in another family."""
STRIDE_OF_STOCK = 32
"""One step changes a point's stock by at most one unit and this fraction of it."""
STRIDE_OF_GAP = 4
"""One step of several units at a point covers at most this fraction of the gap to the goal."""
MOST_STOCKS_REMEMBERED = 2_000_000
"""The memory for stocks that were already looked at, in stock points."""
MOST_REMEMBERED = 500_000
"""The outcomes of trials that are kept for each direction. One step changes few of them."""
POINTS_FOR_A_THREAD = 5000
"""The points whose neighbours one thread tries. Fewer would not repay starting it."""
ROUNDS = 6
"""The most times that the quick estimates are set anew against a full evaluation."""
FINALISTS = 2
"""The best stocks of those rounds from which a small network's long search starts."""
FLOOR_MARGIN = 0.001
"""With many sites on their floor, each round's error puts one under it. The floor's loss is then cut by this share."""
DISCOUNT = 3.0
"""After rounds that all fell short, each further one counts a unit's gain this many times less."""
PROBE = 0.97
"""The share of a plan's capital at which the failures' response to stock is measured."""
LEAST_RESPONSE = 0.02
"""The least share of a gain that is assumed to be left after that response."""
MOST_DOUBLINGS = 8
"""Past the curve's end, the stock is doubled at most this often in search of the goal."""
NO_HELP = 0.02
"""Doubling stops once it takes less than this share off the loss."""

# Site floors

REWEIGHTINGS = 8
"""The most times that the sites' weights are changed and the purchases ordered again."""
DAMPING = 0.85
"""Sites share depots, so full steps would swing to and fro. Each step is this share of the one before."""
MOST_WEIGHT_FACTOR = 5.0
"""The largest factor by which one step changes a site's weight."""
STEADY_WEIGHTS = 0.02
"""The weights have converged when none changes by more than this share."""
BEYOND_GOAL = 30
"""Those purchases go on until the loss is this many times lower than the goal's, to be sure of passing it."""
MOST_STARTS = 3
"""The best stocks from the reweighting that the final search starts from."""
LOWERED_TARGETS = 6
"""The most targets that are planned for, in search of one whose plan meets the floors within a budget."""
LOWERING_GROWTH = 1.5
"""Each of them falls this many times further than the last, for the same overspending. One or two are usual."""
LEVERAGE = 4
"""Stock for the floors serves a fill rate or a wait too, so that measure's weight takes steps this much longer."""
LEAST_SITE_WEIGHT = 0.01
"""The share of its weight that a site keeps under a fill rate or a wait, so that the weight can grow again."""

# Least fill rates

MOST_LIFTS = 24
"""The most times that units are added to a stock that misses a `min_fill_rate`."""
SINGLE_LIFTS = 4
"""The lifts of one unit. Each later one is larger than the one before."""
LIFT_GROWTH = 1.5
"""The factor by which it is larger."""
NO_PROGRESS = 0.98
"""Lifting ends if `SINGLE_LIFTS` lifts in a row leave more than this share of the miss, and so would the largest."""
NO_WAIT_TO_LIFT = 1e-7
"""A supplier with fewer expected backorders than this is not what holds a fill rate down."""

# The lower bound

BOUND_WORK = 12_000_000
"""The most work for a bound: a few seconds."""
BOUND_CALL_OVERHEAD = 1500
"""The work that calling for the figures of one stock costs."""
LEAST_BOUND_PRICE = 1e-3
"""The least share of its price that the bound charges for an owned unit, so that the stocks to try are finite."""

# The buy list

WORK_FOR_STEPS = 5_000_000
"""The work to spend on evaluating the steps: up to about a second."""
FEWEST_STEPS_EVALUATED = 8
"""The steps that are evaluated even in the largest network."""
MOST_STEPS_EVALUATED = 400
"""The steps that are evaluated in a small one. Nobody reads a longer list row by row."""
MOST_ORDERING_PASSES = 4
"""The times that a step which would lower the service is put off and tried again."""

# Refusals

NEVER_IDLE = 0.99
"""A shop that is this busy, with all the stock that helps, is what caps availability."""
SHORT_OF_LIMIT = 0.2
"""The last of what can be reached costs most, so a goal that is offered leaves this much more downtime or wait."""

# Pools

SLOW_LENDING = 0.25
"""A lent unit that takes over this share of the time of a site's own order can make a pool's first units do harm."""
MOST_POOL_DOUBLINGS = 24
"""The units that are then tried at every member at once double at most so often, which passes any stock allowed."""
