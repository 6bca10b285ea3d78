"""The meanings of a history's headings: plain words, and the fields of AMOS, Spec 2000, SAP and Maximo."""

from collections.abc import Mapping

from rotable.importing.headings import Meaning, meaning_of, squashed, words_of
from rotable.importing.mapping import MONTH, PART_COUNT
from rotable.importing.names import without_accents
from rotable.importing.units import HOURS_IN_LABOUR_DAY, UNITS
from rotable.network.errors import NetworkError, quoted
from rotable.network.schema import TABLES

Vocabulary = Mapping[str, list[str]]
"""By role: its headings without spaces and signs, the likeliest first."""

_ITEM = (
    "item partnooff partnumberoff pnoff offpn removedpartnumber removedpart partremoved pnremoved removedpn mpn matnr "
    "itemnum itemrefno itemref partref partcode partid materialno article artikel artikelnummer teilenummer "
    "materialnummer sachnummer reference component spare product unit"
)
_LOCATION = (
    "location releasestation removalstation removedat depot siteid werks swerk iwerk plant werk standort sta storeloc "
    "storeroom warehouse lgort operatingsite homedepot homebase"
)
_QUANTITY = (
    "quantity qty quantityremoved qtyremoved removedqty removedquantity removals units count demand issued qtyissued "
    "quantityissued issuedqty issueqty itemqty menge erfmg anzahl quantite aantal cantidad failures usage "
    "unitsremoved unitsissued numberremoved numberofremovals noofremovals removalcount removalqty"
)
_IDENTIFIER = (
    "serial serialno serialnumber serialnooff serialnum snoff sn ser sernr rotassetnum psn labelno order orderno "
    "ordernumber orderid ordernum workorder workorderno workordernumber workorderid wo wono wonum wonumber aufnr qmnum "
    "mblnr notification repairorder repairorderno ro rono ronumber job jobno jobnumber jobid id eventid eventno "
    "removalid removalno transactionid transaction document documentno ticket ref sfi"
)
_KIND = (
    "removaltype rty scheduledunscheduled schedunsched typeofremoval removalkind removalreason reasonforremoval "
    "worktype maintenancetype issuetype transactiontype movementtype bwart auart type kind reason"
)
_REMOVED = "removaldate dateremoved removed removedon removeddate dateofremoval dateoff offdate red ausvn ausbaudatum"
_RAISED = "reportdate createddate created createdon datecreated reported reportedon erdat qmdat"


def _vocabulary(**roles: str) -> Vocabulary:
    return {role: headings.split() for role, headings in roles.items()}


REMOVALS = _vocabulary(
    item=_ITEM,
    date=f"{_REMOVED} failuredate faildate failedon date eventdate demanddate issuedate transdate transactiondate "
    f"postingdate budat {_RAISED} datum day when timestamp datetime month monat mois period yearmonth quarter "
    "actstart datein",
    year="year yr jahr annee",
    location=_LOCATION,
    quantity=_QUANTITY,
    kind=_KIND,
    scheduled="scheduled isscheduled planned sched scheduledremoval",
    unscheduled="unscheduled isunscheduled unplanned unsched unscheduledremoval",
    identifier=_IDENTIFIER,
)
REPAIR_ORDERS = _vocabulary(
    item=_ITEM,
    shop="shop arbpl gewrk vaplz mainworkcenter mainworkctr mainworkcentre workctr arbeitsplatz werkstatt atelier "
    "bench repairedby repairer repairfacility repairstation crew crewid persongroup ownergroup vendor",
    location=f"repairlocation shoplocation repairedat {_LOCATION}",
    date_in="datein in indate dayin received receivedon receiveddate datereceived receiptdate mrd inducted "
    f"inductiondate dateinducted bookedin arrived arrival arrivaldate opened openedon opendate dateopened {_RAISED} "
    f"eingang {_REMOVED} actstart actualstart started start startdate datestarted gstri date",
    date_out="dateout out outdate dayout actfinish actualfinish finished finish finishdate datefinished completed "
    "completedon completeddate completiondate datecompleted closed closedon closeddate closedate dateclosed released "
    "releasedate datereleased returned returndate datereturned bookedout shipped shipdate dateshipped shd ausbs getri "
    "gltri ausgang end enddate",
    hours="labourhours laborhours labour labor labourhrs laborhrs actlabhrs mah manhours manhrs mh repairhours "
    "hoursbooked bookedhours hoursworked workhours actualhours actualwork actuallabour actuallabor labourtime "
    "labortime handson touchtime ismnw istarbeit arbeitsstunden stunden heures hours hrs "
    "mandays persondays",
    labour_unit="ismne labourunit laborunit labouruom laboruom workunit unitforwork unitofwork",
    outcome="outcome result disposition repairoutcome repairresult actiontaken action ergebnis finding resolution",
    scrapped="scrapped scrap isscrapped ber condemned",
    status="status orderstatus state",
    quantity="quantity qty units menge gamng anzahl",
    identifier=_IDENTIFIER,
)
MINUTES = {"min", "mins", "minutes"}
_UNITS = MINUTES | {"h", "hr", "hrs", "hours", "ea", "each", "pcs", "utc", "local", "dd", "mm", "yy", "yyyy", "y", "n"}
_LABOUR_UNITS = (
    dict.fromkeys(MINUTES, "minutes")
    | {word: unit for word, unit in UNITS.items() if unit in ("seconds", "days")}
    | dict.fromkeys(("workdays", "mandays", "persondays"), "days")
)
"""By a word in the heading of labour: its unit, if that is not hours."""
# The names that a network's own sheets may use for these are understood too.
_SHARED = {name: TABLES["repairs"].columns[name] for name in ("item", "location", "shop")}


def role_of(heading: object, vocabulary: Vocabulary) -> tuple[str, int] | None:
    """Give the meaning of a heading, with its rank among the headings that have that meaning."""
    if not isinstance(heading, str):
        return None
    heading = without_accents(heading[:200])
    bare = "".join(word for word in words_of(heading) if word not in _UNITS)
    for name in (squashed(heading), bare, squashed(heading.rpartition(".")[2])):  # the last for WORKORDER.ITEMNUM
        for role, headings in vocabulary.items():
            if name in headings:
                return role, headings.index(name)
    of_labour = vocabulary.get("hours", [])
    if "".join(word for word in words_of(heading) if word not in _LABOUR_UNITS and word != "in") in of_labour:
        return "hours", len(of_labour)
    meaning = meaning_of(heading, _SHARED)
    return (meaning.column, 1) if meaning and meaning.column in vocabulary else None


POSITIVE = "positive"
NEGATIVE = "negative"
NEGATIVE_WITH_RETURNS = "negative with returns"
"""The units of a quantity: which sign a removal has. With NEGATIVE, positive quantities are receipts."""
_SHARED_LABELS = {
    Meaning("item"): "Part number",
    Meaning("location"): "Site",
    Meaning("quantity"): "Quantity",
    Meaning("identifier"): "Serial or order number",
}
LABELS = {
    "removals": _SHARED_LABELS
    | {
        Meaning("quantity", POSITIVE): "Quantity: removals are positive, returns negative",
        Meaning("quantity", NEGATIVE): "Quantity: removals are negative, receipts positive",
        Meaning("quantity", NEGATIVE_WITH_RETURNS): "Quantity: removals are negative, returns positive",
        Meaning("date"): "Date or month of the removal",
        Meaning("year"): "Year",
        Meaning("kind"): "Kind of removal or movement",
        Meaning("scheduled"): "Scheduled: yes or no",
        Meaning("unscheduled"): "Unscheduled: yes or no",
        Meaning(MONTH): "Removals in the month that heads the column",
        Meaning(PART_COUNT): "Removals of the part that heads the column",
    },
    "repair_orders": _SHARED_LABELS
    | {
        Meaning("shop"): "Repair shop",
        Meaning("date_in"): "Date in",
        Meaning("date_out"): "Date out",
        Meaning("hours"): "Labour, hours",
        Meaning("hours", "minutes"): "Labour, minutes",
        Meaning("hours", "seconds"): "Labour, seconds",
        Meaning("hours", "days"): f"Labour, days of {HOURS_IN_LABOUR_DAY} hours",
        Meaning("labour_unit"): "Unit of the labour",
        Meaning("outcome"): "Outcome",
        Meaning("status"): "Status of the order",
        Meaning("scrapped"): "Scrapped: yes or no",
    },
}
"""By the kind of file: the meanings that a column can have, in the user's words."""
VOCABULARIES = {"removals": REMOVALS, "repair_orders": REPAIR_ORDERS}


def understood(word: str, kind: str) -> Meaning:
    """Give the meaning that the user names: a role such as "quantity (negative)", or a heading that Rotable knows."""
    by_name = {squashed(f"{meaning.column} {meaning.unit}"): meaning for meaning in LABELS[kind]}
    if meaning := by_name.get(squashed(word)):
        return meaning
    if found := role_of(word, VOCABULARIES[kind]):
        return with_unit_of(word, found[0])
    roles = ", ".join(dict.fromkeys(meaning.column for meaning in LABELS[kind]))
    raise NetworkError(f"The {kind.replace('_', ' ')} have no column that means {quoted(word)}. Give one of {roles}.")


def with_unit_of(heading: str, role: str) -> Meaning:
    """Give a role with the unit that a heading states for it."""
    words = words_of(heading) if role == "hours" else []
    if {"h", "hr", "hrs", "hours"} & set(words) and not MINUTES & set(words):  # as in "Labour hours (day shift)"
        return Meaning(role)
    return Meaning(role, next((_LABOUR_UNITS[word] for word in words if word in _LABOUR_UNITS), ""))
