"""Recognising units, wherever a file puts them: in a heading, beside a number, or in a cell's format."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import time, timedelta
from functools import lru_cache
from typing import Any

from rotable.formats.sheets import Formatted
from rotable.importing.numbers import CURRENCIES, parse_number
from rotable.network.model import DAYS_PER_YEAR

LABOUR_DAYS = "days of labour"
HOURS_IN_LABOUR_DAY = 8
"""No file says how long a day of labour is. The usual shift is taken, with a warning."""
UNITS_OF_LABOUR = ("hours", "minutes", "seconds", LABOUR_DAYS)
DAYS_IN = {
    "days": 1.0,
    "hours": 1 / 24,
    "weeks": 7.0,
    "working days": 7 / 5,
    "minutes": 1 / 1440,
    "seconds": 1 / 86400,
    LABOUR_DAYS: HOURS_IN_LABOUR_DAY / 24,
    "months": DAYS_PER_YEAR / 12,
    "years": DAYS_PER_YEAR,
}
_WORDS = {
    "days": "d day days tag tage tagen jour jours día días dias giorni dagen dagar dni дней дн",
    "hours": "h hr hrs hour hours fh mh std stunden heures horas ore uur uren timmar ч час часов",
    "weeks": "w wk wks week weeks woche wochen semaines semanas settimane weken veckor недель",
    "working days": "workdays wd arbeitstage",
    "minutes": "min mins minute minutes minuten minutos",
    "seconds": "sec secs seconds sek sekunden secondes segundos",
    "months": "mo mos mth mths month months monat monate monaten mois meses mesi maanden",
    "years": "y yr yrs year years jahr jahre ans años anni jaar",
    "%": "% pct percent percentage prozent",
}
UNITS = {word: unit for unit, words in _WORDS.items() for word in words.split()}
UNITS_IN_CELLS = UNITS | {"s": "seconds", "second": "seconds"}
"""In a heading, these further words mostly mean something else."""
SCALES = dict.fromkeys(("k", "000", "000s", "1000s", "thousand", "thousands", "tsd"), 1e3) | dict.fromkeys(
    ("m", "mio", "mn", "million", "millions"), 1e6
)
_PER = re.compile(r"(?:\b(?:per|je|pro|pour|por)\s|/)\s*(\d{1,3}(?:[,. ]?\d{3})*|hundred|thousand)\b", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d_]+)\.?")
_CLOCK = re.compile(r"(\d{1,7}):([0-5]\d)(?::([0-5]\d))?|(\d{1,7}) ?h ?([0-5]?\d) ?(?:m|min)?", re.ASCII)
_LONG_TIME = re.compile(r"PT(\d{1,7})H(\d\d)M(\d\d)(?:\.\d+)?S", re.ASCII)
"""As a time of a day or more comes out of an ods file."""


def words_of(heading: object) -> list[str]:
    """Split a heading into words and signs, in lower case."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]{2})", " ", unicodedata.normalize("NFKC", str(heading)[:200]))
    text = re.sub(r"\b[kT](?=(EUR|USD|GBP|CHF|SEK|NOK|DKK)\b)", "k ", text)
    text = re.sub(r"(?i)\b(work(ing)?|business) days?\b", "workdays", text)
    text = re.sub(r"(?<=\s)[(\[]s[)\]]", "seconds", text)
    text = re.sub(r"(?i)/\s*(?=(unit|piece|pc|ea|each)\b)", " per ", text)  # Price/unit is no price unit
    return re.findall(r"\b(?:us|ca?|au?|nz|hk|s|r)\$|[^\W_]+|[%€$£¥₹₩₽₺]", text.casefold())


@dataclass(frozen=True)
class Said:
    """The units, currency and scale that a text states."""

    units: frozenset[str]
    currency: str | None
    scale: float
    """What to multiply it by: 1,000 for k€, 0.01 for a price per 100."""
    rest: tuple[str, ...]
    """The words that are no currency and no scale."""

    @property
    def is_empty(self) -> bool:
        return not self.units and self.currency is None and self.scale == 1


@lru_cache(4096)
def said_in(text: str) -> Said:
    """Find the units, currency and scale in a heading or a number format."""
    scale = 1.0
    if per := _PER.search(text[:200]):
        count = {"hundred": 100, "thousand": 1000}.get(per[1].lower()) or int(re.sub(r"\D", "", per[1]))
        text = _PER.sub(" ", text, 1)
        scale = 1 / max(count, 1)
    words = words_of(text)
    currency = next((CURRENCIES[word] for word in words if word in CURRENCIES), None)
    scales = [word for word in words if word in SCALES and (currency or word != "m")]
    rest = tuple(word for word in words if word not in CURRENCIES and word not in scales)
    units = frozenset(UNITS[word] for word in rest if word in UNITS)
    return Said(units, currency, scale * SCALES[scales[0]] if scales else scale, rest)


def as_labour(unit: str) -> str:
    """Give the unit that a word means where it measures labour. A day is then a shift, and no calendar day."""
    return LABOUR_DAYS if unit in ("days", "working days") else unit


def hours_on_clock(cell: object) -> float | None:
    """Read 36:30 as 36.5 hours, from text or from a spreadsheet's time. Anything else gives None."""
    if isinstance(cell, timedelta):
        return round(cell.total_seconds()) / 3600
    if isinstance(cell, time):
        return round(cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6) / 3600
    if isinstance(cell, str) and (found := _CLOCK.fullmatch(cell.strip())):
        return (int(found[1] or found[4]) * 3600 + int(found[2] or found[5]) * 60 + int(found[3] or 0)) / 3600
    if isinstance(cell, str) and (found := _LONG_TIME.fullmatch(cell)):
        return (int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3])) / 3600
    return None


def with_own_unit(cell: Any) -> tuple[Any, str]:
    """Split a time into its number and its unit. Any other cell is returned as it is, with no unit."""
    if isinstance(cell, Formatted):
        units = said_in(cell.number_format.words).units - {"%"}
        return (float(cell), next(iter(units))) if len(units) == 1 else (cell, "")
    if (hours := hours_on_clock(cell)) is not None:
        return hours, "hours"
    found = _WITH_UNIT.fullmatch(cell.strip()) if isinstance(cell, str) and len(cell) < 50 else None
    if found and (unit := UNITS_IN_CELLS.get(found[2].lower(), "")) in DAYS_IN and parse_number(found[1]):
        return found[1], unit
    return cell, ""


def currency_in(cell: object) -> str | None:
    """Give the currency in which a number is written or formatted."""
    if isinstance(cell, Formatted):
        words = cell.number_format.words
        is_sign = len(words) == 1 and unicodedata.category(words) == "Sc"
        return said_in(words).currency or (words if is_sign else None)
    written = parse_number(cell.strip()) if isinstance(cell, str) else None
    return written.currency if written else None


def is_percent(cell: object) -> bool:
    """Tell whether a cell shows a percent sign, and so holds a share."""
    return cell.number_format.is_percent if isinstance(cell, Formatted) else isinstance(cell, str) and "%" in cell
