"""Finding rows that were exported twice. Equal rows need not be duplicates: two units may come off on one day."""

import numpy as np
import pandas as pd

from rotable.base.arrays import Flags, Floats, Ints

RUN = 10
"""So many rows that repeat earlier ones in the same order, over several days, are two exports that overlap."""
_MIXER = 0x2545F4914F6CDD1D


def repeats(fingerprints: Ints) -> Flags:
    """Mark the rows that equal an earlier one."""
    return np.asarray(pd.Index(fingerprints).duplicated())


def repeated_runs(fingerprints: Ints, days: Floats) -> Flags:
    """Mark the rows in runs that repeat an earlier run, in the same order and over more than one day."""
    windows = len(fingerprints) - RUN + 1
    in_run = np.zeros(len(fingerprints), bool)
    if windows <= 0:
        return in_run
    key = np.zeros(windows, np.int64)
    for offset in range(RUN):
        key = (key ^ key >> 29) * _MIXER + fingerprints[offset : offset + windows]
    starts = np.flatnonzero(repeats(key))
    # Within one day the same few rows may recur in the same order by chance, so a run must span a change of day.
    changes = np.append(0, np.cumsum(days[1:] != days[:-1]))
    run = np.cumsum(np.diff(starts, prepend=-2) > 1)
    starts = starts[np.isin(run, run[changes[starts + RUN - 1] > changes[starts]])]
    for offset in range(RUN):
        in_run[starts + offset] = True
    return in_run
