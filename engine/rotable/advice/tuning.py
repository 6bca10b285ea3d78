"""The tuning numbers of the advisor's search, each with its reason.

They trade the time of a search against the saving that it finds, which `benchmarks/advice.py` measures. None makes a
figure less exact, because every advised step is priced with a full plan. The thresholds on a network's size are in
`network/size_thresholds.py`.
"""

# What is worth advising

LEAST_SHARE_SAVED = 0.005
"""By default a step must save this share of the annual cost. Smaller savings are within the noise of whole units."""
LONGEST_WAIT = 365.0
"""No priorities are advised that leave the other items waiting more days than this. A shop would not accept them."""
MOST_OVERTIME = 0.25
"""The most overtime that is advised, as a share of regular hours, unless the shop works more today."""

# Making a network workable

MOST_CURES_FOR_A_SHOP = 20
"""A bound on the steps that relieve overloaded shops, for each shop. One hire is usually enough."""
MOST_GUESSES = 12
"""The steps that are tried for a goal that is out of reach, when no single shop is the cause. Each takes a solve."""

# Proposing steps

THRESHOLDS = (1, 2, 3, 5, 8, 13, 21, 34)
"""The numbers of waiting jobs that are tried for starting overtime or overflow. One more matters less as they grow."""
FEW_ITEMS = 8
"""With up to this many items, every swap between two shops and every split of one or two items is tried."""
MOST_PAIRS = 30
"""The pairs of shops that may trade work. With more pairs, only those that differ most in utilisation are tried."""
MOST_SINGLES = 60
"""The most items of a shop that are tried one by one. Each try prices the whole shop."""
BEST_OF_A_KIND = 3
"""The choices of items that are kept for one kind of step in the same shops. A tiny network keeps them all."""
PRIORITY_SET_GROWTH = 1.3
"""Each set of items that is tried for priority is this many times as large as the last."""
MOVED_SET_GROWTH = 1.6
"""The same for sets of items to move. It is coarser, because there is a series for each pair of shops."""
WAYS_TO_MAKE_ROOM = 3
"""The sets of cuts that are tried with a hire that would exceed the headcount limit."""
PRICED_AGAIN = 60
"""The best steps at an unchanged place that are priced again after a step elsewhere. The rest seldom overtake them."""

# Estimating

CENTRED = 0.02
"""An estimate whose overrun is under this is at the target: its loss is within 2% of what the goal allows."""
FAR_OFF = 0.2
"""An estimate whose overrun is above this is too far from the target to extrapolate from."""
MOST_MULTIPLIERS = 7
"""The multipliers that are tried in centring an estimate. Each takes one evaluation."""
LONGEST_LOG_STEP = 1.5
"""The most that the multiplier's logarithm moves in one try, so that a poor slope cannot throw it far off."""
SLACK_MARGIN_SHARE = 0.1
"""While owned stock exceeds the goal, a shorter queue saves nothing. The surrogate then counts only this share of the
usual margins, so that steps which cut the shops' costs are estimated first."""
WHOLE_UNITS_NOISE = 0.01
"""The share of the cost of stock by which a plan in whole units may differ from its estimate."""
ESTIMATED_SHARE_NEEDED = 0.75
"""A step is solved if its estimated saving is this share of what it must save. The rest allows for the error."""

# Searching

NOISE = 1e-3
"""An estimated saving below this share of the annual cost is within the estimate's own error."""
MOST_UNCERTAINTY = 0.03
"""The share of the annual cost by which a figure may be off in a tiny network, or where down systems stop failing."""
MOST_STEPS = 30
"""The most steps in one descent. No planner would carry out a longer list."""
TRIES_FOR_A_STEP = 8
"""The steps that are estimated in one round of a descent."""
ENOUGH_TRIES = 100
"""No further descent is started once this many steps have been estimated. That bounds the time on large networks."""
FINALISTS = 4
"""The cheapest arrangements found that are solved in full, since estimates can put close ones in the wrong order."""
FIRST_SOLVE_AFTER = 2.0
"""The seconds after which a search first solves its best arrangement, in case of a cancel. Most searches end sooner."""
SEARCH_TIME_PER_SOLVE = 4
"""The search then goes on for this many times as long as that solve took, so such solves add a quarter at most."""
PROGRESS_LEFT_BY_A_STEP = 0.8
"""The number of steps is not known ahead, so each step leaves this share of the rest of the progress bar."""

# Searching a tiny network, where whole units make the cost so uneven that many arrangements must be solved

MOST_SOLVED_ARRANGEMENTS = 80
"""The arrangements that are solved at most. This sets the search's time."""
LEAST_SOLVED_ARRANGEMENTS = 20
"""More than this many are solved before the search may stop early."""
HOPELESS = 1.05
"""The search stops early once the lowest estimate left is this many times the lowest solved cost."""
MOST_ESTIMATED = 700
"""No new arrangements are generated once this many have been estimated. Most would never be solved."""
MOST_BRANCHES = 60
"""The most promising steps that are estimated from each solved arrangement."""

# Pricing

MOST_ROUTE_STEPS = 10_000
"""A bound on the steps of a route. A route ends by itself long before, since each step moves towards its end."""
ROUNDING = 1e-9
"""A saving below this share of the annual cost is a rounding error."""
DIRECT_ROUTE_SLACK = 0.002
"""The direct route is simpler to carry out, so it may cost this share more than the search's own route."""

LITTLE_ROOM_LOAD = 0.85
"""A shop that the advice cuts to this load or more gets a note: a sixth more demand would nearly overload it."""

# Pools

POOL_SIZES_TRIED = 3
"""The pools that are solved for one supplier's sites: all of them, and then without those with the most days."""

HOPELESS_LOAD = 1.5
"""A step that offers a shop this much work is not estimated if items are redundant: a third of it is never done."""
