"""What a heading means, in the format's words or the trade's."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from rotable.files.intake.numbers import CURRENCIES
from rotable.network.model import DAYS_PER_YEAR
from rotable.network.schema import SETTINGS, TABLES, Column

TURNAROUND, OPERATING_HOURS = "turnaround_days", "operating_hours"
DAYS_IN = {
    "days": 1.0,
    "hours": 1 / 24,
    "weeks": 7.0,
    "minutes": 1 / 1440,
    "months": DAYS_PER_YEAR / 12,
    "years": DAYS_PER_YEAR,
}

_HOURS = Column(OPERATING_HOURS, "number", "The hours that a system runs.", "hours a year", least=1e-6, most=8784)
_EXTRA = {
    "settings": [_HOURS],
    "items": [_HOURS],
    "demands": [_HOURS],
    "repairs": [Column(TURNAROUND, "number", "The time from removal to repaired, with all waiting.", "days")],
}
COLUMNS = {
    table.name: table.columns | {column.name: column for column in _EXTRA.get(table.name, ())}
    for table in (SETTINGS, *TABLES.values())
}
"""By table: the format's columns, and those that a sheet may have for conversions."""


@dataclass(frozen=True)
class Meaning:
    """The column that a heading fills, and what its numbers are."""

    column: str
    unit: str = ""
    """One of DAYS_IN, "%", or empty for the format's own."""
    form: Literal["", "MTBF", "NRTS"] = ""

    @property
    def needs_hours(self) -> bool:
        return self.form == "MTBF" and self.unit in ("", "hours")


# Written without units, spaces and signs. A heading is reduced to the same before it is looked up.
_OTHER_WORDS = {
    "item": "partnumber partno partnr partnum pn part itemnumber itemno itemid itemcode itemname nsn sku material "
    "materialnumber articlenumber stocknumber",
    "description": "desc nomenclature partdescription itemdescription partname designation",
    "price": "unitprice unitcost cost standardcost purchaseprice listprice costperunit priceperunit priceeach",
    "failures_per_year": "failuresyear failuresayear annualfailures annualfailurerate failurerateperyear "
    "removalsperyear removalsyear removalrateperyear annualremovals",
    "per_system": "qpa qpei qps quantityperapplication quantityperassembly quantityperaircraft quantitypersystem "
    "qtyperaircraft qtypersystem qtyperassembly unitspersystem quantityfitted qtyfitted",
    "lead_days": "lead leadtime procurementleadtime purchaseleadtime plt",
    "ship_days": "ship shiptime shipping shippingtime ost orderandship orderandshiptime ordership ordershiptime "
    "orderandshippingtime transittime resupplytime",
    "repair_days": "repair repairtime handson handsontime handsonrepairtime touchtime benchtime meanrepairtime",
    TURNAROUND: "tat rtat turnaround turnaroundtime repairtat repairturnaround repairturnaroundtime "
    "repaircycletime rct",
    "delay_days": "delay delaytime fixeddelay",
    "repair_share": "rts repairfraction repairprobability repairedhere",
    "cause_share": "causeprobability causefraction replacementshare",
    "repair_cv": "cv",
    OPERATING_HOURS: "operatinghoursperyear operatinghoursayear operatinghoursyear annualoperatinghours hoursperyear "
    "hoursayear hoursyear flighthours flighthoursperyear flyinghours flyinghoursperyear annualflighthours",
    "location": "site base station locationname",
    "supplier": "suppliedby supplyinglocation parentlocation",
    "systems": "fleetsize installedbase numberofsystems aircraft",
    "assembly": "parent parentitem parentpart parentpartnumber nha nexthigherassembly lru",
    "part": "child childitem component subassembly sru partnumber partno pn",
    "shop": "repairshop workshop workcentre workcenter shopname",
    "servers": "technicians benches numberofservers",
    "server_cost": "costperserver",
    "utilisation": "utilization",
    "stock": "stocklevel currentstock spares owned qtyowned",
    "min_stock": "minimumstock min minimum",
    "max_stock": "maximumstock max maximum",
}
_FORMS = {
    **dict.fromkeys(
        ("mtbf", "mtbur", "mtbr", "meantimebetweenfailures", "meantimebetweenunscheduledremovals"),
        Meaning("failures_per_year", "", "MTBF"),
    ),
    **dict.fromkeys(("nrts", "nrtsrate", "notrepairablethisstation", "bcm"), Meaning("repair_share", "", "NRTS")),
}
_UNIT_WORDS = {
    "days": "d day days",
    "hours": "h hr hrs hour hours fh",
    "weeks": "w wk wks week weeks",
    "minutes": "min mins minute minutes",
    "months": "month months",
    "years": "yr yrs year years",
    "%": "% pct percent percentage",
}
_UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
_FILLERS = {"in", "calendar", "operating", "flight"}
_SHEETS = {"sites": "locations", "parts": "items", "partslist": "items", "bom": "structure", "inventory": "stock"}


def words_of(heading: object) -> list[str]:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]{2})", " ", unicodedata.normalize("NFKC", str(heading)[:200]))
    return re.findall(r"[^\W_]+|[%€$£¥]", text.casefold())


def squashed(heading: object) -> str:
    return "".join(words_of(heading))


def table_named(sheet: str) -> str | None:
    """Spreadsheet programs export a sheet as "Workbook - items.csv"."""
    name = squashed(sheet.rpartition(" - ")[2])
    return next((table for table in COLUMNS if name.removesuffix("s") == table.removesuffix("s")), None)


def table_likely_named(sheet: str) -> str | None:
    return _SHEETS.get(squashed(sheet))


def is_own_name(heading: object, meaning: Meaning) -> bool:
    return squashed(heading) == meaning.column.replace("_", "")


def currency_of(heading: object) -> str | None:
    return next((CURRENCIES[word] for word in words_of(heading) if word in CURRENCIES), None)


def meaning_of(heading: object, columns: Mapping[str, Column]) -> Meaning | None:
    if not isinstance(heading, str):
        return None
    words = [word for word in words_of(heading) if word not in CURRENCIES]
    if meaning := _without_unit("".join(words), columns):
        return meaning
    # A unit usually comes last, so that "ship_days (days)" and "lead time in weeks" both reduce to a known name.
    units = {_UNITS[word] for word in words if word in _UNITS}
    rest = "".join(word for word in words if word not in _UNITS and word not in _FILLERS)
    if len(units) != 1 or not (meaning := _without_unit(rest, columns)):
        return None
    unit, column = units.pop(), columns[meaning.column]
    fits = column.kind == "share" if unit == "%" else column.unit == "days" or meaning.form == "MTBF"
    return Meaning(meaning.column, unit, meaning.form) if fits else None


def _without_unit(name: str, columns: Mapping[str, Column]) -> Meaning | None:
    own = (column for column in columns if column.replace("_", "") == name)
    other = (column for column in columns if name in _OTHER_WORDS.get(column, "").split())
    if column := next(own, None) or next(other, None):
        return Meaning(column)
    return _FORMS[name] if name in _FORMS and _FORMS[name].column in columns else None
