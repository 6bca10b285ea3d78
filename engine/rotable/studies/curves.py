"""Interpolation between the rows of a curve of best plans."""

import numpy as np
import pandas as pd

from rotable.analysis.service import AVAILABILITY, WAIT, Service

LEAST_SHORTFALL = 1e-12
"""Stands in for a shortfall of 0, which has no logarithm. It is below that of any goal that is accepted."""


def cash_for(curve: pd.DataFrame, served: float, service: Service = AVAILABILITY) -> float:
    """Interpolate the money to spend that gives the service `served`.

    The money is nearly linear in the logarithm of the shortfall: the downtime, the unfilled share or the wait.
    """
    values = np.append(served, curve[service.key])
    shortfalls = values if service is WAIT else 1 - values
    wanted, *known = -np.log(np.maximum(shortfalls, LEAST_SHORTFALL))
    return float(np.interp(wanted, np.maximum.accumulate(known), curve["cash"]))
