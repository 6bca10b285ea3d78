"""The sizes of network at which Rotable changes how it works, each with its reason.

A *stock point* is an item at a location that has demand for it. Every threshold here counts stock points in that sense.
The sizes beyond which a network is refused are in `limits`.
"""

# The analysis

# The optimiser

# The advisor

# The dashboard
