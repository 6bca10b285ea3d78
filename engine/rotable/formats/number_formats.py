"""What a spreadsheet's number format says about a number: `0 "h"`, `[$€-407] #,##0.00`, `0%`."""

import re
from functools import lru_cache

from rotable.formats.sheets import NumberFormat

BUILT_IN = {9: "0%", 10: "0.00%"}
"""Those that say anything. The built-in currency formats show whatever currency the viewer's computer has."""

_PART = re.compile(r'"(?P<text>[^"]*)"|\\(?P<sign>.)|\[\$(?P<money>[^\]-]*)-?(?P<locale>[^\]]*)\]|\[[^\]]*\]|[_*].|(.)')
_BY_LOCALE = {
    **{("$", "1009"): "CAD", ("$", "C0C"): "CAD", ("$", "C09"): "AUD", ("$", "1409"): "NZD", ("$", "80A"): "MXN"},
    **{("$", "1004"): "SGD", ("¥", "804"): "CNY", ("kr", "41D"): "SEK", ("kr", "414"): "NOK", ("kr.", "406"): "DKK"},
}


@lru_cache(1024)
def parse_number_format(code: str) -> NumberFormat | None:
    """Of a positive number. None if the format adds nothing to it."""
    words = ""
    bare = ""
    for part in _PART.finditer(code[:255]):
        if part[5] == ";":
            break
        money = _BY_LOCALE.get((part["money"], (part["locale"] or "").upper().lstrip("0")), part["money"])
        words += part["text"] or part["sign"] or money or (part[5] if part[5] and part[5] in "$€£¥₹ " else "")
        bare += part[5] or ""
    if re.search(r"[0#],+(?![0#,])", bare):  # it only shows thousands, and holds units
        words = re.sub(r"(?i)^\W*(k|m|mn|mio|tsd)\b|\b[kmt](?=[€$£¥]|eur|usd)", "", words)
    number_format = NumberFormat(words.strip(" -()"), "%" in bare)
    return number_format if any(number_format) else None


def is_duration(code: str) -> bool:
    """Hours and minutes, with no date."""
    bare = re.sub(r'"[^"]*"|\\.|\[(?![hms]+\])[^\]]*\]', "", code.lower())
    return bool(re.search(r"[hs]|\[m", bare)) and not re.search("[dy]", bare)
