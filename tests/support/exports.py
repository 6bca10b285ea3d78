"""Made-up exports, each with one of the traits that real maintenance systems and ERPs have."""

import lzma
from pathlib import Path

import rotable
from rotable.importing.reading import Upload

FOLDER = Path(__file__).parents[1] / "files" / "exports"
KINDS = FOLDER / "kinds"


def two_parts(rate=1.2):
    """The network that the small histories belong to."""
    parts = ("HP-310", "AV-522")
    return rotable.load(
        {
            "locations": [{"location": "2100", "systems": 10}],
            "items": [{"item": part, "price": 1000, "failures_per_year": rate} for part in parts],
            "shops": [{"shop": "HYD", "location": "2100", "hours_per_week": 40}],
            "repairs": [{"item": part, "repair_share": 1, "repair_hours": 8, "shop": "HYD"} for part in parts],
        }
    )


def upload(*lines, name="export.csv"):
    return Upload(name, "\n".join(lines).encode())


def helicopters(month, name):
    """One export of a made-up operator of 25 helicopters."""
    return Upload(f"{name}.csv", lzma.decompress((FOLDER / "helicopters" / month / f"{name}.csv.xz").read_bytes()))


def warnings_among(notes):
    return [note for note in notes if isinstance(note, rotable.Caution)]
