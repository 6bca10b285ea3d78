"""The error for a goal that no stock can meet."""

from rotable.network.errors import NetworkError


class OutOfReach(NetworkError):
    """A goal that no stock meets, because of a shop, the stock bounds or the budget.

    The message names the cause, what can be reached, and the way past the limit.

    Parameters
    ----------
    message : str
        The explanation.
    availability : float
        The availability of the best stock that was found.
    reached : float, optional
        The best value in the goal's own measure. By default it is `availability`.

    Attributes
    ----------
    availability : float
        The availability of the best stock that was found.
    reached : float
        The same or, for a goal that is a fill rate or a mean wait, the best value of that.

    Examples
    --------
    >>> import rotable
    >>> try:
    ...     rotable.optimise(rotable.load("metro"), budget=1000, keep_stock=True)
    ... except rotable.OutOfReach as error:
    ...     print(round(error.availability, 2))
    0.91
    """

    def __init__(self, message: str, availability: float, reached: float | None = None) -> None:
        super().__init__(message)
        self.availability = availability
        self.reached = availability if reached is None else reached
