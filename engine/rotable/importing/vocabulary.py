"""The words that cells use for units, states and flags, in the languages of common maintenance systems.

They only propose a mapping. A code that is not here is asked about. All are matched without case or accents.
"""

import re
from collections.abc import Mapping

from rotable.importing.names import without_accents


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


PIECES = _words("ea each pc pcs pce piece pieces st stk stuck unit units un und ud no nos nr ks szt kpl stuks pz шт")
MEASURES = _words(
    "m mtr meter meters metre metres metro lm lfm cm mm km ft feet in yd m2 m3 m² m³ kg kgs kilogram kilograms g gr "
    "gram lb lbs oz t l lt ltr liter liters litre litres ml gal qt м кг л"
)
PACKS = _words("box bx pack pak pk pkg pac set kit pair pr paa roll rol ro can bag doz dz dozen ctn carton case")
YES = _words("1 1.0 x y yes true t j ja oui si sim tak ano wahr да")
NO = _words("0 0.0 n no false f nein nee non nao nie ne falsch нет") | {""}

CANCELLED = (
    r"^(can|canc|del|dlfl|lovm)$|cancel|\bvoid|storn|delet|geloscht|annul|anul|abgebroch|makuler|zrusen|reject"
    r"|abgelehnt|in error|duplicate|отмен"
)
NOT_DONE = r"^(draft|entwurf|brouillon|borrador|bozza|concept|requested|waiting.*|pending|reserved)$"
DONE = (
    r"^(done|posted|closed|clsd|complete|completed|comp|confirmed|approved|submitted|valid|validated|ok|active|booked"
    r"|gebucht|erledigt|abgeschlossen|fertig|fait|termine|valide|cloture|hecho|realizado|cerrado|completato|gereed)$"
)
SCRAPPED = (
    r"(?<!not )(?<!no )(?<!non-)scrap|^scr$|schrott|ausschuss|\bber\b|b\.e\.r|condemn|beyond (econ|repair)|uneconom"
    r"|destroy|vernicht|detruit"
    r"|writ\w+[ -]?off|dispos|discard|rebut|ferraill|chatarr|desech|rottam|sucata|schroot|afgekeurd|skrot|kassert|zlom"
    r"|(un|ir|non|not)[ -]?repa(i)?rable$"
)
OBSOLETE = r"obsol|inactive|inaktiv|inactif|discontinu|phased? out|ausgelaufen|gesperrt|blocked|supersed"
SUCCEEDED_BY = r"(?:(?:super[sc]eded|replaced) (?:by|with)|ersetzt durch|remplac[eé]e? par|sustituido por):? +"
"""The words with which a remark names a part's successor."""
CONDITIONS = {
    "scrapped": SCRAPPED + r"|^(lost|missing)$",
    "unserviceable": r"^(us|u/s|uns|unsv|ar|core|nrfi|hs)$|unserv|as removed|repairable|reparable|defe[ck]t|faulty"
    r"|damaged|broken|awaiting repair|unbrauchbar|inservible|hors service|averiad|guast",
    "serviceable": r"^(sv|svc|serv|oh|ohc|ne|ns|fn|new|neu|neuf|nuevo|rp|rep|rfi|ok|good|used|insp|tested|mod)$"
    r"|serviceable|overhaul|repaired|refurb|brauchbar|uberholt|repariert|revise|bon etat|unrestricted|available"
    r"|in (repair|transit)|on order",
}
"""By what it means for the stock: the codes for the condition of a unit. The first that fits holds."""

HARMLESS_HEADING = re.compile(
    r"descr|bezeichn|beschreib|libelle|designation|omschrijv|popis|text|name\b|naam|\bnom\b|remark|comment|\bnotes?\b"
    r"|bemerk|serial|\bs/?n\b|serien|\bata\b|chapter|kapitel|chapitre|\bjasc|manufactur|\bmfr|\bmfg|maker|\bmake\b|brand"
    r"|hersteller|fabrican|\boem\b|\bcage\b|supplier|vendor|lieferant|fournisseur|categor|kategor|group|gruppe|famil"
    r"|\babc\b|commodity|\bsystem$|subsystem|\btail\b|\breg\b|registration|\ba/c\b|aircraft|vehicle|fahrzeug|\btrain\b"
    r"|equipment|asset|position|\bpos\b|\bbin\b|shelf|rack|lagerplatz|\buser|\bby$|technician|mechanic|engineer|employee"
    r"|planner|buyer|author|weight|gewicht|\bmass\b|length|width|height|colou?r|\bmin(imum)?\b|\bmax(imum)?\b|reorder"
    r"|safety|\brev(ision)?\b|drawing|batch|\blot\b|\bline\b|\brow\b|\bpage\b|\bweek(day)?\b|\byear\b|\bshift\b|currency"
    r"|cost cent|account|\bvalue\b|\bamount\b|\bcost\b|\bprice\b|\bts[no]\b|\bcs[no]\b|priority|country|\bqpa\b"
    r"|(enter|change|report|create|issue)d?by$|issueto|binnum|lotnum|acct$|kostenstelle|sachkonto|benutzer|utilisateur"
    r"|usuario|utente|gebruiker|techniker|technicien|tecnico|immatricul|matricula|kennzeichen|^(usnam|ernam|kostl)$"
)
"""Headings of columns that describe a row without changing its meaning. Telling content overrides them."""


def plain(text: str) -> str:
    """Reduce a text to the form in which the words here are written."""
    return without_accents(text[:200]).casefold().replace("_", " ").strip()


def says(text: str, pattern: str) -> bool:
    """Tell whether a cell or a heading holds one of the words of a pattern."""
    return re.search(pattern, plain(text)) is not None


def first_meaning(text: str, patterns: Mapping[str, str]) -> str | None:
    """Give the first meaning whose pattern the text holds."""
    reduced = plain(text)
    return next((meaning for meaning, pattern in patterns.items() if re.search(pattern, reduced)), None)


def unit_word(text: str) -> str:
    """Reduce a unit such as "Unit(s)" or "Stk." to its word."""
    return plain(text).removesuffix("(s)").rstrip(".")


def are_units_of_measure(texts: list[str]) -> bool:
    """Tell whether these are all units in which goods are counted or measured. Single letters alone prove nothing."""
    words = {unit_word(text) for text in texts if text}
    return any(len(word) > 1 for word in words - YES - NO) and words <= PIECES | MEASURES | PACKS
