"""The figures of each type of system, added up over its fleets."""

import pandas as pd

from rotable.analysis.downtime import downtime_by_fleet, downtime_by_fleet_and_shop
from rotable.analysis.evaluation import Evaluation
from rotable.network.model import Network

NO_TYPE_NAME = "Other systems"
"""Stands for the systems that have no type, in a network where others have one."""


def operated_types(network: Network) -> list[str]:
    """List the types that have systems, in alphabetical order."""
    return sorted({name or NO_TYPE_NAME for name in network.fleets.system_type})


def has_several_types(network: Network) -> bool:
    """Say whether more than one type of system is operated."""
    return len(operated_types(network)) > 1


def availability_by_type(evaluation: Evaluation) -> "pd.Series[float]":
    """Give each type's availability: the mean over its fleets, weighted by their systems."""
    fleets = evaluation.sites
    types = fleets["system_type"].fillna(NO_TYPE_NAME)
    systems_up = (fleets["availability"] * fleets["systems"]).groupby(types).sum()
    return systems_up / fleets["systems"].groupby(types).sum()


def by_type(evaluation: Evaluation) -> pd.DataFrame:
    """Give each type's `systems`, `availability`, `lowest` fleet, highest `floor` and `share` of the downtime."""
    fleets = evaluation.sites.assign(share=downtime_by_fleet(evaluation)["share"])
    table = fleets.groupby(fleets["system_type"].fillna(NO_TYPE_NAME)).agg(
        systems=("systems", "sum"),
        lowest=("availability", "min"),
        floor=("min_availability", "max"),
        share=("share", "sum"),
    )
    return table.assign(availability=availability_by_type(evaluation))


def queues_by_type(evaluation: Evaluation) -> pd.DataFrame:
    """Give the `share` of each `system_type`'s own downtime that the queues of each `shop` cause, largest first.

    Shops of the same name at several locations count as one.
    """
    caused = downtime_by_fleet_and_shop(evaluation).fillna({"system_type": NO_TYPE_NAME})
    table = caused.groupby(["system_type", "shop"])[["share"]].sum().reset_index()
    table["share"] /= table["system_type"].map(by_type(evaluation)["share"]).astype(float)
    return table.sort_values("share", ascending=False, kind="stable", ignore_index=True)
