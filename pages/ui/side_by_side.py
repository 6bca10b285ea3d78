"""The tables of a comparison, with a column for each scenario."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import pandas as pd
import streamlit as st

from rotable.base.wording import counted, currency_prefix
from rotable.network.labels import item_labels
from rotable.pages.ui.look import title
from rotable.pages.ui.text import plain
from rotable.planning.optimiser import Plan
from rotable.reporting.charts.comparison import goal_words, plan_figures
from rotable.reporting.text.board import line_words
from rotable.reporting.text.differences import Differences
from rotable.studies.comparison import Contender, on_older_data, plans_of, stock_differences

MOST_ROWS = 500
MOST_CHANGES = 8
STYLE = """<style>
.side-by-side { overflow-x: auto; }
.side-by-side table { border-collapse: collapse; width: 100%; }
.side-by-side :is(th, td) { border-bottom: 1px solid color-mix(in srgb, currentColor 14%, transparent);
  padding: 0.2rem 0.6rem; text-align: left; vertical-align: baseline; overflow-wrap: anywhere; min-width: 7.5rem; }
.side-by-side th[scope=row] { font-weight: 400; opacity: 0.8; white-space: nowrap; padding-left: 0; width: 1%; }
.side-by-side th[scope=col] { font-size: 1.1rem; }
.side-by-side b { font-size: 1.15rem; white-space: nowrap; margin-right: 0.3rem; }
.side-by-side span { display: inline-block; }
.side-by-side ol { margin: 0; padding: 0 0 0 1.1rem; }
.side-by-side .better { color: color-mix(in srgb, #009e73 75%, currentColor); font-weight: 600; }
.side-by-side .worse { color: color-mix(in srgb, #d55e00 80%, currentColor); font-weight: 600; }
</style>"""


def figures_table(contenders: Sequence[Contender]) -> None:
    """Show each scenario's goal and key figures, with the differences from the first plan."""
    plans = plans_of(contenders)
    reference = next(iter(plans.values()), None)
    older = on_older_data(plans)
    rows = dict[str, dict[str, str]]()
    for each in contenders:
        if older and each.plan:
            age = '<span class="worse">Older</span>' if each.name in older else "Newest"
            rows.setdefault("Data", {})[each.name] = age
        today = each.scenario.base if each.scenario else None
        rows.setdefault("Goal", {})[each.name] = escape(goal_words(each.goal, today))
        for figure in plan_figures(each.plan, reference) if each.plan and reference else ():
            cell = f'<b>{escape(figure.value)}</b> <span class="{figure.verdict}">{escape(figure.note)}</span>'
            rows.setdefault(figure.label, {})[each.name] = cell
    _table(
        [each.name for each in contenders], rows, {each.name: "none" if each.plan else "no plan" for each in contenders}
    )


def input_tables(contenders: Sequence[Contender], differences: Differences) -> None:
    """Show each scenario's changes, and the inputs that differ once they are made."""
    scenarios = {each.name: each.scenario for each in contenders if each.scenario}
    networks = {name: escape(scenario.base.name or "Your network") for name, scenario in scenarios.items()}
    changes = {
        name: _numbered([line_words(scenario.base, c) for c in scenario.changes])
        for name, scenario in scenarios.items()
    }
    _table(list(scenarios), {"Network": networks, "Changes": changes}, {})
    if len(scenarios) < 2:
        return
    if not differences.rows:
        title("The inputs are the same")
        return
    title("The inputs that differ, once the changes are made")
    listed = differences.rows[:MOST_ROWS]
    subjects = item_labels(next(iter(scenarios.values())).base, [row.subject for row in listed])
    rows = pd.DataFrame([(row.input, of, row.where, *row.values) for row, of in zip(listed, subjects, strict=True)])
    _grid(rows, ["Input", "Of", "Where", *scenarios])
    cut = [f"{label} ({count:,} more)" for label, count in differences.left_out.items()]
    if len(differences.rows) > MOST_ROWS:
        cut.append(counted(len(differences.rows) - MOST_ROWS, "more row"))
    if cut:
        st.caption(plain(f"Too many to list: {'; '.join(cut)}."))


def stock_table(plans: Mapping[str, Plan]) -> None:
    """Show the items or stock points whose planned stock differs."""
    if len(plans) < 2:
        st.info("It takes two plans to compare their stock.")
        return
    by_location = st.toggle("By location", key="stock by location", persist_state="session")
    rows = stock_differences(list(plans.values()), by_location)
    if rows.empty:
        title("The planned stock is the same" + ("" if by_location else ", in each item's total"))
        return
    count = counted(len(rows), "case" if by_location else "item")
    title(f"The planned stock differs in {count}, with the most money at stake first")
    network = next(iter(plans.values())).network
    unit = currency_prefix(network.currency).strip()
    rows["item"] = item_labels(network, rows["item"])
    at_stake = st.column_config.NumberColumn(f"Price of the difference{f', {unit}' if unit else ''}", format="%,.0f")
    subjects = ["Item", "Location"] if by_location else ["Item"]
    _grid(rows.head(MOST_ROWS), [*subjects, *plans, at_stake])
    if len(rows) > MOST_ROWS:
        st.caption(f"The first {MOST_ROWS} of {len(rows):,}. Each plan's workbook has all its stock.")


def _grid(rows: pd.DataFrame, labels: Sequence[Any]) -> None:
    """Show a table with these headings. Columns are matched by position, because a scenario may be called Item."""
    columns = {f"column {position}": label for position, label in enumerate(labels)}
    st.dataframe(rows.set_axis(list(columns), axis=1), hide_index=True, column_config=columns)


def _numbered(changes: Sequence[str]) -> str:
    """Give the changes as a numbered list in HTML."""
    items = "".join(f"<li>{escape(change)}</li>" for change in changes[:MOST_CHANGES])
    more = f"and {len(changes) - MOST_CHANGES:,} more" if len(changes) > MOST_CHANGES else ""
    return f"<ol>{items}</ol>{more}" if changes else "None"


def _table(names: Sequence[str], rows: Mapping[str, Mapping[str, str]], missing: Mapping[str, str]) -> None:
    """Show a table with a column for each name. The cells are HTML. `missing` fills each column's empty cells."""

    def row(cells: Mapping[str, str]) -> str:
        return "".join(f"<td>{cells.get(name) or missing[name]}</td>" for name in names)

    head = "".join(f'<th scope="col">{escape(name)}</th>' for name in names)
    body = "".join(f'<tr><th scope="row">{escape(label)}</th>{row(cells)}</tr>' for label, cells in rows.items())
    st.html(f'<div class="side-by-side">{STYLE}<table><tr><td></td>{head}</tr>{body}</table></div>')
