"""Charts of the supply tree and the parts tree."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from rotable.base.wording import counted, money, shortened
from rotable.network.model import Network
from rotable.reporting.charts import colours
from rotable.reporting.charts.figures import Figure, axis, figure, hover, text

MOST_NODES = 45
"""The nodes that are drawn. Branches that do not fit are summed up as "and 12 more"."""
ROW = 30
"""The height of a row, in pixels."""


@dataclass
class _Node:
    """A location or an item in a drawn tree. If `member` is None, it stands for `left_out` others."""

    member: int | None
    depth: int
    below: list["_Node"]
    left_out: int = 0
    row: float = 0


def supply_tree(network: Network) -> Figure:
    """Draw which location supplies which, with the spares at each."""
    customers = defaultdict(list)
    for here, supplier in enumerate(network.supplier.tolist()):
        customers[supplier].append(here)

    def describe(here: int) -> tuple[str, str]:
        spares = counted(int(network.stock[here].sum()), "spare")
        systems = int(network.systems[here])
        worth = money(float(network.stock[here] @ network.price), network.currency)
        details = f"{spares} worth {worth}"
        if systems:
            details += f", {counted(systems, 'system')}"
        return network.locations[here], details

    sites = counted(int(np.count_nonzero(network.systems)), "operating site")
    finding = f"Spares reach {sites} through {counted(int(network.echelon.max()), 'echelon')}"
    return _tree(finding, "Echelon", customers[-1], customers, network.stock.sum(axis=1).tolist(), describe)


def parts_tree(network: Network, assembly: str) -> Figure:
    """Draw one assembly with all the parts inside it. A part of several subassemblies is drawn under each."""
    parts = defaultdict(list)
    top = network.items.index(assembly)
    for whole, part in zip(network.assembly.tolist(), network.part.tolist(), strict=True):
        parts[whole].append(part)
    spares = network.stock.sum(axis=0).tolist()

    def describe(item: int) -> tuple[str, str]:
        held = f"{counted(spares[item], 'spare')} at {money(network.price[item], network.currency)}"
        return network.items[item], f"{network.item_descriptions[item]}\n{held}".strip()

    finding = f"A repair of {shortened(assembly)} can need any of {counted(len(parts[top]), 'part')}"
    return _tree(finding, "Indenture", [top], parts, spares, describe)


def assemblies(network: Network, ranked: Sequence[int]) -> list[str]:
    """Return the names of those of the `ranked` items that have parts."""
    has_parts = set(network.assembly.tolist())
    return [network.items[item] for item in ranked if item in has_parts]


def _tree(
    finding: str,
    level: str,
    roots: list[int],
    below: Mapping[int, list[int]],
    spares: list[int],
    describe: Callable[[int], tuple[str, str]],
) -> Figure:
    """Draw a tree from left to right. `below` gives each member's children, and `describe` its name and details."""
    nodes = _laid_out(roots, below)
    links = [(node, each) for node in nodes for each in node.below]
    lines = {
        "type": "scatter",
        "mode": "lines",
        "x": [
            x for one, other in links for x in (one.depth, other.depth - 0.15, other.depth - 0.15, other.depth, None)
        ],
        "y": [y for one, other in links for y in (one.row, one.row, other.row, other.row, None)],
        "line": {"color": colours.BASELINE, "width": 1.5},
        "hoverinfo": "skip",
    }
    words = [(f"and {node.left_out:,} more", "") if node.member is None else describe(node.member) for node in nodes]
    held = ["" if node.member is None else f" ({spares[node.member]:,})" for node in nodes]
    dots = {
        "type": "scatter",
        "mode": "markers+text",
        "x": [node.depth for node in nodes],
        "y": [node.row for node in nodes],
        "marker": {"size": 11, "color": [colours.BASELINE if node.member is None else colours.PLAN for node in nodes]},
        "text": [text(shortened(name, 26)) + stock for (name, _), stock in zip(words, held, strict=True)],
        "textposition": ["top right" if node.below else "middle right" for node in nodes],
        "cliponaxis": False,
        **hover(f"{name}\n{details}" for name, details in words),
    }
    deepest = max(node.depth for node in nodes)
    rows = max(node.row for node in nodes) + 1
    x = axis(f"{level} (planned spares in brackets)", range=[0.9, deepest + 0.9], tickvals=list(range(1, deepest + 1)))
    y = axis("", range=[rows - 0.4, -1], visible=False)
    return figure(finding, [lines, dots], x | {"showgrid": False}, y, int(130 + ROW * rows), showlegend=False)


def _laid_out(roots: list[int], below: Mapping[int, list[int]]) -> list[_Node]:
    """Choose the nodes to draw, and give each its row.

    Nodes are added a level at a time, so a large tree keeps its top. Each leaf gets a row, and a parent is centred on
    its children.
    """
    root = _Node(None, 0, [])
    nodes = list[_Node]()
    growing = [(root, roots)]
    while growing:
        room = max((MOST_NODES - len(nodes)) // len(growing), 0)
        level = []
        for parent, members in growing:
            shown = members if len(members) <= max(room, 1) else members[: max(room - 1, 0)]
            parent.below = [_Node(member, parent.depth + 1, []) for member in shown]
            if len(shown) < len(members):
                parent.below.append(_Node(None, parent.depth + 1, [], len(members) - len(shown)))
            level += parent.below
        nodes += level
        growing = [(node, below[node.member]) for node in level if node.member is not None and below.get(node.member)]

    rows = count()

    def place(node: _Node) -> float:
        placed = [place(each) for each in node.below]
        node.row = (placed[0] + placed[-1]) / 2 if placed else next(rows)
        return node.row

    place(root)
    return nodes
