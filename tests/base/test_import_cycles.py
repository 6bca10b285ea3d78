"""No modules import each other in a cycle, not even inside a function or only for type checking."""

import ast

import networkx as nx

from tests.support.server import ROOT


def import_graph(packages):
    """Return the imports between the modules of these packages, given as a dict from name to folder."""
    paths = {}
    for package, folder in packages.items():
        for path in folder.rglob("*.py"):
            parts = path.relative_to(folder).with_suffix("").parts
            paths[".".join([package, *parts]).removesuffix(".__init__")] = path
    graph = nx.DiGraph()
    for module, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                graph.add_edges_from((module, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{module} has a relative import."
                for alias in node.names:
                    submodule = f"{node.module}.{alias.name}"
                    graph.add_edge(module, submodule if submodule in paths else node.module)
    return graph.subgraph(paths)


def cycles(graph):
    return [sorted(group) for group in nx.strongly_connected_components(graph) if len(group) > 1]


def test_the_package_has_no_import_cycle():
    graph = import_graph({"rotable": ROOT / "engine" / "rotable", "rotable.pages": ROOT / "pages"})
    assert graph.has_edge("rotable.api", "rotable.planning.optimiser")
    assert cycles(graph) == []


def test_a_cycle_through_an_import_inside_a_function_is_found(tmp_path):
    (tmp_path / "a.py").write_text("from own.b import run")
    (tmp_path / "b.py").write_text("def run():\n    from own import a")
    assert cycles(import_graph({"own": tmp_path})) == [["own.a", "own.b"]]
