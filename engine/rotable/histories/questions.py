"""What a history leaves open, and what the planner has said about it."""

from dataclasses import dataclass
from typing import Literal

from rotable.importing.numbers import Mark
from rotable.network.errors import NetworkError

Argument = Literal["day_first", "decimal_mark"]
_HOW_TO_ANSWER = {
    "day_first": "Say whether the day comes first: --day-first or --month-first, or day_first=True or False.",
    "decimal_mark": "Give the decimal mark: --decimal-mark, or decimal_mark=.",
}


@dataclass(frozen=True)
class Stated:
    first_day: object = None
    last_day: object = None
    day_first: bool | None = None
    decimal_mark: Mark | None = None
    count_scheduled: bool = False


class Question(NetworkError):
    """Reading on would need a guess. `options` holds each answer to `argument`, by what it would mean."""

    def __init__(self, doubt: str, argument: Argument, options: dict[str, object]) -> None:
        super().__init__(f"{doubt} {_HOW_TO_ANSWER[argument]}")
        self.doubt = doubt
        self.argument = argument
        self.options = options
