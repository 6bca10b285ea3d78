"""Writing numbers as people say them. Every result is plain text, which the caller must escape for HTML or Markdown."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

SYMBOLS = {"EUR": "€", "USD": "$", "GBP": "£", "JPY": "¥"}
SCALES = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k"))
MINUTES_PER_DAY = 24 * 60
MOST_DECIMALS = 4
"""The most decimals of a percentage that is just below 100."""


class KeyFigure(NamedTuple):
    """A headline figure as it is shown: with a note below it, a verdict on its change, and an explanation."""

    label: str
    value: str
    note: str = ""
    verdict: Literal["", "better", "worse"] = ""
    meaning: str = ""


def number(value: float, digits: int = 3) -> str:
    """Write a number to `digits` significant figures, but never round whole units: 0.0123, 12.3, 12,345."""
    if value == 0 or not math.isfinite(value):
        return f"{abs(value):g}"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    written = f"{value:,.{max(decimals, 0)}f}"
    return (written.rstrip("0").rstrip(".") if "." in written else written).replace("-", "−")


def currency_prefix(currency: str) -> str:
    """Give what stands before an amount: a symbol, or the currency's code and a space."""
    symbol = SYMBOLS.get(currency.upper(), currency)
    return f"{symbol} " if symbol[-1:].isalpha() else symbol


def money(amount: float, currency: str = "", signed: bool = False) -> str:
    """Write an amount to three significant figures: €2.43M, €24.0k, €950. `signed` adds a plus sign."""
    size = float(f"{abs(amount):.3g}")
    scale, letter = next(((scale, letter) for scale, letter in SCALES if size >= scale), (1.0, ""))
    decimals = 0 if size / scale >= 100 else 1 if size / scale >= 10 else 2
    written = f"{size / scale:,.{decimals}f}{letter}" if letter else number(size)
    return f"{_sign(amount, signed)}{currency_prefix(currency)}{written}"


def round_money(amount: float, currency: str = "") -> str:
    """Write a round amount with no added zeros: €2M, €1.5M, €500k."""
    scale, letter = next(((scale, letter) for scale, letter in SCALES if abs(amount) >= scale), (1.0, ""))
    return f"{_sign(amount, False)}{currency_prefix(currency)}{number(abs(amount) / scale, 5)}{letter}"


def cash_phrase(cash: float, currency: str) -> str:
    """Say what a sum to spend means: "costs €510k now", "frees €90.0k now" or "costs nothing now"."""
    if cash == 0:
        return "costs nothing now"
    return f"{'costs' if cash > 0 else 'frees'} {money(abs(cash), currency)} now"


def percent(share: float, decimals: int = 1) -> str:
    """Write a share as a percentage: 95.0%. A share just below 1 gets more decimals, so it never reads as 100%."""
    value = 100 * share
    if share < 1:
        while round(value, decimals) >= 100 and decimals < MOST_DECIMALS:
            decimals += 1
        value = min(value, 100 - 10**-MOST_DECIMALS)
    return f"{value:.{decimals}f}%".replace("-", "−")


def points(difference: float, signed: bool = False) -> str:
    """Write a difference between two shares: 4.5 points. `signed` adds a plus sign."""
    rounded = round(100 * difference, 1)
    return f"{_sign(rounded, signed)}{abs(rounded):.1f} points"


def days(duration: float) -> str:
    """Write a duration that is given in days, in a unit that suits it: 12 days, 1.5 days, 6 hours, 20 minutes."""
    minutes = duration * MINUTES_PER_DAY
    if duration >= 1:
        value = duration
        unit = "day"
    elif duration >= 1 / 24:
        value = duration * 24
        unit = "hour"
    elif minutes >= 0.5:
        value = round(minutes)
        unit = "minute"
    else:
        value = 0
        unit = "day"
    written = number(value, 2)
    return f"{written} {unit}{'' if written == '1' else 's'}"


def counted(count: int, noun: str, plural: str = "") -> str:
    """Write a count with its noun: 1 server, 1,200 spares."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def rounded_count(mean: float, noun: str) -> str:
    """Write a mean number of things in whole ones: 12 jobs, under 1 job, no jobs."""
    if mean < 1:
        return f"under 1 {noun}" if mean > 0 else f"no {noun}s"
    return counted(round(mean), noun)


def listed(names: Sequence[str], most: int = 3) -> str:
    """Join at most `most` names: "A, B and C", or "A, B and 5 more"."""
    shown = list(names) if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def shortened(name: str, most: int = 36) -> str:
    """Cut a name to at most `most` characters, and mark the cut with an ellipsis."""
    return name if len(name) <= most else f"{name[: most - 1].rstrip()}…"


def _sign(value: float, signed: bool) -> str:
    if value < 0:
        return "−"
    return "+" if signed and value > 0 else ""
