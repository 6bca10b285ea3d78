"""Decoding a file's bytes as text, in whatever encoding it was saved."""

import codecs
import math
import re
import unicodedata
from contextlib import suppress
from typing import NamedTuple

from rotable.formats.notes import Caution
from rotable.network.errors import NetworkError, quoted

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp1255", "cp1256")
_OTHERS = ("mac_roman", "cp850", "cp932", "gb18030", "cp949", "cp950")
_FOREIGN_WORD = re.compile(r"[A-Za-z]*[^\x00-\x7f]+(?:[A-Za-z]+[^\x00-\x7f]*)*")
_WESTERN_SIGNS = "€£¥¢°µ±×÷²³½¼¾§©®™–—‘’‚“”„«»…•·\xa0"
_RUSSIAN = "оаеинтрслвкпмдуяыьзбгчйхжшюцщфэъ"
_ALPHABETS = {
    "cp1251": _RUSSIAN + "іёїєґўјљњћђџ",
    "cp1253": "αοτιενρσκπμλςηυάίόέδγήχύωθώφβξζψϊϋΐΰ",
    "cp1255": "יוהלמאתרבשנםדעחקכפסןגטצזךףץ",
    "cp866": _RUSSIAN + "ё",
}
"""By code page, its letters from the commonest down."""
# French, German, Spanish, Portuguese, Italian, Catalan, Dutch, Danish and Norwegian, Swedish and Finnish, Icelandic.
_WESTERN_ALPHABETS = (
    "àâæçéèêëîïôœùûüÿäöß",
    "äöüßé",
    "áéíñóúüºª",
    "áàâãçéêíóôõúüºª",
    "àèéìòùº",
    "àçèéíïòóúü",
    "áéèëïóöü",
    "æøåéüö",
    "åäöéüšž",
    "áðéíóúýþæöø",
)
_LATIN_ALPHABETS = {
    "cp1250": ("áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğıöşüâîûi̇",),
}
"""By code page: Czech, Slovak, Polish, Hungarian, Croatian and Romanian; Turkish."""
_RIVAL_ALPHABETS = _LATIN_ALPHABETS | {"cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž")}
"""The languages that can pass for Western European ones: the above, and Lithuanian, Latvian and Estonian."""
# Western European languages have these letters, but not in these places. The first three are Icelandic alone.
_ODD_SPELLING = re.compile(
    r"[ðþý]|ç[^aouãõâôúí]|[^aeiouéä][ëï]|è[aeiouí]|ì[a-z]|ø[íá]|iø$|â(?![bcfglmnpt])|î(?![clmnt])|û[^clmnrt]"
    r"|³[a-z]|[a-z]{2}(?<![cdkm]m)(?<!ft|in|yd)³"
)
_PUNCTUATION = "€«»“”„‘’–—…•\xa0"
_CELL_END = re.compile(r'[,;\t|"<>\r\n]')
# An encoding is inferred from the start of the file. The slower tests look at less of it.
_SAMPLE_BYTES = 2_000_000
_SMALL_SAMPLE_BYTES = 200_000
_DECLARATION_BYTES = 4_000
# An alphabet fits if this share of the foreign words can be spelt in it.
_FITTING_SHARE = 0.8
# The commonest letter is about this many times as frequent as a random one, and each next letter a tenth rarer.
_COMMONEST_ODDS = 3.2
_ODDS_DECAY = 0.9
# Russian lists are much the commonest, so their code page gets this much added to its log odds.
_RUSSIAN_PRIOR = 3
# An alphabet is certain if its log odds lead by this much, both over the next alphabet and over random letters.
_CERTAIN_LEAD = 10


class _Guess(NamedTuple):
    """A code page, and whether the text leaves no real doubt about it."""

    page: str
    is_certain: bool
    odd_word: str = ""
    """A word that gives cause for doubt."""
    rival: str = ""
    """A code page that fits that word too."""


def decode(name: str, content: bytes, notes: list[str], stated: str | None = None) -> str:
    """Decode a file, in the encoding that its byte-order mark gives, else in the `stated` one, else in the likeliest.

    A code page is seldom marked in the file, so a note says which was taken and shows a cell that depends on it.
    The note is a warning unless the code page is certain.
    """
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    if encoding is None and stated:
        recoded = _recoded(name, content, stated)
        if recoded != content and b"\0" not in content and _is_mostly_utf8(content):
            notes.append(Caution(f"{name} was read as {stated}, but looks like UTF-8. If so, give encoding='utf-8'."))
        content = recoded
    if encoding is None and b"\0" in content[:4]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or _is_mostly_utf8(content):
            line = content.count(b"\n", 0, error.start) + 1
            raise NetworkError(f"{name}, line {line}: a character is damaged. Retype it and save as UTF-8.") from None
        declared = _declared(content)
        guess = _Guess(declared, is_certain=True) if declared else _code_page(content)
        text = content.decode(guess.page, "replace")
        notes.append(_note_on(name, text, guess))
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise NetworkError(f"{name} is not plain text: line {line} holds a zero byte. Save or export it again.")
    return text


def _note_on(name: str, text: str, guess: _Guess) -> str:
    """Say which code page was taken, and name a cell by which the user can check it."""
    found = re.search(re.escape(guess.odd_word) or r"[^\x00-\x7f]", text)
    at = found.start() if found else 0
    before = text[text.rfind("\n", 0, at) + 1 : at]
    cell = (_CELL_END.split(before)[-1] + _CELL_END.split(text[at:], maxsplit=1)[0]).strip()
    line = text.count("\n", 0, at) + 1
    note = f"{name} is not UTF-8, and was read in the code page {guess.page}"
    note += "." if guess.is_certain else ", which is a guess."
    note += f" If {quoted(cell)} in line {line:,} looks wrong, give encoding= or --encoding."
    if guess.rival:
        note += f" In {guess.rival} it reads {quoted(_read_as(cell, guess.rival))}."
    return note if guess.is_certain else Caution(note)


def _read_as(text: str, page: str) -> str:
    """Give what a text that was decoded as cp1252 would be in another code page."""
    return text.encode("cp1252", "replace").decode(page, "replace")


def _recoded(name: str, content: bytes, encoding: str) -> bytes:
    """Turn text in the encoding that the user has stated into UTF-8."""
    try:
        return content.decode(encoding).encode()
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise NetworkError(f"{name}, line {line}: this is not {encoding} text. Give another encoding.") from None
    except (LookupError, TypeError, ValueError):
        raise NetworkError(f"There is no encoding called {quoted(encoding)}. Give one such as cp1250.") from None


def _is_mostly_utf8(content: bytes) -> bool:
    """Tell whether this is UTF-8 with a few damaged characters. Text in a code page seldom forms valid UTF-8."""
    text = content[:_SAMPLE_BYTES].decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", "ignore")) - damaged
    return sound > damaged


def _declared(content: bytes) -> str | None:
    """Return the code page that an HTML or XML file declares, if the whole file can be decoded with it."""
    found = re.search(
        rb"""(?i)<(?:meta[^>]*charset|\?xml[^>]*encoding)=["']?([\w-]{2,20})""", content[:_DECLARATION_BYTES]
    )
    with suppress(LookupError, UnicodeError):
        if found and not (name := codecs.lookup(found[1].decode()).name).startswith("utf"):
            name = "cp1252" if name in ("iso8859-1", "ascii") else name  # as browsers do
            content.decode(name)
            return name
    return None


def _code_page(content: bytes) -> _Guess:
    """Guess the code page.

    General detectors often fail on the few accents of a Western European parts list, so that case is tried first.
    """
    words = _FOREIGN_WORD.findall(content[:_SAMPLE_BYTES].decode("cp1252", "replace"))
    if all(map(_looks_western, set(words))):
        page = _latin_code_page(words)
        return _western_guess(list(dict.fromkeys(words))) if page == "cp1252" else _Guess(page, is_certain=False)
    if alphabet := _alphabet(content[:_SMALL_SAMPLE_BYTES]):
        return alphabet
    from charset_normalizer import from_bytes

    sample = b" ".join(re.findall(rb"[^,;\t\r\n]*[\x80-\xff][^,;\t\r\n]*", content[:_SMALL_SAMPLE_BYTES])) or content
    best = from_bytes(sample, cp_isolation=[*_CODE_PAGES, *_OTHERS], threshold=0.5).best()
    return _Guess(best.encoding if best else "cp1252", is_certain=False)


def _western_guess(words: list[str]) -> _Guess:
    """Take cp1252. That is in doubt if a word is oddly spelt, and another code page gives the letters of a language."""
    # A lone Chinese or Korean character can come out as two Western signs.
    telling = [word for word in words if word.strip(_PUNCTUATION)]
    if telling and all(len(word.strip(_PUNCTUATION)) > 1 and not re.search("[A-Za-z]", word) for word in telling):
        return _Guess("cp1252", False, telling[0])
    odd_words = [word for word in words if _ODD_SPELLING.search(word.lower())]
    in_words = "".join(word for word in words if len(word) > 1)
    for page, alphabets in _RIVAL_ALPHABETS.items():
        letters = {each for each in _read_as(in_words, page).lower() if each.isalpha() and not each.isascii()} - {"µ"}
        differing = [word for word in odd_words if _read_as(word, page) != word]
        if differing and any(letters <= set(alphabet) for alphabet in alphabets):
            return _Guess("cp1252", False, differing[0], page)
    # Text in several languages fits no one alphabet. Icelandic, the last Western one, accounts for its own letters.
    is_icelandic = {each for each in in_words.lower() if each.isalpha() and not each.isascii()} <= {
        *_WESTERN_ALPHABETS[-1],
        *_WESTERN_SIGNS,
    }
    strange = [word for word in odd_words if re.search("[ðþý]", word.lower())]
    return _Guess("cp1252", False, strange[0]) if strange and not is_icelandic else _Guess("cp1252", is_certain=True)


def _latin_code_page(words: list[str]) -> str:
    """Choose between the Latin code pages, by which of them gives the letters of a single language.

    `words` were decoded as cp1252. That is kept unless its letters fit no Western language.
    """
    in_words = {letter for word in words if len(word) > 1 for letter in word if letter.isalpha()}
    foreign = "".join(letter for letter in in_words if not letter.isascii() and letter not in _WESTERN_SIGNS)
    if not any(set(foreign.lower()) <= set(letters) for letters in _WESTERN_ALPHABETS):
        for page, alphabets in _LATIN_ALPHABETS.items():
            there = set(foreign.encode("cp1252").decode(page, "replace").lower())
            if any(there <= set(letters) for letters in alphabets):
                return page
    return "cp1252"


def _looks_western(word: str) -> bool:
    """Tell whether a word, decoded as cp1252, could belong to a Western European language."""
    foreign = [letter for letter in word if not letter.isascii() and letter not in _WESTERN_SIGNS]
    is_ordinal = word.lower() in ("nº", "nª", "º", "ª")
    is_finnish = len(foreign) < len(word) and set(foreign) <= set("äöÄÖ")  # which has many of them in one word
    if is_ordinal or (foreign and is_finnish):
        return True
    is_latin = all(unicodedata.name(letter, "").startswith("LATIN") for letter in foreign)
    if len(foreign) == len(word) > 1 or "ƒ" in word:  # the second is how Japanese katakana come out
        return False
    # In Central European text, these signs in the middle of a word are letters.
    return is_latin and len(foreign) <= max(2, len(word) // 2) and not re.search(r"[a-z][³¾¥£][a-z]|^£[^\d\s]", word)


def _alphabet(content: bytes) -> _Guess | None:
    """Return the Cyrillic, Greek or Hebrew code page that fits the text, or None.

    General detectors take a few short words in those alphabets for Korean or Chinese. True Korean or Chinese text
    seldom decodes as words of one alphabet with their capitals in the right places.
    """
    scores = {}
    for page, letters in _ALPHABETS.items():
        text = content.decode(page, "replace")
        found = {word.strip(_WESTERN_SIGNS + "№") for word in _FOREIGN_WORD.findall(text)} - {""}
        words = [word for word in found if set(word.lower()) <= set(letters) and word[1:] in _in_one_case(word)]
        if not words or len(words) < _FITTING_SHARE * len(found):
            continue
        # For each letter, the log of its odds against a random letter.
        odds = [math.log(_COMMONEST_ODDS * _ODDS_DECAY ** letters.index(letter)) for letter in "".join(words).lower()]
        has_small_letters = any(word[-2:].islower() and len(word) > 1 + word[0].isupper() for word in words)
        if has_small_letters or sum(odds) > 0:
            scores[page] = sum(odds)
    if "cp1251" in scores:
        scores["cp1251"] += _RUSSIAN_PRIOR
    if not scores:
        return None
    best = max(scores, key=lambda page: scores[page])
    next_best = max([0, *(score for page, score in scores.items() if page != best)])
    return _Guess(best, is_certain=scores[best] - next_best >= _CERTAIN_LEAD)


def _in_one_case(word: str) -> tuple[str, ...]:
    """Return the spellings that may follow a word's first letter: small letters, or capitals after a capital."""
    return (word[1:].lower(), word[1:].upper()) if word[0].isupper() else (word[1:].lower(),)
