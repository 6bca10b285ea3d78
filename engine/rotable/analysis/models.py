"""Choosing the model for a network.

The open model is the quicker one. The operating model also covers down systems, bursts, overtime, contractors and
redundancy.
"""

from rotable.analysis.methods import Method, method_named
from rotable.analysis.model import Model
from rotable.analysis.open_model import OpenModel
from rotable.analysis.operating.model import OperatingModel
from rotable.base.cache import Cache
from rotable.network.errors import NetworkError
from rotable.network.features import BURSTS, DOWN_SYSTEMS, OVERFLOW, OVERTIME, REDUNDANCY
from rotable.network.model import Network

_models: Cache[Model] = Cache(1_500_000, lambda model: 20_000 + model.point.size * model.weight_in_memory)


def model_of(network: Network, method: str) -> Model:
    """Give the model of a network for a method. It is cached, and serves for any stock."""
    known = method_named(method)
    return _models.get((network.key_without_stock, method), lambda: new_model(network, known))


def new_model(network: Network, method: Method, like: Model | None = None) -> Model:
    """Build a model without the cache. `like` is a model with the same demand, whose order of points is kept."""
    if refusal := method.refusal(network):
        raise NetworkError(refusal)
    is_open = not any(feature.is_in(network) for feature in (DOWN_SYSTEMS, BURSTS, OVERTIME, OVERFLOW, REDUNDANCY))
    return OpenModel(network, method, like) if is_open else OperatingModel(network, method, like)
