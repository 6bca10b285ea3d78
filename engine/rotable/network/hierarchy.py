"""Check that the supply tree and the parts tree have no loops, and are not too deep."""

import numpy as np

from rotable.base.arrays import Ints
from rotable.network import limits
from rotable.network.cells import Cells
from rotable.network.errors import Fault, quoted

_MOST_NAMED = 10
"""The most members of a loop that a message names."""


def check_hierarchy(
    cells: Cells, column: str, names: list[str], above: Ints, below: Ints, rows: Ints, faults: list[Fault]
) -> None:
    """Report every loop among the links or, if there is none, a tree that is too deep.

    Link k runs from node `above[k]` to node `below[k]`, and was given in row `rows[k]` of `cells`.
    """
    # Each pass removes the links at the top. What remains is in a loop, below one, or too deep.
    remaining = np.arange(len(above))
    for _ in range(limits.DEPTH - 1):
        remaining = remaining[np.isin(above[remaining], below[remaining])]
    if not len(remaining):
        return
    import networkx as nx  # slow to import, and only needed to name a fault

    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_edges_from((int(above[link]), int(below[link]), {"row": int(rows[link])}) for link in remaining)
    loops = [
        nx.find_cycle(graph.subgraph(nodes))
        for nodes in nx.strongly_connected_components(graph)
        if len(nodes) > 1 or graph.has_edge(min(nodes), min(nodes))
    ]
    kind, levels = ("suppliers", "echelons") if column == "supplier" else ("assemblies", "indentures")
    for loop in loops:
        path = [quoted(names[link[0]]) for link in loop[:_MOST_NAMED]]
        if len(loop) > _MOST_NAMED:
            path.append("…")
        path.append(path[0])
        row = max(graph.edges[link[0], link[1]]["row"] for link in loop)
        problem = f"The {kind} form a loop: {' → '.join(path)}."
        faults.append(cells.fault(row, column, problem, "Remove or change one of these links."))
    if not loops:
        problem = f"There are more {levels} than the limit of {limits.DEPTH}."
        faults.append(cells.fault(rows[remaining[0]], column, problem, "Merge some levels."))
