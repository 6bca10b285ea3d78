"""Charts of the simulation beside the predictions: for the whole network, by site and by shop."""

from collections.abc import Callable, Iterable

import pandas as pd

from rotable.analysis.methods import MethodName
from rotable.base.wording import days, number, percent, points, shortened
from rotable.reporting.charts import colours
from rotable.reporting.charts.figures import Figure, Part, axis, figure, hover, name_axis, share_axis
from rotable.reporting.text.check import METHOD_NAMES
from rotable.reporting.text.fleets import fleet_names, fleet_noun
from rotable.studies.check import Check

MOST_ROWS = 12
"""The sites or shops in one chart. More would not leave room for their names."""
_MARKERS: dict[MethodName, tuple[str, str]] = {
    "finite": (colours.PLAN, "diamond"),
    "finite-2002": (colours.BASELINE, "square"),
    "infinite": (colours.INFINITE, "triangle-up"),
    "no-wait": (colours.INFINITE, "triangle-up-open"),
    "metric": (colours.INFINITE, "triangle-down-open"),
}


def method_chart(check: Check) -> Figure:
    """Draw each method's availability against the simulation's confidence interval."""
    simulation = check.simulation
    methods = list(check.predictions)
    traces = [_simulated([simulation.availability], [simulation.half_width], percent)]
    traces[0] |= {"mode": "markers+text", "text": [percent(simulation.availability)], "textposition": "top center"}
    for row, method in enumerate(methods, start=1):
        value = check.predictions[method].availability
        label = {"mode": "markers+text", "text": [percent(value)], "textposition": "top center"}
        traces.append(_predicted(method, [value], percent) | {"y": [row]} | label)
    band = {
        "type": "rect",
        "x0": simulation.availability - simulation.half_width,
        "x1": min(simulation.availability + simulation.half_width, 1),
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "fillcolor": colours.faded(colours.SIMULATION, 0.2),
        "line": {"width": 1, "color": colours.faded(colours.SIMULATION, 0.2)},
        "layer": "below",
    }
    worst = max(methods, key=lambda method: abs(check.error(method)))
    finding = f"Rotable is {points(abs(check.error()))} from simulation"
    if points(abs(check.error(worst))) != points(abs(check.error())):
        finding += f"; other methods are up to {points(abs(check.error(worst)))} off"
    names = ["Simulation", *(METHOD_NAMES[method] for method in methods)]
    y = name_axis("Method", names, range=[len(names) - 0.5, -0.8])
    return figure(finding, traces, share_axis("Availability"), y, 400, shapes=[band], showlegend=False)


def site_chart(check: Check) -> Figure:
    """Draw the simulated and predicted availability of the lowest sites."""
    sites = check.sites
    shown = check.sites.head(MOST_ROWS)
    traces = [_simulated(shown["availability"], shown["half_width"], percent)]
    traces += [
        _predicted(method, shown[method], percent) for method in ("finite", "infinite") if method in check.predictions
    ]
    errors = (sites["finite"] - sites["availability"]).abs()
    noun = fleet_noun(check.simulation.network)
    finding = f"No {noun} is more than {points(errors.max())} from its prediction"
    y = name_axis(_label_with_count(noun.capitalize(), shown, sites, "lowest"), fleet_names(shown).tolist())
    return figure(finding, traces, share_axis("Availability"), y, 400)


def wait_chart(check: Check) -> Figure:
    """Draw the simulated and predicted waits of the shops with the longest. The check must have shops."""
    shown = check.shops.head(MOST_ROWS)
    traces = [
        _simulated(shown["wait_days"].fillna(0), shown["wait_days_half_width"].fillna(0), days),
        _predicted("finite", shown["finite"], days),
    ]
    names = [
        f"{shortened(shop, 20)}, {shortened(location, 14)}"
        for shop, location in zip(shown["shop"], shown["location"], strict=True)
    ]
    longest = shown.fillna({"wait_days": 0}).iloc[0]
    finding = (
        f"The longest wait, at {shortened(longest['shop'])}, is {number(longest['wait_days'])} days in simulation "
        f"and {number(longest['finite'])} predicted"
    )
    x = axis("Mean wait for a server (days)", rangemode="tozero")
    y = name_axis(_label_with_count("Shop", shown, check.shops, "longest"), names)
    return figure(finding, traces, x, y, max(240, 120 + 28 * len(names)))


def _label_with_count(label: str, shown: pd.DataFrame, every: pd.DataFrame, which: str) -> str:
    """Return an axis label that says how many rows are shown, if some are left out."""
    return label if len(shown) == len(every) else f"{label} ({which} {len(shown)} of {len(every):,})"


def _simulated(values: Iterable[float], half_widths: Iterable[float], word: Callable[[float], str]) -> Part:
    """Return a trace of simulated values with their confidence intervals. `word` puts a value in words."""
    bars = {"type": "data", "array": list(half_widths), "color": colours.SIMULATION, "thickness": 2, "width": 7}
    marker = {"color": colours.SIMULATION, "size": 13}
    return _dots("Simulated, with 95% interval", list(values), marker, word) | {"error_x": bars}


def _predicted(method: MethodName, values: Iterable[float], word: Callable[[float], str]) -> Part:
    """Return a trace of one method's predictions."""
    colour, symbol = _MARKERS[method]
    return _dots(METHOD_NAMES[method], list(values), {"color": colour, "symbol": symbol, "size": 10}, word)


def _dots(name: str, values: list[float], marker: Part, word: Callable[[float], str]) -> Part:
    return {
        "type": "scatter",
        "name": name,
        "mode": "markers",
        "x": values,
        "y": list(range(len(values))),
        "marker": marker,
        "cliponaxis": False,
        **hover(f"{name}: {word(value)}" for value in values),
    }
