"""What the codes of a history mean: the kinds of removal, the outcomes of orders, and the units of labour."""

from rotable.importing import vocabulary
from rotable.importing.units import HOURS_IN_LABOUR_DAY

# In each table the first meaning holds whose pattern the cell matches, without case or accents. The numbers are SAP's
# movement types, and /out/ and /in/ are parts of Odoo's references.
KINDS = {
    "failure": r"^(u|us|uns|ur|f|cm|em|pm01|pm03|201|221|261|281|out|gi|iss)$"
    r"|(un|non|not|ausser)[ -]?(sched|plan|geplan|program)|fail|fault|defe[ck]t|correct|breakdown|emergenc|damage"
    r"|unserv|issue|consum|consomm|verbrauch|entnahme|warenausgang|abgang|sortie|salida|panne|ausfall|averia"
    r"|leak|nois|worn|wear|crack|vibrat|corro|broken|inop|overheat|seiz|/out/",
    "return": r"^(202|222|262|282)$|return|revers|storno|cancel|void|retour|ruckgabe|devoluc",
    "no failure": r"\brob|cannibal|swap|convenience|access|loan|transfer",
    "other movement": r"^(10[1-6]|12[23]|3[0-5]\d|41[1-5]|50[12]|53[12]|54[12]|55[1-6]|56[1-6]|6[0-7]\d|70[1-8])$"
    r"|^(in|gr|rcv|rec|rct|adj|tfr|trf)$|receipt|receiv|purchase|adjust|reconcil|stock ?(take|count)|eingang|zugang"
    r"|umlager|umbuch|inventur|inventaire|reception|recepcion|entree|entrada|traslado|ontvangst|/int?/",
    "scheduled": r"^(s|p|pm|pm02|tx)$|sched|plan|program|prevent|time[ -]?(ex|change|limit)|hard[ -]?time"
    r"|life[ -]?(ex|limit)|overhaul",
}
FAILURE, RETURN, NO_FAILURE, OTHER_MOVEMENT, SCHEDULED = range(len(KINDS))

OUTCOMES = {
    "cancelled": r"^can$|cancel|void|storn|deleted|\bdlfl\b|annul|anulad|abgebroch",
    "open": r"^(wip|wappr|appr|wmatl|wsch|inprg|awp|awm|new|draft)$"
    r"|^(rel|crtd|frei|erof)\b(?!.*\b(teco|clsd|tabg|abgs)\b)"
    r"|\bopen|offen|progress|await|waiting|pending|hold|\bin (work|repair|shop|arbeit|bearbeitung|corso)|not started"
    r"|under repair|ouvert|en cours|abiert|en curso|aperto",
    "scrapped": vocabulary.SCRAPPED,
    "sent on": r"nrts|\bbcm|\bsent\b|forward|evacuat|transfer|not repair|unrepaired"
    r"|to (the )?(depot|vendor|oem|supplier)",
    "repaired": r"^(r|ok|rep|comp|done|rfi|rts|nff|ntf)$|\b(teco|clsd|tabg|abgs)\b|repa|overhaul|(?<!un)serviceable"
    r"|to (service|stock)|no fault|tested|fixed|complet|close|finish|modif|refurb|abgeschlossen|erledigt|fertig"
    r"|termin|clotur|cerrad|chius|gereed",
}
CANCELLED, OPEN, SCRAPPED, SENT_ON, REPAIRED = range(len(OUTCOMES))

LABOUR_UNITS = {
    "hours": r"^(h|hrs?|hours?|hur|std|stunden?|heures?|horas?|uur)\.?$",
    "minutes": r"^min(s|ute[ns]?)?\.?$",
    "seconds": r"^(s|se[ck]s?|seconds?|sekunden?|secondes?|segundos?)\.?$",
    "days": r"^(d|(man|person|work|working)?[ -]?days?|wd|tage?n?|arbeitstage?|jours?|dias?|giorni|dagen)\.?$",
}
HOURS_IN = {"hours": 1, "minutes": 1 / 60, "seconds": 1 / 3600, "days": HOURS_IN_LABOUR_DAY}
"""By unit of labour: its length in hours."""

CODES = {"kind": KINDS, "outcome": OUTCOMES, "status": OUTCOMES, "labour_unit": LABOUR_UNITS}
"""By the meaning of a column: what its codes can mean."""
