"""Parsing numbers as people write them: 1.234,5 or 1,234.5 or € 1 200 or 80%."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

Mark = Literal[".", ","]

_CODES = (
    "EUR USD GBP JPY CHF CAD AUD NZD SEK NOK DKK PLN CZK HUF CNY INR BRL ZAR SGD HKD KRW MXN AED RUB ILS SAR THB TWD "
    "MYR IDR UAH QAR CLP"
)
CURRENCIES = {code.lower(): code for code in _CODES.split()} | {
    **{"€": "EUR", "$": "USD", "us$": "USD", "£": "GBP", "¥": "JPY", "₹": "INR", "r$": "BRL"},
    **{"c$": "CAD", "ca$": "CAD", "a$": "AUD", "au$": "AUD", "nz$": "NZD", "hk$": "HKD", "s$": "SGD"},
    **{"₩": "KRW", "₽": "RUB", "₺": "TRY", "euro": "EUR", "euros": "EUR"},
    **{"kr": "kr", "kr.": "kr", "zł": "PLN", "kč": "CZK"},
}
_CURRENCY = "|".join(map(re.escape, sorted(CURRENCIES, key=len, reverse=True)))
_WRITTEN = re.compile(
    rf"'?(?P<sign>[-+(]?) ?(?P<before>{_CURRENCY})? ?(?P<inner>[-+(]?)(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?)"
    rf"(?P<power>e[-+]?\d{{1,3}})? ?(?P<after>%|{_CURRENCY})?(?P<close>[-)]?)",
    re.ASCII,
)
_PLAIN = re.compile(r"\d+\.(\d{1,2}|\d{4,})", re.ASCII)
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "’": "'", "\u200b": None, "\ufeff": None, "\u200e": None})
_READINGS: dict[Mark, re.Pattern[str]] = {
    # The second form of grouping is the Indian one: 12,34,567.
    ".": re.compile(r"(\d*|[1-9]\d{0,2}(?P<by>[,' ])\d{3}((?P=by)\d{3})*|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}(?P<by>[.' ])\d{3}((?P=by)\d{3})*)(,\d*)?"),
}


@dataclass(frozen=True)
class Written:
    """A number as a text writes it, which may have two readings."""

    values: dict[Mark, float]
    """Its value under each decimal mark that it could have been written with."""
    is_percent: bool = False
    currency: str | None = None
    has_comma: bool = False

    @property
    def is_ambiguous(self) -> bool:
        return len(set(self.values.values())) > 1

    @property
    def proves(self) -> Mark | None:
        """The decimal mark that the text must have been written with, if only one fits."""
        return next(iter(self.values)) if len(self.values) == 1 else None

    @property
    def own_mark(self) -> Mark:
        """The one mark in an ambiguous number."""
        return "," if self.has_comma else "."


def parse_number(text: str) -> Written | None:
    """Read a text under both decimal marks. Returns None if it is no number under either."""
    if len(text) > 100:
        return None
    if text.isascii() and text.isdigit():
        return Written({".": int(text), ",": int(text)})
    if _PLAIN.fullmatch(text):  # most cells of a long file
        return Written({".": float(text)})
    if "²" in text or "³" in text:  # they would be normalised to digits
        return None
    found = _WRITTEN.fullmatch(unicodedata.normalize("NFKC", text).translate(_LOOKALIKES).strip().lower())
    if found is None:
        return None
    signs = found["sign"] + found["inner"] + found["close"]
    is_percent = found["after"] == "%"
    if signs not in ("", "+", "-", "()") or (found["before"] and found["after"]):
        return None
    values: dict[Mark, float] = {}
    for mark, reading in _READINGS.items():
        if reading.fullmatch(found["digits"]) and not (found["power"] and re.search(rf"[^\d{mark}]", found["digits"])):
            digits = re.sub(rf"[^\d{mark}]", "", found["digits"]).replace(",", ".")
            # Moving the point in the text keeps 7% exactly 0.07.
            power = int((found["power"] or "e0")[1:]) - 2 * is_percent
            minus = "-" if signs in ("-", "()") else ""
            values[mark] = float(f"{minus}{digits}e{power}")
    currency = CURRENCIES.get(found["before"] or found["after"] or "")
    return Written(values, is_percent, currency, "," in found["digits"]) if values else None
