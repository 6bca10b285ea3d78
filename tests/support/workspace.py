from rotable.base.cache import Cache
from rotable.network.build import build_network
from rotable.network.changes import AddServers
from rotable.workspace.workspace import Workspace

ONE_MORE = AddServers("Bench", None, 1)


def pumps(name="Pumps", items=2):
    names = [f"Pump {number}" for number in range(items)]
    return build_network(
        {
            "name": name,
            "locations": [{"location": "Works", "systems": 4}],
            "items": [{"item": item, "price": 100, "failures_per_year": 6 / items} for item in names],
            "shops": [{"shop": "Bench", "servers": 2}],
            "repairs": [{"item": item, "repair_share": 1, "repair_days": 10, "shop": "Bench"} for item in names],
        }
    )


def two_shops():
    shop_of = {"Pump": "Bench", "Valve": "Bench", "Seal": "Lathe"}
    return build_network(
        {
            "name": "Two shops",
            "locations": [{"location": "Works", "systems": 4}],
            "items": [{"item": item, "price": 100, "failures_per_year": 6} for item in shop_of],
            "shops": [
                {"shop": "Bench", "servers": 3, "hours_per_week": 40},
                {"shop": "Lathe", "servers": 2, "hours_per_week": 40},
            ],
            "repairs": [{"item": item, "repair_share": 1, "repair_days": 5, "shop": shop_of[item]} for item in shop_of],
        }
    )


def reopened(workspace_or_folder):
    """As after a restart: nothing is left in memory."""
    if isinstance(workspace_or_folder, Workspace):
        workspace_or_folder.wait()
        workspace_or_folder = workspace_or_folder.folder
    Cache.clear_all()
    return Workspace(workspace_or_folder, pumps)


def save(workspace, name):
    return workspace.scenarios.save(name, workspace.scenario, workspace.goal)


def names(scenarios):
    return [saved.name for saved in scenarios]


def servers(workspace):
    return int(workspace.scenario.network.servers[0])


def files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
