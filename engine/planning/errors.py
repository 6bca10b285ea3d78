"""Goals that no stock can meet."""

from rotable.network.errors import NetworkError


class OutOfReach(NetworkError):
    """The stock bounds or the budget rule the goal out. `availability` is what can be reached."""

    def __init__(self, message: str, availability: float) -> None:
        super().__init__(message)
        self.availability = availability
