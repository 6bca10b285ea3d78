"""Numbers as people say them. Everything here is plain text, to be escaped by whatever shows it."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

SYMBOLS = {"EUR": "€", "USD": "$", "GBP": "£", "JPY": "¥"}
SCALES = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k"))


class KeyFigure(NamedTuple):
    label: str
    value: str
    note: str = ""
    verdict: Literal["", "better", "worse"] = ""
    meaning: str = ""


def number(value: float, digits: int = 3) -> str:
    """To `digits` significant figures, but never rounding whole units: 0.0123, 12.3, 12,345."""
    if value == 0 or not math.isfinite(value):
        return f"{abs(value):g}"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    written = f"{value:,.{max(decimals, 0)}f}"
    return (written.rstrip("0").rstrip(".") if "." in written else written).replace("-", "−")


def currency_prefix(currency: str) -> str:
    symbol = SYMBOLS.get(currency.upper(), currency)
    return f"{symbol} " if symbol[-1:].isalpha() else symbol


def money(amount: float, currency: str = "", signed: bool = False) -> str:
    """€2.43M, €24.0k, €950."""
    size = float(f"{abs(amount):.3g}")
    scale, letter = next(((scale, letter) for scale, letter in SCALES if size >= scale), (1.0, ""))
    decimals = 0 if size / scale >= 100 else 1 if size / scale >= 10 else 2
    written = f"{size / scale:,.{decimals}f}{letter}" if letter else number(size)
    return f"{_sign(amount, signed)}{currency_prefix(currency)}{written}"


def percent(share: float, decimals: int = 1) -> str:
    """95.0%. A share just short of the whole gets more decimals, so that it never reads as 100%."""
    while share < 1 and round(100 * share, decimals) >= 100 and decimals < 4:
        decimals += 1
    return f"{min(100 * share, 100 - 1e-4) if share < 1 else 100 * share:.{decimals}f}%".replace("-", "−")


def points(difference: float, signed: bool = False) -> str:
    """A difference between two shares: 4.5 points."""
    rounded = round(100 * difference, 1)
    return f"{_sign(rounded, signed)}{abs(rounded):.1f} points"


def days(duration: float) -> str:
    """12 days, 1.5 days, 6 hours, 20 minutes."""
    if duration >= 1 or duration < 0.5 / 1440:
        value = duration if duration >= 1 else 0
        unit = "day"
    else:
        value, unit = (duration * 24, "hour") if duration >= 1 / 24 else (round(duration * 1440), "minute")
    written = number(value, 2)
    return f"{written} {unit}{'' if written == '1' else 's'}"


def counted(count: int, noun: str, plural: str = "") -> str:
    """1 server, 1,200 spares."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Sequence[str], most: int = 3) -> str:
    """A, B and C; or A, B and 5 more."""
    shown = list(names) if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def shortened(name: str, most: int = 36) -> str:
    return name if len(name) <= most else f"{name[: most - 1].rstrip()}…"


def _sign(value: float, signed: bool) -> str:
    return "−" if value < 0 else "+" if signed and value > 0 else ""
