"""A shop to simulate, and what it means for a simulation to agree with the truth."""

from rotable.network.build import build_network


def one_shop(servers, *jobs, stock=0, systems=1, **settings):
    """Each job is (arrivals a day, mean days, cv), and may end with more columns of its `repairs` row."""
    names = [f"Item {number}" for number in range(len(jobs))]
    return build_network(
        {
            "locations": [{"location": "Base", "systems": systems}],
            "items": [
                {"item": name, "price": 1, "failures_per_year": 365 * job[0] / systems}
                for name, job in zip(names, jobs, strict=True)
            ],
            "shops": [{"shop": "Shop", "servers": servers}],
            "repairs": [
                {"item": name, "shop": "Shop", "repair_share": 1, "repair_days": days, "repair_cv": cv} | dict(*more)
                for name, (_, days, cv, *more) in zip(names, jobs, strict=True)
            ],
            "stock": [{"item": name, "stock": stock} for name in names],
            **settings,
        }
    )


def agrees(row, column, truth, within=0.05):
    """The truth is inside twice the interval (about four standard errors), and the interval is tight enough to tell."""
    value = row[column]
    half_width = row["half_width" if column == "availability" else f"{column}_half_width"]
    assert abs(value - truth) <= 2 * half_width, f"{column}: {value} ± {half_width}, but the truth is {truth}"
    assert half_width <= within * truth, f"{column}: {value} ± {half_width} is too vague"
