"""Plain text and tables for a check by simulation."""

from collections.abc import Iterator

import pandas as pd

from rotable.analysis.methods import METHODS, MethodName, method_named
from rotable.analysis.service import WAIT
from rotable.base.wording import KeyFigure, counted, listed, number, percent, points, rounded_count
from rotable.network.model import DAYS_PER_YEAR
from rotable.reporting.text.fleets import fleet_names, fleet_noun
from rotable.studies.check import Check

METHOD_NAMES: dict[MethodName, str] = {
    "finite": "Rotable (finite)",
    "finite-2002": "The 2002 paper (finite-2002)",
    "infinite": "Ignoring queues (infinite)",
    "no-wait": "No waiting (no-wait)",
    "metric": "Classic METRIC (metric)",
}
CLOSE = 0.005
"""A prediction is called close within this error in availability, on which no planner would act."""


def margin(half_width: float) -> str:
    """Write the half-width of an availability's confidence interval, in percentage points."""
    return f"± {number(100 * half_width, 2)} points"


def check_answer(check: Check) -> tuple[str, str, list[KeyFigure]]:
    """Say whether the simulation confirms the prediction. Return the finding, its detail and the key figures."""
    simulation = check.simulation
    predicted = check.predictions["finite"]
    error = check.error()
    both = f"{percent(simulation.availability)} simulated, {percent(predicted.availability)} predicted"
    within = abs(error) <= simulation.half_width
    off = f"{number(100 * abs(error), 2)} points {'high' if error > 0 else 'low'}"
    if simulation.warnings:
        finding = f"This simulation is too short to tell: {both}"
    elif within:
        finding = f"Simulation confirms the prediction: {both}"
    elif abs(error) <= CLOSE:
        finding = f"The prediction is close, {off}: {both}"
    else:
        finding = f"The prediction is {points(abs(error))} too {'high' if error > 0 else 'low'}: {both}"
    years = simulation.length.days * simulation.replications / DAYS_PER_YEAR
    detail = (
        f"{counted(simulation.failures, 'failure')} were followed one by one through shops and shelves: "
        f"{number(years)} years of operation in all. "
        f"The fill rate was {percent(simulation.fill_rate)} ({percent(predicted.fill_rate)} predicted), and the mean "
        f"wait {WAIT.shown(simulation.wait_hours)} ({WAIT.shown(predicted.wait_hours)})."
    )
    if simulation.network.pools:
        detail += (
            f" The sites lent each other {rounded_count(simulation.lateral_shipments, 'unit')} a year "
            f"({predicted.lateral_shipments:,.0f} predicted)."
        )
    figures = [
        KeyFigure(
            "Simulated availability",
            percent(simulation.availability),
            margin(simulation.half_width),
            meaning="With the half-width of its 95% confidence interval",
        ),
        KeyFigure(
            "Predicted availability",
            percent(predicted.availability),
            "within the margin" if within else off,
            meaning="By the finite method, which every other page uses",
        ),
        *_ignoring_queues(check),
        KeyFigure(
            "Units missing from systems",
            number(simulation.backorders),
            f"± {number(simulation.backorders_half_width, 2)}; predicted {number(predicted.backorders)}",
            meaning="Simulated mean backorders (EBO) at the operating sites",
        ),
    ]
    return finding, detail, figures


def _ignoring_queues(check: Check) -> Iterator[KeyFigure]:
    """Yield the infinite method's prediction as a key figure, if it has one."""
    if "infinite" in check.predictions:
        yield KeyFigure(
            "Predicted ignoring queues",
            percent(check.predictions["infinite"].availability),
            f"{points(check.error('infinite'), signed=True)} from simulation",
            meaning="By the infinite method: VARI-METRIC fed with the true mean turnaround times",
        )


def left_out(check: Check) -> str:
    """Say which methods give no prediction for this network, and why."""
    reasons = []
    for method in (each for each in METHODS if each not in check.predictions):
        lacks = [each.name for each in method_named(method).refuses if each.first_use(check.simulation.network)]
        why = f"it has no {listed(lacks, len(lacks)).replace(' and ', ' or ')}" if lacks else "it finds no answer"
        reasons.append(f"{METHOD_NAMES[method]} is left out: {why}.")
    return " ".join(reasons)


def flexing_finding(check: Check) -> str:
    """Say how much overtime and contractor work a simulated year has, against the prediction."""
    totals = check.shops[
        ["overtime_hours", "predicted_overtime_hours", "overflow_jobs", "predicted_overflow_jobs"]
    ].sum()
    kinds = (("overtime_hours", "hour", "of overtime"), ("overflow_jobs", "job", "for a contractor"))
    parts = [
        f"{rounded_count(totals[column], unit)} {what} ({totals[f'predicted_{column}']:,.0f} predicted)"
        for column, unit, what in kinds
        if totals[column] or totals[f"predicted_{column}"]
    ]
    return f"A simulated year has {listed(parts)}"


def flexing_table(check: Check) -> pd.DataFrame:
    """Tabulate a year's overtime and jobs sent out, simulated and predicted, for the shops that have any."""
    shops = check.shops
    table = {}
    for column, what, unit in (("overtime_hours", "Overtime", "hours"), ("overflow_jobs", "Sent out", "jobs")):
        if shops[column].any() or shops[f"predicted_{column}"].any():
            table[f"{what}, simulated ({unit})"] = shops[column]
            table[f"± {unit}"] = shops[f"{column}_half_width"]
            table[f"{what}, predicted ({unit})"] = shops[f"predicted_{column}"]
    amounts = pd.DataFrame(table, index=shops.index)
    named = pd.DataFrame({"Shop": shops["shop"], "Location": shops["location"]}).join(amounts)
    return named[amounts.any(axis=1)]


def site_table(check: Check) -> pd.DataFrame:
    """Tabulate each site's simulated and predicted availability, in per cent."""
    shares = {"availability": "Simulated", "half_width": "± points"} | {
        method: METHOD_NAMES[method] for method in check.predictions
    }
    if check.sites["enough_systems"].notna().any():
        shares["enough_systems"] = "Time with enough systems, simulated"
    names = {fleet_noun(check.simulation.network).capitalize(): fleet_names(check.sites)}
    return pd.DataFrame(names | {new: 100 * check.sites[old] for old, new in shares.items()})


def shop_table(check: Check) -> pd.DataFrame:
    """Tabulate each shop's simulated and predicted utilisation and wait.

    Only the two finite methods are shown. The infinite method takes its waits from them, and the others have none.
    """
    shops = check.shops
    table = {
        "Shop": shops["shop"],
        "Location": shops["location"],
        "Servers": shops["servers"],
        "Working, simulated (%)": 100 * shops["utilisation"],
        "± points": 100 * shops["utilisation_half_width"],
        "Working, predicted (%)": 100 * shops["predicted_utilisation"],
        "Wait, simulated (days)": shops["wait_days"],
        "± days": shops["wait_days_half_width"],
    }
    queueing = [method for method in ("finite", "finite-2002") if method in check.predictions]
    return pd.DataFrame(table | {f"Wait, {method} (days)": shops[method] for method in queueing})
