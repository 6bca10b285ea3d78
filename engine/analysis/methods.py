"""The ways of judging a stock."""

from typing import Literal, get_args

from rotable.network.errors import NetworkError

Method = Literal["finite", "finite-2002", "infinite", "no-wait", "metric"]
METHODS: tuple[Method, ...] = get_args(Method)


def known_method(name: str) -> Method:
    if name not in METHODS:
        raise NetworkError(f"There is no method {name!r}. Choose one of {', '.join(METHODS)}.")
    return name
