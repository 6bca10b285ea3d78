"""The factors for part flows in a shop with priorities, against the exact waits of one server."""

import pytest

from rotable.analysis.flows import wait_factors, wait_factors_by_class
from rotable.network.build import build_network


def assembly_and_part(first):
    """Both are repaired on one server. `first` names the items with priority."""
    repair = {"shop": "Bench", "repair_share": 1, "repair_cv": 1}
    return build_network(
        {
            "locations": [{"location": "Base", "systems": 1}],
            "items": [{"item": "Pump", "price": 9, "failures_per_year": 73}, {"item": "Seal", "price": 1}],
            "structure": [{"assembly": "Pump", "part": "Seal", "cause_share": 0.8}],
            "shops": [{"shop": "Bench", "servers": 1}],
            "repairs": [
                repair | {"item": item, "repair_days": days, "priority": "high" if item in first else "normal"}
                for item, days in (("Pump", 4), ("Seal", 1))
            ],
        }
    )


def test_assemblies_with_priority_wait_as_poisson_jobs_and_their_parts_take_the_rest():
    normal, high = wait_factors_by_class(assembly_and_part(["Pump"]))
    assert high == 1
    # The work that the shop owes is an M/G/1 workload. With Cobham's wait for the pumps, it gives the seals' wait.
    residual = 0.2 * 16 + 0.16 * 1
    owed_by_pumps_in_service = 0.2 * 4 * 0.8
    waiting_work = (residual + owed_by_pumps_in_service) * 0.96 / 0.04
    seal_wait = (waiting_work - 0.2 * (4 + 0.8) * residual / 0.2) / 0.16
    assert normal * residual / (0.2 * 0.04) == pytest.approx(seal_wait, rel=1e-3)


@pytest.mark.parametrize("first", [[], ["Pump", "Seal"]])
def test_one_class_has_the_shops_own_factor(first):
    network = assembly_and_part(first)
    assert wait_factors(network) != 1
    assert wait_factors_by_class(network) == (wait_factors(network), wait_factors(network))
