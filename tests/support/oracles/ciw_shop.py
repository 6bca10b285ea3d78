"""A shared shop, simulated by Ciw."""

import numpy as np

from tests.support.oracles.stored import stored


@stored
def waits_by_ciw(servers, jobs, first):
    """For each kind of job, its mean wait and the standard error of that. A job is (arrivals a day, mean days, cv)."""
    import ciw
    from scipy.stats import sem

    shop = ciw.create_network(
        arrival_distributions={name: [ciw.dists.Exponential(rate)] for name, (rate, _, _) in jobs.items()},
        service_distributions={name: [ciw.dists.Gamma(cv**-2, days * cv**2)] for name, (_, days, cv) in jobs.items()},
        priority_classes={name: int(bool(first) and name not in first) for name in jobs},
        number_of_servers=[servers],
    )
    ciw.seed(1)
    run = ciw.Simulation(shop)
    run.simulate_until_max_time(60_000)
    visits = sorted(run.get_all_records(), key=lambda visit: visit.arrival_date)[500:]
    waits = {name: np.array([visit.waiting_time for visit in visits if visit.customer_class == name]) for name in jobs}
    return {name: (own.mean(), sem([batch.mean() for batch in np.array_split(own, 20)])) for name, own in waits.items()}
