"""Reading a curve of best plans between its rows."""

import numpy as np
import pandas as pd

from rotable.analysis.service import AVAILABILITY, WAIT, Service


def cost_of(curve: pd.DataFrame, served: float, service: Service = AVAILABILITY) -> float:
    """Cost is nearly straight in the logarithm of the downtime, or its like."""
    values = np.append(served, curve[service.key])
    wanted, *known = -np.log(np.maximum(values if service is WAIT else 1 - values, 1e-12))
    return float(np.interp(wanted, np.maximum.accumulate(known), curve["investment"]))
