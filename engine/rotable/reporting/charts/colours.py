"""The colours of the charts. Each has one meaning everywhere.

They follow Okabe and Ito's palette, at a lightness that suits both light and dark pages.
"""

PLAN = "#2479D2"
"""The current plan, the finite model behind it, and money spent on stock."""
BASELINE = "#8A94A3"
"""What the plan is compared with, and anything that is only background."""
TODAY = "#C2609B"
"""Today's stock."""
QUEUE = "#D55E00"
"""Waiting for a server, and what it costs."""
REPAIR = "#009E73"
"""Servers: hands-on repair, and money spent on capacity."""
INFINITE = "#E0A100"
"""What a model without queues says."""
SIMULATION = "#8B6FD6"
PARTS = "#56B4E9"
"""Waiting for parts."""
TRANSIT = "#B5A77F"
SUPPLIER = "#6B7FA8"
"""Waiting for the supplier."""

GRID = "rgba(138,148,163,0.22)"
CLEAR = "rgba(0,0,0,0)"


def faded(colour: str, opacity: float) -> str:
    """Return a colour given as #RRGGBB with this opacity."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
