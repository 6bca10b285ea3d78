"""Export scenarios with their networks as one file, and import such a file."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache

from rotable.network.build import build_network
from rotable.network.errors import NetworkError
from rotable.network.limits import FILE_BYTES
from rotable.network.scenario import Scenario
from rotable.workspace.formats import Unreadable, pack, reading, unpack
from rotable.workspace.scenario_store import MOST_SCENARIOS, SavedScenario, ScenarioStore


@dataclass
class Imported:
    """The outcome of an import, with a sentence for each scenario that was left out."""

    added: int = 0
    already_here: int = 0
    faults: list[str] = field(default_factory=list)


def export_scenarios(store: ScenarioStore, scenarios: Sequence[SavedScenario]) -> bytes:
    """Give the content of an export file. A scenario whose network is lost is exported without it."""
    networks = {}
    for digest in dict.fromkeys(saved.snapshot.network for saved in scenarios):
        with suppress(Unreadable), reading():
            networks[digest] = json.loads(store.networks.content(digest))
    return pack("rotable-scenarios", {"scenarios": [saved.to_data() for saved in scenarios], "networks": networks})


def import_scenarios(store: ScenarioStore, file_name: str, content: bytes) -> Imported:
    """Add every scenario of an export file that opens, and replace none.

    It raises NetworkError if the file as a whole cannot be used.
    """
    if len(content) > FILE_BYTES:
        raise NetworkError(f"{file_name} is over the limit of {FILE_BYTES // 2**20} MB. Export fewer scenarios.")
    try:
        with reading():
            data = unpack("rotable-scenarios", content)
            rows = list(data["scenarios"])
            networks = dict(data["networks"])
    except Unreadable as error:
        raise NetworkError(
            f"{file_name} {error}. Import takes a file made by Export on this page; networks open on the Network page."
        ) from error
    if len(rows) > MOST_SCENARIOS:
        raise NetworkError(f"{file_name} holds {len(rows):,} scenarios, and at most {MOST_SCENARIOS} are kept.")

    built = lru_cache(maxsize=2)(lambda digest: build_network(networks[digest]))
    imported = Imported()
    for number, row in enumerate(rows, 1):
        label = f"Scenario {number} of {file_name}"
        try:
            with reading():
                saved = SavedScenario.from_data("", row)
                label = f"“{saved.name}”"
                if saved.snapshot.network not in networks:
                    raise Unreadable("comes without its network")
                scenario = Scenario(built(saved.snapshot.network), saved.snapshot.changes)
                _ = scenario.network
        except Unreadable as error:
            imported.faults.append(f"{label} {error}, and was left out.")
            continue
        try:
            is_new = store.adopt(saved, scenario)
        except NetworkError as error:
            imported.faults.append(f"The import stopped at {label}. {error}")
            break
        imported.added += is_new
        imported.already_here += not is_new
    return imported
