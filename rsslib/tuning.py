"""The numbers that steer the searches, each with what it is for.

They decide how soon a good policy and a tight bound are found. No value makes a cost or a bound
false. Limits on the size of a problem, and margins for rounding, stand beside their code.
"""

# The frontier method's schedule. A width is the most labels that a sweep keeps in a period.
BLIND_WIDTHS = (16, 32, 64)  # these settle most everyday items to 0.5%, in a third of the time
MOST_BLIND_CELLS = 5_000_000  # a blind sweep keeps the labels of every period in memory
SHORT_CYCLE = 6  # periods between orders. Beyond it, blind labels miss good dates for the next one
FIRST_WIDTH = 32  # of the sweeps by pasts
NEAR = 3  # within this many tolerances, twice the width is often enough
NEAR_A_PROOF = 0.003  # and so it is below this gap. Otherwise a year of weeks takes a third longer
STEEP_FALL = 30  # after the gap has fallen by this factor, fresh pasts may be all that is missing
SLACK = 0.1  # a gain below this share of the tolerance is worth no further pass and no wider grid

# Its default effort: the widest of these widths whose sweep fits in the budget.
DEFAULT_WIDTHS = (32, 128, 512, 1024)
BUDGET = 250_000_000  # in cells and scores, which take a few seconds
ITEMS_IN_BUDGET = 25  # each item of a shared plan gets this part of it
LABEL_OVERHEAD = 400  # a label's fixed cost, in cells

# How pasts judge a merge.
USUAL_GAP = 0.01  # what the first sweep by pasts expects. A blind sweep's gap would make it lax
SMALL_GAP = 0.005  # below this gap, protect the best scores ever more strictly, for a quicker proof
UNSEEN_DROP = 0.01  # of the allowance. Labels may cross between nodes, above all under a maximum
SPANS, JOINT_SPANS = 96, 32  # of a sketch. One item needs more for a proof, and many have no time
MOST_LABELS = 256  # that propose pasts, since scoring them takes the square of their number

# Order limits.
HEADROOM = 1.2  # on the first grid, since orders overshoot S, and under a maximum come early
FIT_SLACK = 1e-5  # the share of a given plan's cost that is worth no further pass or wider grid

# A fill rate.
NEAR_TARGET = 0.04  # of the unmet demand allowed. From so near, moving the levels loses little
MANY_REVIEWS = 10  # with fewer, a slightly lower price may give a far cheaper plan
PRICE_STEP = 0.02  # prices closer than this share are not told apart

# Lost sales with a lead time.
RUNS = 256  # simulated paths on which levels are tuned. With 64, fast movers cost 0.07% more
FIRST_ORDERS = 12  # quantities tried at a time for today's order
FEW_STATES, FEW_STATES_IN_ALL = 70_000, 4_000_000  # cells of G, in one period and in all
SPRINKLE = 1e-7  # the most that states which never occur count, as a share of the cost to go
