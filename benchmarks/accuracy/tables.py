"""The study's results as Markdown tables."""

from collections.abc import Callable
from statistics import fmean

import numpy as np

from benchmarks.accuracy import paper
from benchmarks.reporting import markdown
from rotable.analysis.evaluation import evaluate
from rotable.analysis.methods import METHODS, MethodName, methods_for
from rotable.network.model import Network
from rotable.planning.optimiser import optimise
from rotable.samples import PAPER_CELLS, submarines
from rotable.shops.error_map import worst_error
from tests.support.oracles.coverage import coverage
from tests.support.oracles.trials import FAMILIES, Trial

COMPARED: tuple[MethodName, ...] = ("finite", "finite-2002", "infinite")


def summary(trials: dict[str, list[Trial]]) -> str:
    """Tabulate each method's mean and worst error in availability, by family of networks."""

    def errors(chosen: list[Trial], method: MethodName) -> str:
        if any(method not in methods_for(trial.network) for trial in chosen):
            return ""
        sizes = [abs(trial.error(method)) for trial in chosen]
        return f"{fmean(sizes):.2f} / {max(sizes):.2f}"

    rows = [
        [
            FAMILIES[name].title,
            len(chosen),
            f"± {fmean(trial.half_width for trial in chosen):.2f}",
            *(errors(chosen, method) for method in COMPARED),
        ]
        for name, chosen in trials.items()
        if chosen
    ]
    return markdown(["Networks", "Count", "Simulation's margin", *(f"`{method}`" for method in COMPARED)], rows)


def amounts(trials: dict[str, list[Trial]]) -> str:
    """Tabulate the mean and worst relative errors in the yearly overtime and jobs sent out."""

    def errors(chosen: list[Trial], amount: str) -> str:
        sizes = [
            abs(trial.predicted().shops[amount].sum() / trial.amounts[amount] - 1)
            for trial in chosen
            if trial.amounts[amount]
        ]
        return f"{fmean(sizes):.0%} / {max(sizes):.0%}"

    rows = [
        [FAMILIES[name].title, errors(trials[name], "overtime_hours"), errors(trials[name], "overflow_jobs")]
        for name in ("flexible", "together")
        if trials[name]
    ]
    return markdown(["Networks", "Overtime hours", "Jobs sent out"], rows)


def service(trials: dict[str, list[Trial]]) -> str:
    """Tabulate the mean and worst errors in the fill rate and the mean wait."""

    def errors(chosen: list[Trial], error: Callable[[Trial], float], digits: int) -> str:
        sizes = [abs(error(trial)) for trial in chosen]
        return f"{fmean(sizes):.{digits}f} / {max(sizes):.{digits}f}"

    rows = [
        [FAMILIES[name].title, errors(chosen, Trial.fill_rate_error, 2), errors(chosen, Trial.wait_error, 1)]
        for name, each in trials.items()
        if (chosen := [trial for trial in each if trial.amounts])
    ]
    return markdown(["Networks", "Fill rate, points", "Mean wait, %"], rows)


def cells(trials: list[Trial]) -> str:
    """Repeat the paper's Table 3."""
    header = ["Echelons", "Indentures", "Servers", "Failures", "Load", "Simulated", *(f"`{m}`" for m in METHODS)]
    rows = [
        [
            *cell.values(),
            _simulated(trial),
            *(f"{100 * trial.predicted(method).availability:.2f}" for method in METHODS),
            f"{simulated:.1f} ± {half_width:.2f}",
            f"{finite:.2f}",
            f"{infinite:.2f}",
        ]
        for cell, trial, (finite, simulated, half_width, infinite) in zip(
            PAPER_CELLS, trials, paper.TABLE_3, strict=True
        )
    ]
    return markdown([*header, "Paper: simulated", "Paper: finite", "Paper: infinite"], rows)


def factors(trials: list[Trial]) -> str:
    """Repeat the paper's Tables 4 and 5."""
    rows = []
    for subset, printed in paper.TABLES_4_AND_5.items():
        chosen = [trial for trial in trials if not subset or PAPER_CELLS[trial.number - 1][subset[0]] == subset[1]]
        errors = [fmean(abs(trial.error(method)) for trial in chosen) for method in METHODS]
        name = f"{subset[0].replace('_', ' ').capitalize()} {subset[1]}" if subset else "All"
        rows.append([name, *(f"{error:.2f}" for error in (*errors, *printed))])
    return markdown(["Cells", *(f"`{method}`" for method in METHODS), "Paper: finite", "Paper: infinite"], rows)


def networks(trials: list[Trial]) -> str:
    """Tabulate each random network, with its simulated and its predicted availability."""
    methods = [method for method in METHODS if all(method in methods_for(trial.network) for trial in trials)]
    header = ["Seed", "Measure", "Locations", "Items", "Shops", "Simulated", *(f"`{method}`" for method in methods)]
    rows = [
        [
            trial.number,
            trial.network.measure,
            *map(len, (trial.network.locations, trial.network.items, trial.network.shop_names)),
            _simulated(trial),
            *(f"{100 * trial.predicted(method).availability:.2f}" for method in methods),
            f"{trial.error():+.2f}",
        ]
        for trial in trials
    ]
    table = markdown([*header, "Error of `finite`"], rows)
    if sizes := [abs(error) for trial in trials for error in trial.fleet_errors()]:
        table += f"\n\nThe {len(sizes)} single fleets err by {fmean(sizes):.2f} on average, {max(sizes):.2f} at most."
    if sizes := [abs(trial.shipments_error()) for trial in trials if trial.amounts.get("lateral_shipments")]:
        table += f" The lateral shipments err by {fmean(sizes):.0f}% on average, {max(sizes):.0f}% at most."
    return table


def kinds(trials: list[Trial]) -> str:
    """Tabulate the errors of `finite` by kind of network, to show where it is least accurate."""
    tests: dict[str, Callable[[Trial], bool]] = {
        "Simulated below 75%": lambda trial: trial.simulated < 75,
        "Simulated 75% to 90%": lambda trial: 75 <= trial.simulated < 90,
        "Simulated 90% or more": lambda trial: trial.simulated >= 90,
        "One shop a location: every part returns to its assembly's queue": lambda trial: _one_shop(trial.network),
        "Two or three shops a location": lambda trial: not _one_shop(trial.network),
        "One system a site (`no-backorder`)": lambda trial: trial.network.measure == "no-backorder",
        "Fleets (`fleet`)": lambda trial: trial.network.measure == "fleet",
    }
    rows = [
        [kind, len(errors), f"{fmean(map(abs, errors)):.2f}", f"{max(errors, key=abs):+.2f}", f"{fmean(errors):+.2f}"]
        for kind, test in tests.items()
        if (errors := [trial.error() for trial in trials if test(trial)])
    ]
    return markdown(["Random networks", "Count", "Mean absolute error", "Worst error", "Mean signed error"], rows)


def allocations() -> str:
    """Repeat the paper's Tables 6 and 7, and what each allocation costs and gives at the assumed prices."""
    stocks = []
    totals = []
    for (method, utilisation), printed in paper.TABLES_6_AND_7.items():
        network = submarines(utilisation=utilisation)
        plan = optimise(network, target=0.95, method=method)
        columns = [network.items.index(item) for item in paper.ITEMS]
        for echelon, place in enumerate(("Depot", "Supply ship", "Submarine")):
            ours = plan.network.stock[network.echelon == echelon + 1][:, columns].mean(axis=0)
            pairs = (f"{mean:.3g} ({theirs})" for mean, theirs in zip(ours, printed[echelon], strict=True))
            stocks.append([f"`{method}`", utilisation, place, *pairs])
        stock = np.zeros_like(network.stock)
        stock[:, columns] = np.array(printed)[network.echelon - 1]
        evaluations = [evaluate(plan.network), evaluate(network.with_stock(stock))]
        figures = [
            text for each in evaluations for text in (f"{each.investment:,.0f}", f"{100 * each.availability:.1f}")
        ]
        totals.append([f"`{method}`", utilisation, *figures])
    header = ["Planned with", "Load", "Our stock costs", "and gives", "The paper's stock costs", "and gives"]
    return f"{markdown(['Planned with', 'Load', 'At each', *paper.ITEMS], stocks)}\n\n{markdown(header, totals)}"


def error_map() -> str:
    """Repeat the paper's Figure 3."""
    loads = (0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 0.95)
    rows = [
        [servers, *(" / ".join(f"{100 * worst_error(servers, load, chain):.1f}" for chain in (1, 2)) for load in loads)]
        for servers in (1, 2, 3, 4, 6, 10, 15)
    ]
    return markdown(["Servers", *(f"Load {load}" for load in loads)], rows)


def intervals(runs: int = 200) -> str:
    shops = ((1, 0.8), (3, 0.7), (10, 0.9), (3, 0.95))
    rows = [
        [f"M/M/{servers}, load {load}", runs, *(f"{share:.1%}" for share in coverage(servers, load, runs).values())]
        for servers, load in shops
    ]
    return markdown(["Shop", "Runs", "Availability", "Backorders", "Fill rate", "Utilisation", "Wait"], rows)


def _simulated(trial: Trial) -> str:
    return f"{trial.simulated:.2f} ± {trial.half_width:.2f}"


def _one_shop(network: Network) -> bool:
    return len(network.shop_names) == len(network.locations)
