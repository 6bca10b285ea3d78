"""What a spreadsheet's number format says about a number: `0 "h"`, `[$€-407] #,##0.00`, `0%`."""

import re
from functools import lru_cache

from rotable.formats.sheets import NumberFormat

BUILT_IN = {9: "0%", 10: "0.00%"}
"""The built-in formats that matter, by number. Those for money show whatever currency the viewer's computer has."""

_TOKEN = re.compile(
    r'"(?P<text>[^"]*)"'
    r"|\\(?P<escaped>.)"
    r"|\[\$(?P<currency>[^\]-]*)-?(?P<locale>[^\]]*)\]"
    r"|\[[^\]]*\]"  # a colour or a condition
    r"|[_*]."  # padding
    r"|(?P<plain>.)"
)
_CURRENCY_BY_LOCALE = {
    ("$", "1009"): "CAD",
    ("$", "C0C"): "CAD",
    ("$", "C09"): "AUD",
    ("$", "1409"): "NZD",
    ("$", "80A"): "MXN",
    ("$", "1004"): "SGD",
    ("¥", "804"): "CNY",
    ("kr", "41D"): "SEK",
    ("kr", "414"): "NOK",
    ("kr.", "406"): "DKK",
}
"""Signs that several currencies share, each with a Windows locale number that tells them apart."""
_SHOWN_WITHOUT_QUOTES = "$€£¥₹ "
# Excel allows no longer format code.
_LONGEST_CODE = 255


@lru_cache(1024)
def parse_number_format(code: str) -> NumberFormat | None:
    """Return what a format code shows beside a positive number, or None if it shows nothing."""
    words = ""
    unquoted = ""
    for token in _TOKEN.finditer(code[:_LONGEST_CODE]):
        plain = token["plain"] or ""
        if plain == ";":  # the rest is for negative numbers, zero and text
            break
        locale = (token["locale"] or "").upper().lstrip("0")
        currency = _CURRENCY_BY_LOCALE.get((token["currency"], locale), token["currency"])
        sign = plain if plain in _SHOWN_WITHOUT_QUOTES else ""
        words += token["text"] or token["escaped"] or currency or sign
        unquoted += plain
    # A comma after the digits shows thousands. The cell still holds whole units, so a "k" beside it must not count.
    if re.search(r"[0#],+(?![0#,])", unquoted):
        words = re.sub(r"(?i)^\W*(k|m|mn|mio|tsd)\b|\b[kmt](?=[€$£¥]|eur|usd)", "", words)
    number_format = NumberFormat(words.strip(" -()"), "%" in unquoted)
    return number_format if any(number_format) else None


def is_duration(code: str) -> bool:
    """Tell whether a format code shows hours or minutes with no date."""
    unquoted = re.sub(r'"[^"]*"|\\.|\[(?![hms]+\])[^\]]*\]', "", code.lower())
    return bool(re.search(r"[hs]|\[m", unquoted)) and not re.search("[dy]", unquoted)
