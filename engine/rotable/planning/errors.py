"""Goals that no stock can meet."""

from rotable.network.errors import NetworkError


class OutOfReach(NetworkError):
    """The stock bounds, a shop or the budget rule the goal out.

    `availability` is what can be reached. `reached` is the same or, for a fill rate or a mean wait, the best of that.
    """

    def __init__(self, message: str, availability: float, reached: float | None = None) -> None:
        super().__init__(message)
        self.availability = availability
        self.reached = availability if reached is None else reached
