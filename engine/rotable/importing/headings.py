"""The meanings of the headings of a network's tables, in the format's words or the trade's."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from rotable.importing.units import DAYS_IN, LABOUR_DAYS, UNITS, UNITS_OF_LABOUR, as_labour, said_in
from rotable.importing.units import words_of as words_of
from rotable.network.schema import SETTINGS, TABLES, Column

TURNAROUND = "turnaround_days"
OPERATING_HOURS = "operating_hours"
PRICE_UNIT = "price_unit"
CURRENCY = "currency"
UNSCRAPPED = "share_not_scrapped"
ESSENTIALITY = "essentiality"
REPAIR_TIMES = ("repair_days", "repair_hours", TURNAROUND)

_HOURS = Column(OPERATING_HOURS, "number", "The hours that a system runs.", "hours a year", least=1e-6, most=8784)
_CURRENCY = Column(CURRENCY, "name", "The currency of the row's amounts.")
_EXTRA = {
    "settings": [_HOURS],
    "items": [
        _HOURS,
        _CURRENCY,
        Column(PRICE_UNIT, "number", "How many units the price is for.", "units", least=1),
        Column(ESSENTIALITY, "name", "A code, such as no-go, for a least fill rate and a critical share."),
    ],
    "demands": [_HOURS],
    "shops": [_CURRENCY],
    "repairs": [
        Column(TURNAROUND, "number", "The time from removal to repaired, with all waiting.", "days"),
        Column(UNSCRAPPED, "share", "One minus the scrap rate.", "share", most=1),
    ],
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
    form: Literal["", "MTBF", "rate", "NRTS", "scrap"] = ""
    """A rate counts failures in each `unit`."""
    scale: float = 1.0
    """What to multiply by: 1,000 for k€, 0.01 for a price per 100."""
    site: str = ""
    """Whose stock it is, in a list with a column for each site."""
    system_type: str = ""
    """Whose quantity it is, in a list with a column for each type of system."""

    @property
    def needs_hours(self) -> bool:
        """Whether converting it needs a system's operating hours a year."""
        return self.form in ("MTBF", "rate") and self.unit in ("", "hours")

    @property
    def slot(self) -> str:
        """The key that it fills in a row. As a rule, no two columns of a sheet may have the same."""
        if self.system_type:
            return f"{self.column} in {self.system_type}"
        return f"{self.column} at {self.site}" if self.site else self.column

    def in_unit(self, unit: str) -> "Meaning":
        """Give the meaning in another unit. A repair time in hours, minutes or seconds is labour."""
        if self.column == "repair_hours":
            unit = as_labour(unit)
        if self.column in ("repair_days", "repair_hours") and unit:
            return replace(self, column="repair_hours" if unit in UNITS_OF_LABOUR else "repair_days", unit=unit)
        return replace(self, unit=unit)


# Written without units, spaces and signs. A heading is reduced to the same before it is looked up.
_OTHER_WORDS = {
    "item": "partnumber partno partnr partnum pn part itemnumber itemno itemid itemcode itemname nsn sku material "
    "materialnumber articlenumber stocknumber ipn internalreference internalpartnumber defaultcode "
    "partcode matnr materialno artikelnummer teilenummer materialnummer",
    "description": "desc nomenclature partdescription itemdescription partname designation bezeichnung",
    "price": "unitprice unitcost cost standardcost purchaseprice listprice costperunit priceperunit priceeach "
    "priceperpiece priceperpc priceperea pricepereach costperpiece costperea",
    "failures_per_year": "failuresyear failuresayear annualfailures annualfailurerate failurerateperyear "
    "removalsperyear removalsyear removalrateperyear annualremovals",
    "per_system": "qpa qpei qps quantityperapplication quantityperassembly quantityperaircraft quantitypersystem "
    "qtyperaircraft qtypersystem qtyperassembly unitspersystem quantityfitted qtyfitted",
    "needed_per_system": "unitsneeded unitsrequired requiredpersystem qtyneededpersystem qtyrequiredpersystem "
    "unitsneededpersystem unitsrequiredpersystem minimumoperating requiredfordispatch numberrequiredfordispatch",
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
    "location": "site base station locationname sitename plant depot warehouse",
    "supplier": "suppliedby supplyinglocation parentlocation",
    "systems": "fleetsize installedbase numberofsystems aircraft",
    "assembly": "parent parentitem parentpart parentpartnumber nha nexthigherassembly nexthigherassy lru",
    "part": "child childitem component subassembly sru partnumber partno pn",
    "shop": "repairshop workshop workcentre workcenter shopname",
    "servers": "technicians mechanics fitters benches numberofservers",
    "server_cost": "costperserver",
    "utilisation": "utilization",
    "stock": "stocklevel currentstock spares owned qtyowned onhand qtyonhand quantityonhand stockonhand onhandqty "
    "onhandquantity soh qoh instock qtyinstock quantityinstock stockqty stockquantity totalstock "
    "stocktotal totalqty qtytotal totalquantity totalowned inventory",
    "unserviceable": "unserviceables unserviceableqty qtyunserviceable unserviceablestock awaitingrepair carcasses",
    "systems_needed": "systemsrequired dailyrequirement peakrequirement peakvehiclerequirement pvr aircraftrequired",
    "demand_vmr": "vmr vtmr variancetomean variancetomeanratio",
    "critical_share": "criticalfraction nogoshare nogofraction critical nogo",
    "min_fill_rate": "minimumfillrate leastfillrate targetfillrate fillratetarget requiredfillrate targetservicelevel "
    "serviceleveltarget",
    "rate_cv": "failureratecv rateuncertainty",
    "skill": "trade craft skillneeded skillrequired requiredskill",
    "skills": "trades crafts",
    "repair_hours": "labour labor labourhours laborhours labourtime labortime repairlabour repairlabor manhours "
    "workhours standardhours touchlabour touchlabor repairmanhours repairlabourhours repairlaborhours mmh mah",
    "hours_per_week": "weeklyhours hoursaweek hoursweek hrsweek hweek workingweek workweek workinghoursperweek",
    "overtime_share": "overtime overtimefraction",
    "overtime_after": "overtimethreshold",
    "overtime_cost": "overtimerate overtimecostperhour overtimerateperhour",
    "overflow_after": "overflowthreshold contractorafter subcontractafter",
    "overflow_days": "overflowtime contractordays contractortime contractortat contractorturnaround",
    "overflow_cost": "contractorcost contractorprice contractorcostperjob subcontractcost",
    ESSENTIALITY: "essentialitycode essentialityclass essentialitycategory ess esscode essclass gonogo nogogo",
    PRICE_UNIT: "per priceper priceqty pricequantity pricebasis costunit pricingunit peinh preiseinheit "
    "qtyperprice unitsperprice pricebase pricefactor priceperqty perqty perquantity",
    CURRENCY: "ccy curr crcy cur currencycode pricecurrency waers währung devise moneda valuta",
}
_FORMS = {
    **dict.fromkeys(
        ("mtbf", "mtbur", "mtbr", "meantimebetweenfailures", "meantimebetweenunscheduledremovals"),
        Meaning("failures_per_year", "", "MTBF"),
    ),
    **dict.fromkeys(("mandays", "persondays", "manntage", "personentage"), Meaning("repair_hours", LABOUR_DAYS)),
    **dict.fromkeys(("nrts", "nrtsrate", "notrepairablethisstation", "bcm"), Meaning("repair_share", "", "NRTS")),
    **dict.fromkeys(
        ("scrap", "scraprate", "scrapshare", "scrapped", "condemnation", "condemnationrate", "ber", "berrate"),
        Meaning(UNSCRAPPED, "", "scrap"),
    ),
}
_FILLERS = {"in", "calendar", "operating", "flight", "flying", "per", "of"}
_COUNTING = {"pcs", "pc", "ea", "each", "units", "unit", "pieces", "qty"}
_RATE = re.compile(r"(?:unscheduled)?(?:failures?|removals?|(?:failure|removal)rate|urr)(?:per|a)?")
_TYPICAL = re.compile("^(std|standard|avg|average|movingaverage|mean)")
_SHEETS = {"sites": "locations", "parts": "items", "partslist": "items", "bom": "structure", "inventory": "stock"}


def squashed(heading: object) -> str:
    """Reduce a heading to its letters and digits, in lower case."""
    return "".join(words_of(heading))


def table_named(sheet: str) -> str | None:
    """Give the table that a sheet is named after. Spreadsheet programs export one as "Workbook - items.csv"."""
    name = squashed(sheet.rpartition(" - ")[2])
    return next((table for table in COLUMNS if name.removesuffix("s") == table.removesuffix("s")), None)


def table_likely_named(sheet: str) -> str | None:
    """Give the table that a sheet's name suggests, such as items for "Parts"."""
    return _SHEETS.get(squashed(sheet))


def is_own_name(heading: object, meaning: Meaning) -> bool:
    """Tell whether a heading is the format's own name for its column."""
    return squashed(heading) == meaning.column.replace("_", "")


def takes_time(column: Column, meaning: Meaning) -> bool:
    return meaning.form == "MTBF" or column.unit == "days" or column.unit.startswith("hours")


def is_money(column: Column) -> bool:
    return column.unit.startswith("money")


def meaning_of(heading: object, columns: Mapping[str, Column]) -> Meaning | None:
    """Give a heading's meaning among `columns`. It is None if it is unknown, or if its unit contradicts its words."""
    if not isinstance(heading, str):
        return None
    said = said_in(heading[:200])
    words = list(said.rest)
    if said.currency is None and (rate := _rate(heading[:200], columns)):
        return rate
    while not (meaning := _named(words, columns)) and words[1:] and words[-1] in _COUNTING | {"in", "per"}:
        words.pop()
    if meaning is None or (said.currency is None and said.scale == 1):
        return meaning
    return replace(meaning, scale=said.scale) if is_money(columns[meaning.column]) else None


def _rate(heading: str, columns: Mapping[str, Column]) -> Meaning | None:
    """Recognise a rate such as failures per month, or removals per 1000 hours."""
    said = said_in(re.sub(r"(?i)\bmillion\b", "1000000", heading))
    name = "".join(word for word in said.rest if word not in UNITS and word not in _FILLERS)
    is_per = said.scale < 1 or re.search(r"(?i)\b(per|a)\b|/", heading)
    if "failures_per_year" not in columns or len(said.units) != 1 or not is_per or not _RATE.fullmatch(name):
        return None
    (unit,) = said.units
    if (unit, said.scale) == ("years", 1):
        return Meaning("failures_per_year")
    return Meaning("failures_per_year", unit, "rate", said.scale) if unit in DAYS_IN and said.scale <= 1 else None


def _named(words: list[str], columns: Mapping[str, Column]) -> Meaning | None:
    """Look up a heading's words, with or without a unit among them."""
    if meaning := _without_unit("".join(words), columns):
        return meaning
    # A unit usually comes last, so that "ship_days (weeks)" and "lead time in weeks" both reduce to a known name.
    units = [UNITS[word] for word in words if word in UNITS]
    if words and words[-1] in UNITS:
        meaning = _without_unit("".join(words[:-1]), columns)
    if meaning is None and len(set(units)) == 1:
        meaning = _without_unit("".join(word for word in words if word not in UNITS and word not in _FILLERS), columns)
    if meaning is None:
        return None
    unit = units[-1]
    column = columns[meaning.column]
    if unit == "%":
        fits = column.kind == "share"
    elif meaning.column == "repair_hours":
        fits = as_labour(unit) in UNITS_OF_LABOUR
    else:
        fits = takes_time(column, meaning) and (unit in ("hours", "minutes") or not column.unit.startswith("hours"))
    return meaning.in_unit(unit) if fits and meaning.in_unit(unit).column in columns else None


def _without_unit(name: str, columns: Mapping[str, Column]) -> Meaning | None:
    """Look up a heading that has no unit. A standard or average cost or time is that cost or time."""
    if meaning := _looked_up(name, columns):
        return meaning
    bare = _TYPICAL.sub("", name)
    meaning = _looked_up(bare, columns) if bare != name else None
    return (
        meaning
        if meaning and (is_money(columns[meaning.column]) or takes_time(columns[meaning.column], meaning))
        else None
    )


def _looked_up(name: str, columns: Mapping[str, Column]) -> Meaning | None:
    own = (column for column in columns if column.replace("_", "") == name)
    other = (column for column in columns if name in _OTHER_WORDS.get(column, "").split())
    if column := next(own, None) or next(other, None):
        return Meaning(column)
    return _FORMS[name] if name in _FORMS and _FORMS[name].column in columns else None
