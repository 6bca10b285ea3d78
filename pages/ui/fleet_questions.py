"""The few questions that make a network of a flat list: its sites, who supplies whom, and its shops."""

from dataclasses import replace
from typing import Any

import streamlit as st

from rotable.base.wording import listed, shortened
from rotable.importing.fleet import EACH_SITE, SITE, Facts, Outline
from rotable.network import limits
from rotable.pages.ui.form import CELL_WIDTH, Form
from rotable.pages.ui.text import plain

MOST_ROWS = 60
"""The sites, or the shops, that are asked about one by one. More rows would make the page slow."""
MOST_TYPES = 12
"""The types of system that are asked about, each with a box at every site."""
OUTSIDE = "None: it buys new"
NEW_DEPOT = "Depot"
EVERY_SITE = "Each listed site"
_MOST_SYSTEMS = 10**9
_MOST_DAYS = 10_000
_HOURS_IN_A_WEEK = 168.0
_NO_LABEL: dict[str, Any] = {"label_visibility": "collapsed"}
_SYSTEMS = "The trains, aircraft or machines that it runs."
_NEEDED = "How many of them run at once. If given, a system that waits for a spare stops failing."
_SERVERS = "People or benches: how many repairs are worked on at once."
_WEEK = "The regular hours of one server, such as 40 for one shift. They turn labour hours into days."


def ask_about_fleet(form: Form, outline: Outline, asks_hours: bool) -> tuple[Facts, float | None, list[str]]:
    """Ask about the sites and the shops. Give the answers, the operating hours, and what is still to be given."""
    if len(outline.sites) > MOST_ROWS:
        st.warning(
            f"The list has {len(outline.sites):,} sites. If they are shelves, ignore their column. Otherwise use the "
            f"template workbook, as this page asks about {MOST_ROWS} sites at most."
        )
        return Facts(), None, ["fewer sites"]
    if len(outline.types) > MOST_TYPES:
        st.warning(
            f"The list names {len(outline.types):,} types of system. If they are something else, ignore their column. "
            f"Otherwise use the template workbook, as this page asks about {MOST_TYPES} types at most."
        )
        return Facts(), None, ["fewer types of system"]
    has_sites = len(outline.sites) > 1
    st.space("xsmall")
    st.markdown("**The fleet**")
    with st.container(horizontal=True):
        facts = Facts() if has_sites or outline.types else _one_site(form)
        hours = form.operating_hours() if asks_hours else None
        meaning = "The time to replace a scrapped unit, where the list gives none."
        lead_days = form.number("lead", "Usual lead time, days", 0, _MOST_DAYS, help=meaning)
        depot = _depot(form, outline) if has_sites else next(iter(outline.sites), SITE)
    if has_sites:
        facts = _sites(form, outline, depot)
    if outline.types:
        facts = replace(facts, fleets=_fleets(form, outline.types, facts.sites))
    has_systems = facts.operating_sites or isinstance(facts.systems, int)
    unanswered = [name for name in outline.types if name not in (facts.types or ())]
    facts, lacks_week = _shops(form, outline, replace(facts, lead_days=lead_days), depot)
    open_questions = {
        "the systems": not has_systems and not outline.types,
        f"the systems of {listed(unanswered)}": bool(unanswered),
        "the operating hours": asks_hours and hours is None,
        "the hours a week, as the repair times are labour hours": lacks_week,
    }
    return facts, hours, [question for question, is_open in open_questions.items() if is_open]


def _one_site(form: Form) -> Facts:
    """Ask for the systems of a list that names no sites."""
    systems = form.number("systems", "Systems", 1, _MOST_SYSTEMS, help=_SYSTEMS)
    return Facts(
        systems, form.number("needed", "Systems needed", 1, _MOST_SYSTEMS, help=_NEEDED, placeholder="Optional")
    )


def _depot(form: Form, outline: Outline) -> str:
    """Ask which site is the depot. It proposes the one whose name says so, or else the one with most stock."""
    sites = list(outline.sites)
    usual = outline.named_depot or max(sites, key=lambda site: outline.sites[site])
    new = {} if NEW_DEPOT in sites else {"One that is not in the list": NEW_DEPOT}
    meaning = "It supplies the other sites, unless you say otherwise below."
    answer = form.choice(
        st.selectbox, "depot", "The depot", [*sites, *new], sites.index(usual), help=meaning, width=260
    )
    return new.get(answer, answer)


def _row(name: str) -> Any:
    """Start a row of boxes with the name of its site or shop, and give its container."""
    row = st.container(horizontal=True, vertical_alignment="center")
    row.markdown(plain(shortened(name, 28)), width=CELL_WIDTH)
    return row


def _titles(first: str, titles: dict[str, str]) -> None:
    """Show the headings above a table of boxes. `titles` gives the help for each."""
    st.space("xsmall")
    with st.container(horizontal=True):
        st.markdown(f"**{first}**", width=CELL_WIDTH)
        for words, meaning in titles.items():
            st.markdown(words, help=meaning, width=CELL_WIDTH)


def _sites(form: Form, outline: Outline, depot: str) -> Facts:
    """Ask for each site's supplier, systems and order-and-ship time."""
    sites = list(dict.fromkeys([depot, *outline.sites]))
    suppliers: dict[str, Any] = {}
    systems: dict[str, Any] = {}
    needed: dict[str, Any] = {}
    ship_days: dict[str, Any] = {}
    _titles(
        "The sites",
        {
            "Supplied by": "Where it sends what it cannot repair, and gets a spare from.",
            **({} if outline.types else {"Systems": _SYSTEMS, "Systems needed": _NEEDED}),
            "Order-and-ship days": "From its order until a spare from the supplier's shelf arrives.",
        },
    )
    for site in sites:
        with _row(site):
            name = plain(site)
            options = [OUTSIDE, *(each for each in sites if each != site)]
            usual = 0 if site == depot else 1
            supplier = form.choice(
                st.selectbox, f"by {site}", f"Supplier of {name}", options, usual, width=CELL_WIDTH, **_NO_LABEL
            )
            suppliers[site] = None if supplier == OUTSIDE else supplier
            if not outline.types:
                systems[site] = form.number(
                    f"systems {site}", f"Systems at {name}", 0, _MOST_SYSTEMS, placeholder="None", **_NO_LABEL
                )
                needed[site] = form.number(
                    f"needed {site}", f"Needed at {name}", 1, _MOST_SYSTEMS, placeholder="Optional", **_NO_LABEL
                )
            if suppliers[site]:
                ship_days[site] = form.number(
                    f"ship {site}", f"Days to ship to {name}", 0.0, float(_MOST_DAYS), **_NO_LABEL
                )
    return Facts(systems, needed, suppliers, ship_days)


def _fleets(form: Form, types: tuple[str, ...], sites: list[str]) -> list[dict[str, Any]]:
    """Ask for the systems of each type at each site, and give the rows of the fleets table."""
    _titles("Systems of each type", {plain(shortened(name, 20)): _SYSTEMS for name in types})
    rows = []
    for site in sites or [""]:
        with _row(site or "Systems"):
            for name in types:
                label = plain(f"{name} at {site}" if site else name)
                count = form.number(f"fleet {(site, name)}", label, 0, _MOST_SYSTEMS, placeholder="None", **_NO_LABEL)
                if count is not None:
                    rows.append(({"location": site} if site else {}) | {"system_type": name, "systems": count})
    st.caption("Once the network is made, its Fleets table takes each fleet's usage, systems needed and floor.")
    return rows


def _shops(form: Form, outline: Outline, facts: Facts, depot: str) -> tuple[Facts, bool]:
    """Ask for each shop's servers, hours and place. Also say whether one with labour hours still lacks its week."""
    shops = [shop for shop in outline.shops if shop]
    if not shops:
        return facts, False
    if len(shops) == 1 and not facts.sites:
        return _one_shop(form, outline, facts)
    titles = {"Servers": _SERVERS, "Hours a week": _WEEK}
    if facts.sites:
        titles["Place"] = "Where the shop is."
    _titles("The shops", titles)
    usual_servers = None
    usual_week = None
    if len(shops) > 1:
        with _row("Each, unless below"):
            usual_servers = _servers(form, "servers", "Servers in each shop", None)
            usual_week = _week(form, "week", "Hours a week", _week_hint(outline))
    servers = dict.fromkeys(shops, usual_servers)
    weeks = dict.fromkeys(shops, usual_week)
    places = {}
    week_hint = f"{usual_week:g}" if usual_week else _week_hint(outline)
    for shop in shops[:MOST_ROWS]:
        name = plain(shop)
        with _row(shop):
            servers[shop] = _servers(form, f"servers {shop}", f"Servers in {name}", usual_servers) or usual_servers
            weeks[shop] = _week(form, f"week {shop}", f"Hours a week in {name}", week_hint) or usual_week
            if facts.sites:
                places[shop] = _place(form, shop, facts.sites, outline.usual_place(shop, depot))
    if len(shops) > MOST_ROWS:
        st.caption(f"Set the other {len(shops) - MOST_ROWS:,} shops in the shops table, once the network is made.")
    lacks_week = outline.has_labour and not all(weeks.values())
    return replace(facts, shop_locations=places, servers=servers, hours_per_week=weeks), lacks_week


def _one_shop(form: Form, outline: Outline, facts: Facts) -> tuple[Facts, bool]:
    """Ask about the only shop of a list without sites. The result is as for `_shops`."""
    with st.container(horizontal=True):
        count = form.number("servers", "Servers in its shop", 1, limits.SERVERS, help=_SERVERS, placeholder="Unlimited")
        week = form.number("week", "Hours a week", 1.0, _HOURS_IN_A_WEEK, help=_WEEK, placeholder=_week_hint(outline))
    return replace(facts, servers=count, hours_per_week=week), outline.has_labour and week is None


def _servers(form: Form, name: str, label: str, usual: int | None) -> Any:
    return form.number(name, label, 1, limits.SERVERS, placeholder=str(usual or "Unlimited"), **_NO_LABEL)


def _week(form: Form, name: str, label: str, hint: str) -> Any:
    return form.number(name, label, 1.0, _HOURS_IN_A_WEEK, placeholder=hint, **_NO_LABEL)


def _place(form: Form, shop: str, sites: list[str], usual: str) -> str:
    """Ask at which site a shop is, or whether each site has its own."""
    options = {site: site for site in sites} | {EVERY_SITE: EACH_SITE}
    index = list(options.values()).index(usual)
    label = f"Place of {plain(shop)}"
    return options[form.choice(st.selectbox, f"at {shop}", label, list(options), index, width=CELL_WIDTH, **_NO_LABEL)]


def _week_hint(outline: Outline) -> str:
    """Give the hint in an empty box for the hours a week, which only labour hours need."""
    return "Such as 40" if outline.has_labour else "Optional"
