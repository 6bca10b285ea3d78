"""The content of the shop board, the clusters and the list of changes, as plain data for the browser's components."""

from typing import Any

import numpy as np

from rotable.base.wording import counted, currency_prefix, days, money, number, round_money, rounded_count
from rotable.network.changes import Change, During, Together
from rotable.network.labels import item_label
from rotable.network.model import Network, digest
from rotable.network.scenario import Scenario
from rotable.network.schema import HOURS_IN_A_WEEK, TABLES
from rotable.network.shop import Shop
from rotable.page_models.board import ShopRow, shop_rows
from rotable.page_models.clusters import Cluster, Member, clusters_at
from rotable.page_models.levers import places
from rotable.page_models.server_worth import Worth
from rotable.studies.what_if import WhatIf

View = dict[str, Any]
"""Data that can be sent to a component as JSON."""

MOST_ROWS = 10
"""The busiest shops that are shown without a search. The bottleneck and edited shops are always shown too."""
MOST_WORTHY = 5
"""The shops where a server is worth most that are shown without a search."""
MOST_TIMES = 4
"""The rescaled repair times that are listed in a row's note, so that it fits on one line."""
CROWDED = 0.85
"""The utilisation from which a shop is drawn in the colour of queues."""
SURELY_PAYS = 1.4
"""Where a server's worth is an estimate, it is said to pay only if it is this many times its cost."""
LOAD_APART = 0.05
"""A row says how busy its servers really are once that is this far below the offered load."""
LONGEST_LINE = 160
"""The characters up to which a change is listed in full."""


def board_view(scenario: Scenario, result: WhatIf | None, worth: list[Worth] | None) -> View:
    """Return the shop board's data. `worth` has an entry for each of `shop_rows`.

    `result` and `worth` are None while the scenario has no plan.
    """
    network = scenario.network
    rows = shop_rows(scenario)
    figures = result.plan.shops.to_dict("records") if result else None
    bottleneck = result and result.bottleneck
    by_worth = [] if worth is None else [rows[at] for at in np.argsort([-each.saving for each in worth])]
    leading = {row.shops for row in (*rows[:MOST_ROWS], *by_worth[:MOST_WORTHY])}
    shown = []
    for at, row in enumerate(rows):
        first = row.shops[0]
        here = network.locations[row.shop.location]
        is_bottleneck = bool(bottleneck and bottleneck.shop == row.shop.name and here in bottleneck.locations)
        solved = figures[first] if figures and row.shop.can_queue else None
        view = _row(network, row) | {
            "isBottleneck": is_bottleneck,
            "matters": row.shops in leading or is_bottleneck or row.before != row.shop or bool(row.unskilled),
            "wait": days(solved["wait_days"]) if solved else "",
            "notes": _notes(network, row, solved),
        }
        if worth is not None and row.shop.can_queue:
            view |= _worth(network, first, worth[at])
        shown.append(view)
    return {
        "rows": shown,
        "places": places(network, with_shops=True),
        "currency": currency_prefix(network.currency).strip(),
        "crowded": CROWDED,
    }


def clusters_view(scenario: Scenario, where: str | None) -> View:
    """Return the data for the editor of which shop repairs which items, at one place."""
    network = scenario.network
    clusters = clusters_at(scenario, where)
    skills = set(filter(None, network.skill))
    return {
        "where": where,
        "places": places(network, with_shops=True),
        "clusters": [_cluster(network, cluster, skills) for cluster in clusters],
        "crowded": CROWDED,
    }


def lines_view(scenario: Scenario) -> View:
    """Return the data for the list of changes."""
    return {"lines": [_line(scenario.base, change) for change in scenario.changes]}


def _line(network: Network, change: Change) -> View:
    words = {"words": line_words(network, change), "inFull": change.in_full(network)}
    return words | {"isEvent": isinstance(change, During), "mark": line_mark(change)}


def line_words(network: Network, change: Change) -> str:
    """Describe a change with every item and its description if that fits on a line, and briefly otherwise."""
    in_full = change.in_full(network)
    return change.describe() if isinstance(change, Together) or len(in_full) > LONGEST_LINE else in_full


def line_mark(change: Change) -> str:
    """Return a key that identifies a line, even if another browser tab has moved it."""
    return digest(change)


def _row(network: Network, row: ShopRow) -> View:
    """Return the part of a board row that needs no plan."""
    shop = row.shop
    here = [network.locations[each] for each in network.shop_location[list(row.shops)]]
    values = {column.name: _rounded_for_input(getattr(shop, column.name)) for column in TABLES["shops"].held}
    return {
        "shop": shop.name,
        "place": row.place,
        "where": row.where,
        "locations": here,
        "values": values
        | {"overtime_share": round(100 * shop.overtime_share, 6), "utilisation": round(100 * row.load, 1) or None},
        "serversBefore": row.before and row.before.servers,
        "loadBefore": row.load_before,
        "isChanged": row.is_changed,
        "terms": _terms(shop),
        "warning": f"Lacks the skill for {counted(row.unskilled, 'item')}" if row.unskilled else "",
    }


def _rounded_for_input(value: float | None) -> float | None:
    """Round a value for an input box. Merging shops and changing hours leave long fractions."""
    return value and round(value, 0 if value >= 1000 else 2)


def _terms(shop: Shop) -> str:
    """Summarise a shop's hours, overtime and contractor."""
    terms = [f"{number(shop.hours_per_week)} h" if shop.hours_per_week < HOURS_IN_A_WEEK else "24/7"]
    if shop.works_overtime:
        terms.append(f"{number(100 * shop.overtime_share)}% overtime")
    if shop.overflows:
        terms.append("contractor")
    if shop.can_queue and not shop.is_flexible:
        terms.append("no overtime")
    return ", ".join(terms)


def _notes(network: Network, row: ShopRow, solved: dict[Any, Any] | None) -> list[str]:
    """Return the notes under a row. `solved` is the shop's row of `Evaluation.shops`, if there is a plan."""
    notes = []
    if solved:
        facts = []
        if row.load - solved["utilisation"] > LOAD_APART:
            facts.append(f"Servers really work {solved['utilisation']:.0%} of the time")
        if row.shop.works_overtime:
            facts.append(f"{rounded_count(solved['overtime_hours'], 'hour')} of overtime a year")
        if row.shop.overflows:
            facts.append(f"{rounded_count(solved['overflow_jobs'], 'job')} sent out a year")
        if facts:
            notes.append(" · ".join(facts))
    if row.rescaled:
        times = (
            f"{item_label(network, each.item)} {days(each.days)}, was {days(each.days_before)}"
            for each in row.rescaled[:MOST_TIMES]
        )
        notes.append(f"Hands-on times now: {'; '.join(times)}")
    return notes


def _worth(network: Network, shop: int, worth: Worth) -> View:
    """Say what one more server saves and costs, and whether it pays."""
    cost = float(network.yearly_cost_per_server[shop])
    has_cost = not np.isnan(network.server_cost[shop])
    return {
        "worth": f"saves {(money if worth.is_solved else _approximate_money)(worth.saving, network.currency)}",
        "cost": f"costs {money(cost, network.currency)} a year" if has_cost else "",
        "pays": has_cost and worth.saving > (1 if worth.is_solved else SURELY_PAYS) * cost,
    }


def _approximate_money(amount: float, currency: str) -> str:
    """Write an estimated amount to two digits, which is all the precision that it has."""
    if amount < 1:
        return "nothing"
    return f"≈{round_money(float(f'{amount:.2g}'), currency)}"


def _cluster(network: Network, cluster: Cluster, skills: set[str]) -> View:
    return {
        "shop": cluster.name,
        "servers": cluster.servers,
        "capacity": cluster.capacity,
        "load": cluster.load,
        "lacks": sorted(filter(cluster.lacks, skills)),
        "items": [_member(network, member) for member in cluster.members],
    }


def _member(network: Network, member: Member) -> View:
    name = network.items[member.item]
    description = network.item_descriptions[member.item]
    flags = {"goesFirst": member.goes_first, "lacksSkill": member.lacks_skill, "isMoved": member.is_moved}
    return {
        "name": name,
        "description": "" if item_label(network, member.item) == name else description,
        "skill": network.skill[member.item],
        "work": float(f"{member.work:.4g}"),
        "labour": float(f"{member.labour:.4g}"),
    } | {flag: True for flag, is_so in flags.items() if is_so}
