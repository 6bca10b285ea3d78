"""Plain text and tables about the types of system and their fleets."""

import pandas as pd

from rotable.analysis.evaluation import Evaluation
from rotable.base.wording import listed, number, percent
from rotable.network.model import Network
from rotable.studies.fleets import availability_by_type, by_type, has_several_types, queues_by_type

MOST_TYPES = 6
"""The types that one sentence names."""
NOTABLE_SHARE = 0.005
"""A shop is named as a cause of a type's downtime from this share, below which it would read as 0%."""


def fleet_names(sites: pd.DataFrame) -> "pd.Series[str]":
    """Name each row of a table of sites: by its location, and by its type of system if it has one."""
    types = sites.get("system_type", pd.Series(None, index=sites.index, dtype=object))
    return sites["location"].where(types.isna(), types.astype(str) + " at " + sites["location"])


def fleet_noun(network: Network) -> str:
    """Give the word for a row of a table of sites. It is "fleet" once there are types of system."""
    return "fleet" if network.system_types else "site"


def types_sentence(evaluation: Evaluation) -> str:
    """Give each type's availability and floor, the lowest first. The text is empty unless there are several types."""
    if not has_several_types(evaluation.network):
        return ""
    shares = availability_by_type(evaluation).sort_values(kind="stable")
    floors = evaluation.sites.groupby("system_type")["min_availability"].agg(["min", "max"]).dropna()
    beside = {
        name: f" ({'floor' if lowest == highest else 'floors up to'} {number(100 * highest, 9)}%)"
        for name, lowest, highest in floors.itertuples()
    }
    each = [f"{name} {percent(share)}{beside.get(name, '')}" for name, share in shares.items()]
    return f"Availability by type: {listed(each, MOST_TYPES)}."


def types_table(plan: Evaluation, today: Evaluation) -> pd.DataFrame:
    """Tabulate, in words, each type's availability and the shop whose queue keeps it down most."""
    table = by_type(plan)
    queues = queues_by_type(plan).drop_duplicates("system_type")
    worst = {
        row["system_type"]: f"{row['shop']}: {percent(row['share'], 0)} of its downtime"
        for row in queues[queues["share"] >= NOTABLE_SHARE].to_dict("records")
    }
    columns = {
        "Type": table.index,
        "Systems": table["systems"].map("{:,}".format),
        "Availability": table["availability"].map(percent),
        "With today's stock": availability_by_type(today).map(percent),
        "Lowest fleet": table["lowest"].map(percent),
        "Floor": table["floor"].map(lambda floor: "–" if pd.isna(floor) else percent(floor)),
        "Share of all downtime": table["share"].map(lambda share: percent(share, 0)),
        "Worst queue": [worst.get(name, "–") for name in table.index],
    }
    return pd.DataFrame(columns).reset_index(drop=True)
