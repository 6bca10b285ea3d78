"""The few questions that make a network of a flat list: its sites, who supplies whom, and its shops."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from rotable.base.wording import shortened
from rotable.importing.fleet import EACH_SITE, SITE, Facts, Outline
from rotable.network import limits
from rotable.pages.ui.text import plain

MOST_ROWS = 60
"""Of sites or of shops that are asked about one by one."""
OUTSIDE = "None: it buys new"
NEW_DEPOT = "Depot"
EVERY_SITE = "Each listed site"
_WIDTH = 170
_LABELLED = 200
"""Pixels. Five boxes in a row fit a window of 1,024."""
_SYSTEMS = "The trains, aircraft or machines that it runs."
_NEEDED = "How many of them run at once. If given, a system that waits for a spare stops failing."
_SERVERS = "People or benches: how many repairs are worked on at once."
_WEEK = "The regular hours of one server, such as 40 for one shift. They turn labour hours into days."


@dataclass
class Form:
    """Widgets that keep their answers, also while they are not shown."""

    key: str
    _answers: dict[str, Any] = field(default_factory=dict)

    def number(self, name: str, label: str, least: Any, most: Any, usual: Any = None, **rest: Any) -> Any:
        step: dict[str, Any] = {"step": 1.0, "format": "%g"} if isinstance(least, float) else {}
        width = _WIDTH if "label_visibility" in rest else _LABELLED
        self._answers.setdefault(name, usual)
        # Not as its default, since a box with a default cannot be emptied.
        if (key := f"{name} {self.key}") not in st.session_state and self._answers.get(name) is not None:
            st.session_state[key] = self._answers[name]
        answer = self._answers[name] = st.number_input(label, least, most, None, key=key, width=width, **step, **rest)
        return answer

    def choice(
        self, widget: Callable[..., Any], name: str, label: str, options: Sequence[str], usual: int, **rest: Any
    ) -> str:
        """Until the user picks another, it follows the usual one."""
        before = self._answers.get(name)
        index = options.index(before) if before in options else usual % len(options)
        answer: str = widget(label, options, index, key=f"{name} {options[usual]} {self.key}", **rest)
        self._answers[name] = answer if answer != options[usual] or before else None
        return answer

    def operating_hours(self) -> float | None:
        meaning = "For one system. A failure rate is these hours over the MTBF. A system that never stops runs 8,760."
        hours: float | None = self.number("hours", "Operating hours a year", 1, 8784, step=100, help=meaning)
        return hours


def ask_about_fleet(form: Form, outline: Outline, asks_hours: bool) -> tuple[Facts, float | None, list[str]]:
    """The answers, the operating hours, and what is still to be given."""
    if len(outline.sites) > MOST_ROWS:
        st.warning(
            f"The list has {len(outline.sites):,} sites. If they are shelves, ignore their column. Otherwise use the "
            f"template workbook, as this page asks about {MOST_ROWS} sites at most."
        )
        return Facts(), None, ["fewer sites"]
    has_sites = len(outline.sites) > 1
    st.space("xsmall")
    st.markdown("**The fleet**")
    with st.container(horizontal=True):
        facts = Facts() if has_sites else _one_site(form)
        hours = form.operating_hours() if asks_hours else None
        meaning = "The time to replace a scrapped unit, where the list gives none."
        lead_days = form.number("lead", "Usual lead time, days", 0, 10_000, help=meaning)
        depot = _depot(form, outline) if has_sites else next(iter(outline.sites), SITE)
    if has_sites:
        facts = _sites(form, outline, depot)
    facts, lacks_week = _shops(form, outline, replace(facts, lead_days=lead_days), depot)
    open_questions = {
        "the systems": not (any(facts.systems.values()) if isinstance(facts.systems, dict) else facts.systems),
        "the operating hours": asks_hours and hours is None,
        "the hours a week, as the repair times are labour hours": lacks_week,
    }
    return facts, hours, [question for question, is_open in open_questions.items() if is_open]


def _one_site(form: Form) -> Facts:
    systems = form.number("systems", "Systems", 1, 10**9, help=_SYSTEMS)
    return Facts(systems, form.number("needed", "Systems needed", 1, 10**9, help=_NEEDED, placeholder="Optional"))


def _depot(form: Form, outline: Outline) -> str:
    sites = list(outline.sites)
    usual = outline.named_depot or max(sites, key=lambda site: outline.sites[site])
    new = {} if NEW_DEPOT in sites else {"One that is not in the list": NEW_DEPOT}
    meaning = "It supplies the other sites, unless you say otherwise below."
    answer = form.choice(
        st.selectbox, "depot", "The depot", [*sites, *new], sites.index(usual), help=meaning, width=260
    )
    return new.get(answer, answer)


def _row(name: str) -> Any:
    row = st.container(horizontal=True, vertical_alignment="center")
    row.markdown(plain(shortened(name, 28)), width=_WIDTH)
    return row


def _titles(first: str, titles: dict[str, str]) -> None:
    st.space("xsmall")
    with st.container(horizontal=True):
        st.markdown(f"**{first}**", width=_WIDTH)
        for words, meaning in titles.items():
            st.markdown(words, help=meaning, width=_WIDTH)


def _sites(form: Form, outline: Outline, depot: str) -> Facts:
    sites = list(dict.fromkeys([depot, *outline.sites]))
    suppliers, systems, needed, ship_days = (dict[str, Any]() for _ in range(4))
    _titles(
        "The sites",
        {
            "Supplied by": "Where it sends what it cannot repair, and gets a spare from.",
            "Systems": _SYSTEMS,
            "Systems needed": _NEEDED,
            "Order-and-ship days": "From its order until a spare from the supplier's shelf arrives.",
        },
    )
    for site in sites:
        bare: dict[str, Any] = {"label_visibility": "collapsed"}
        with _row(site):
            name = plain(site)
            options = [OUTSIDE, *(each for each in sites if each != site)]
            usual = 0 if site == depot else 1
            supplier = form.choice(
                st.selectbox, f"by {site}", f"Supplier of {name}", options, usual, width=_WIDTH, **bare
            )
            suppliers[site] = None if supplier == OUTSIDE else supplier
            systems[site] = form.number(f"systems {site}", f"Systems at {name}", 0, 10**9, placeholder="None", **bare)
            needed[site] = form.number(f"needed {site}", f"Needed at {name}", 1, 10**9, placeholder="Optional", **bare)
            if suppliers[site]:
                ship_days[site] = form.number(f"ship {site}", f"Days to ship to {name}", 0.0, 1e4, **bare)
    return Facts(systems, needed, suppliers, ship_days)


def _shops(form: Form, outline: Outline, facts: Facts, depot: str) -> tuple[Facts, bool]:
    """Also whether a shop with labour hours still lacks its week."""
    shops = [shop for shop in outline.shops if shop]
    sites = facts.sites
    if not shops:
        return facts, False
    if len(shops) == 1 and not sites:
        with st.container(horizontal=True):
            count = form.number(
                "servers", "Servers in its shop", 1, limits.SERVERS, help=_SERVERS, placeholder="Unlimited"
            )
            week = form.number("week", "Hours a week", 1.0, 168.0, help=_WEEK, placeholder=_optional(outline))
        return replace(facts, servers=count, hours_per_week=week), outline.has_labour and week is None
    places = dict[str, str]()
    servers = dict[str, int | None]()
    weeks = dict[str, float | None]()
    _titles("The shops", {"Servers": _SERVERS, "Hours a week": _WEEK} | ({"Place": "Where it is."} if sites else {}))
    bare: dict[str, Any] = {"label_visibility": "collapsed"}
    count = week = None
    if len(shops) > 1:
        with _row("Each, unless below"):
            count = form.number("servers", "Servers in each shop", 1, limits.SERVERS, placeholder="Unlimited", **bare)
            week = form.number("week", "Hours a week", 1.0, 168.0, placeholder=_optional(outline), **bare)
    for number, shop in enumerate(shops):
        servers[shop] = count
        weeks[shop] = week
        name = plain(shop)
        if number >= MOST_ROWS:
            continue
        with _row(shop):
            usual = str(count or "Unlimited"), f"{week:g}" if week else _optional(outline)
            own = form.number(f"servers {shop}", f"Servers in {name}", 1, limits.SERVERS, placeholder=usual[0], **bare)
            hours = form.number(f"week {shop}", f"Hours a week in {name}", 1.0, 168.0, placeholder=usual[1], **bare)
            servers[shop] = own or count
            weeks[shop] = hours or week
            if sites:
                options = dict(zip(sites, sites, strict=True)) | {EVERY_SITE: EACH_SITE}
                at = [*options.values()].index(outline.usual_place(shop, depot))
                label = f"Place of {name}"
                places[shop] = options[
                    form.choice(st.selectbox, f"at {shop}", label, [*options], at, width=_WIDTH, **bare)
                ]
    if len(shops) > MOST_ROWS:
        st.caption(f"Set the other {len(shops) - MOST_ROWS:,} shops in the shops table, once the network is made.")
    lacks_week = outline.has_labour and not all(weeks.values())
    return replace(facts, shop_locations=places, servers=servers, hours_per_week=weeks), lacks_week


def _optional(outline: Outline) -> str:
    return "Such as 40" if outline.has_labour else "Optional"
