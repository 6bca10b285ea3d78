"""A small network to spoil, and random ones that use the whole format."""

from copy import deepcopy

import numpy as np
import pytest

from rotable.files.template import EXAMPLE
from rotable.network.build import build_network
from rotable.network.errors import NetworkError


def example():
    return deepcopy(EXAMPLE)


def faults_of(data):
    with pytest.raises(NetworkError) as caught:
        build_network(data)
    return caught.value.faults


def random_data(seed):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    def rows(subjects, make):
        return [subject | {"location": at} | make() for subject in subjects for at in places if rng.random() < 0.3]

    sites = [f"L{number}" for number in range(rng.integers(1, 8))]
    locations = [
        {"location": site, "supplier": pick(None, *sites[:number], *sites[:number]), "group": pick(None, "G", "G", "H")}
        | {"systems": pick(1, 3), "ship_days": pick(None, 2, rng.random())}
        for number, site in enumerate(sites)
    ]
    places = list(dict.fromkeys([None, *sites, *(row["group"] for row in locations)]))
    items = [{"item": f"I{number}"} for number in range(4)]
    links = [{"assembly": "I0", "part": "I2"}, {"assembly": "I1", "part": "I2"}, {"assembly": "I2", "part": "I3"}]
    return {
        "locations": locations,
        "items": [
            item | {"price": rng.random(), "failures_per_year": pick(1, rng.random()), "lead_days": pick(None, 30)}
            for item in items
        ],
        "structure": rows(links, lambda: {"cause_share": pick(0, 0.5, rng.random())}),
        "demands": rows(items[1:], lambda: {"failures_per_year": pick(0, 2)}),
        "shops": [{"shop": "A", "servers": 3, "utilisation": pick(None, 0.7)}, {"shop": "B", "servers": 2}]
        + [{"shop": "B", "location": at, "servers": pick(None, 4), "server_cost": 9} for at in places[1::2]],
        "repairs": [
            {"item": "I0", "repair_share": 0.5, "repair_days": 1, "shop": "A", "ship_days": pick(None, 5)},
            *rows(
                items[1:],
                lambda: (
                    {"repair_share": pick(0, 0.5, 1), "repair_days": pick(2, rng.random())}
                    | {"shop": pick(None, "A", "B"), "ship_days": pick(None, None, 7), "repair_cv": pick(None, 0)}
                    | {"priority": pick(None, "high"), "locked": pick(None, True), "delay_days": pick(None, 1)}
                ),
            ),
        ],
        "stock": rows(items, lambda: {"stock": pick(0, 1, 2), "min_stock": pick(None, 1), "max_stock": pick(None, 5)}),
    }
