"""The operating model: for fleets whose down systems stop failing, bursts of removals, overtime and contractors.

Failures fill the shops, the shops' queues cause holes, and holes slow the failures. The *operating point* is the state
in which all three agree. The manual's page "The operating point" has the equations, D.1 to D.25.

`model` is the entry, and `layout` defines the tables that the other modules work on. `fixed_point` searches from the
first iterate of `start`, and falls back on `mean_field`. One `step` of the search goes through these modules:

1. `demand` passes the slowed failures on to every stock point.
2. `queues` solves each shop, and `splitting` divides its jobs among its items.
3. `passes` finds the backorders, with `throttle` at the sites whose failures slow.
4. `holes` adds them up by site, which gives the running shares of the next `iterate`.
"""
