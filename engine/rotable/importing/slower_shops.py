"""The wording of the warning on turnarounds, and the test of whether the user has corrected a shop since."""

from collections.abc import Mapping, Sequence

import numpy as np

from rotable.formats.notes import Caution
from rotable.network.model import Network

_MOST_NAMED = 6


def turnaround_warning(findings: Sequence[str], cause: str) -> Caution:
    """Join the findings on shops that share a likely cause into one warning."""
    more = "; and more" if findings[_MOST_NAMED:] else ""
    return Caution(f"Turnarounds disagree: {'; '.join(findings[:_MOST_NAMED])}{more}. {cause}")


def slowness(network: Network, name: str) -> list[float]:
    """Give figures that rise as the shops of this name get fewer servers, fewer hours or a longer delay."""
    places = [place for place, shop in enumerate(network.shops) if shop.name == name]
    shops = [network.shops[place] for place in places]
    delays = network.delay_days[np.isin(network.shop, places)]
    return [
        sum(1 / shop.servers for shop in shops if shop.servers),
        sum(1 / shop.hours_per_week for shop in shops if shop.hours_per_week),
        float(np.median(delays)) if delays.size else 0.0,
    ]


def corrected_shops(network: Network, earlier: Mapping[str, list[float]]) -> set[str]:
    """Name the shops that have been removed, or made slower than their `earlier` slowness."""
    return {
        name
        for name, figures in earlier.items()
        if name not in network.shop_names
        or any(
            now > then and not np.isclose(now, then)
            for now, then in zip(slowness(network, name), figures, strict=False)
        )
    }
