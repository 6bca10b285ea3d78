"""Two months of a made-up helicopter operator's raw exports, with the facts that they lack."""

import gzip

from tests.support.server import ROOT

SYSTEMS = {"Aberdeen": 11, "Stavanger": 8, "Den Helder": 6}
FLYING_HOURS = 1200
DEPOT = "Central Stores"


def exports_of(month: str) -> dict[str, bytes]:
    """Give the files of "november" or "december", by name. The long ones are stored compressed."""
    files = {}
    for path in sorted((ROOT / "tests" / "cases" / "helicopters" / month).iterdir()):
        content = path.read_bytes()
        files[path.name.removesuffix(".gz")] = gzip.decompress(content) if path.suffix == ".gz" else content
    return files
