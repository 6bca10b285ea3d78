"""The largest cause of a plan's downtime, and whether one shop is a bottleneck."""

from collections.abc import Sequence
from dataclasses import dataclass

from rotable.analysis.downtime import Cause, downtime_by_cause
from rotable.analysis.evaluation import Evaluation
from rotable.analysis.shop_groups import ShopGroup, shop_groups

BOTTLENECK_LOAD = 0.8
"""A bottleneck is offered at least this share of what it can do. The load does not depend on the stock."""
BOTTLENECK_DOWNTIME = 0.15
"""Its queue also causes this share of all the downtime. With less, ending the queue would change little."""


@dataclass(frozen=True)
class MainCause:
    """What a plan's downtime comes from."""

    shares: dict[Cause, float]
    """The share of the downtime that each cause has, the largest first."""
    bottleneck: ShopGroup | None
    """The heavily loaded shop whose queue causes the most downtime, if that is much. Another cause may be larger."""

    @property
    def cause(self) -> Cause | None:
        """The largest cause, or None if there is no downtime."""
        cause, share = next(iter(self.shares.items()))
        return cause if share > 0 else None


def main_cause(evaluation: Evaluation, shops: Sequence[ShopGroup] | None = None) -> MainCause:
    """Find what causes the downtime of a stock. `shops` are its `shop_groups`, if the caller has them already."""
    if shops is None:
        shops = shop_groups(evaluation)
    shares = downtime_by_cause(evaluation)
    loaded = [shop for shop in shops if round(shop.offered_load, 6) >= BOTTLENECK_LOAD]
    candidates = [shop for shop in loaded if shop.downtime >= BOTTLENECK_DOWNTIME]
    return MainCause(
        shares=dict(sorted(shares.items(), key=lambda each: -each[1])),
        bottleneck=max(candidates, key=lambda shop: shop.downtime, default=None),
    )
