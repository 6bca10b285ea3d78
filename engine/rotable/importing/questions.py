"""What a file leaves open. Reading stops at a `Question`, and goes on past an `OpenQuestion` with a warning."""

import re
from collections.abc import Mapping
from typing import Any, Literal, Self

from rotable.formats.notes import Caution
from rotable.network.errors import NetworkError

Argument = Literal["day_first", "decimal_mark", "columns", "rows", "codes"]
_HOW_TO_ANSWER = {
    "day_first": "Say whether the day comes first: --day-first or --month-first, or day_first=True or False.",
    "decimal_mark": "Give the decimal mark: --decimal-mark, or decimal_mark=.",
}

_FORM = "under “How the files are read”"
_KEYWORD = r"(?:columns|rows|codes|encoding)"
_EXAMPLE = rf"{_KEYWORD}=(?:\{{.*\}}|'[\w-]+')"
_BOTH_WAYS = rf"{_KEYWORD}= or --{_KEYWORD}"
_ON_A_PAGE = {
    rf" Answer with {_EXAMPLE}(?: or --codes)?\.": "",
    rf"with {_BOTH_WAYS}(?:, as in {_EXAMPLE})?": _FORM,
    r"give encoding(?:= or --encoding|='utf-8')": f"choose the encoding {_FORM}",
    rf"give {_EXAMPLE}": f"say so {_FORM}",
    rf"with {_KEYWORD}=(?=\.)": _FORM,
    rf"Correct {_BOTH_WAYS}": f"Choose the rows {_FORM}",
    r"Give systems=.*, or upload it on the dashboard's Network page": "Upload it on the Network page, which asks that",
    r"Give fleets=.* for each, or add them": "Give their numbers, or add them",
    r"give fleets= or --fleets in place of systems": "give the number of systems of each type",
    r"give fleets by site: \{.*\}": "give the systems of each type at each site",
    r"If not, give suppliers\b": "If not, choose each site's supplier",
    r"If not, give shop_locations\b": "If not, choose the shop's site",
    r"Give hours_per_week\b": "Give the hours a week",
    r"Give ship_days\b": "Give the shipping days",
    r", or give --operating-hours": "",
    r",? (?:or )?with (\w+)= or --\1\b": "",
    r": --decimal-mark, or decimal_mark=|: --day-first or --month-first, or day_first=True or False": "",
}
"""By the pattern of some advice for Python and the commands: what stands in its place on a page."""


def without_keywords(message: str) -> str:
    """Reword a warning or an error for a page or a report, whose reader has no keywords or options to give."""
    for pattern, words in _ON_A_PAGE.items():
        message = re.sub(pattern, words, message)
    return str(message)


class Question(NetworkError):
    """The error for a file that cannot be read further without a guess.

    `text` says what is open. `options` holds each possible value of the keyword `argument`, under a label for the user.
    """

    def __init__(self, text: str, argument: Argument, options: dict[str, Any]) -> None:
        how = _HOW_TO_ANSWER.get(argument)
        if how is None:
            answer = next(iter(options.values()))
            example = next(iter(answer.values()))  # the options name their file, which the user need not do
            how = f"Say which with {argument}= or --{argument}, as in {argument}={example!r}."
        super().__init__(f"{text} {how}")
        self.text = text
        self.argument = argument
        self.options = options


class OpenQuestion(Caution):
    """A warning about one column, with what a form needs to ask about it.

    Attributes
    ----------
    kind : str
        The file: "parts", "stock", "removals" or "repair_orders".
    heading : str
        The column.
    text : str
        The warning, without the sentence on how to answer in Python or on the command line.
    argument : {"rows", "columns", "codes"}
        The keyword that answers it. For "rows" the user picks among `values`, for "columns" one of `choices`, and for
        "codes" one of `choices` for each of `values`.
    values : dict
        The column's commonest values, with the number of rows that hold each.
    choices : tuple of str
        The likely meanings. Any column may also be ignored.
    """

    kind: str
    heading: str
    text: str
    argument: Argument
    values: dict[str, int]
    choices: tuple[str, ...]

    @classmethod
    def of(
        cls,
        kind: str,
        heading: str,
        text: str,
        argument: Argument,
        example: object,
        values: Mapping[str, int],
        choices: tuple[str, ...] = (),
    ) -> Self:
        """Make the warning. `example` is an answer for this heading, as the keyword `argument` takes it."""
        how = f"Answer with {argument}={ ({heading: example})!r} or --{argument}"
        if argument != "codes":
            how += f", or ignore the column with columns={ ({heading: None})!r}"
        question = cls(f"{text} {how}.")
        question.kind = kind
        question.heading = heading
        question.text = text
        question.argument = argument
        question.values = dict(values)
        question.choices = choices
        return question
