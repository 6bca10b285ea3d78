"""Telling what dropped files are for: a new network, or an update of the one in use."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from rotable.base.progress import Progress, silent
from rotable.base.wording import counted, listed
from rotable.importing.conversions import is_number
from rotable.importing.headings import table_named
from rotable.importing.mapping import Corrections, FileKind, Preview
from rotable.importing.memory import Memory
from rotable.importing.names import Names
from rotable.importing.parts_list import Listing
from rotable.importing.reading import Upload, open_uploads
from rotable.importing.sheet_reading import tables_in
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.page_models.mapping_edits import HISTORIES
from rotable.refreshing.recognising import kind_of, preview

_GENERIC_WORD = re.compile(
    r"(?i)(spare|part|item|material|article|stock|rotable|component|inventory|catalog(ue)?|master|list|export|extract"
    r"|report|data|sheet|book|table|file|final|new|copy|all|of|v|\d)+s?(list)?"
)
"""The words in a file's name that say nothing about the fleet."""


@dataclass(frozen=True)
class SortedFiles:
    """What each dropped file seems to be."""

    kinds: dict[str, FileKind | None] = field(default_factory=dict)
    """By the name of the file, the largest first. It is empty if the files hold a whole network."""
    is_update: bool = False
    """Whether they seem to be about the network in use."""

    @property
    def histories(self) -> list[str]:
        """The files that hold removals or repair orders."""
        return [name for name, kind in self.kinds.items() if kind in HISTORIES]

    def file_of(self, kind: FileKind) -> str | None:
        """Give the largest file of this kind."""
        return next((name for name, own in self.kinds.items() if own == kind), None)


def sort_files(network: Network, files: Mapping[str, bytes], progress: Progress = silent) -> SortedFiles:
    """Tell what each file lists. They are an update if one names the network's parts, or if all are histories."""
    if _is_whole_network(files):
        return SortedFiles()
    kinds = {}
    names_its_parts = False
    for done, name in enumerate(sorted(files, key=lambda name: -len(files[name]))):
        progress(done / len(files), f"Looking at {name}")
        file = Upload(name, files[name])
        kinds[name] = kind_of(network, file)
        names_its_parts = names_its_parts or _names_parts_of(network, file, kinds[name] or "parts")
    return SortedFiles(kinds, names_its_parts or all(kind in HISTORIES for kind in kinds.values()))


def _is_whole_network(files: Mapping[str, bytes]) -> bool:
    """Tell whether the files are in Rotable's own format: JSON, or tables that include the locations."""
    try:
        sheets = open_uploads(files).sheets
        return not sheets or "locations" in {*tables_in(sheets), *(table_named(sheet.name) for sheet in sheets)}
    except NetworkError:
        return False  # reading it in full tells the user what is wrong


def _names_parts_of(network: Network, file: Upload, kind: FileKind) -> bool:
    """Tell whether most of a file's first rows are about the network's parts."""
    try:
        top = preview(network, file, kind)
    except NetworkError:
        return False
    if (heading := top.mapping.heading_of("item")) is None:
        return False
    items = Names(network.items, Memory.of(network).aliases, are_parts=True)
    cells = [cell for cell in top.first_rows[heading] if cell]
    return 2 * sum(items.index(cell) >= 0 for cell in cells) > len(cells)


def previews_of(network: Network, files: Mapping[FileKind, Upload], corrections: Corrections) -> dict[str, Preview]:
    """Give the preview of each file that can be opened, even if it cannot be read to its end."""
    found: dict[str, Preview] = {}
    for kind, file in files.items():
        with suppress(NetworkError):
            found[kind] = preview(network, file, kind, corrections)
    return found


def list_totals(listing: Listing) -> str:
    """Say how many parts and spares the lists give as they are now mapped. This needs no answer about the fleet."""
    parts = {row.get("item") for _, row in listing.parts}
    inside = {row.get("part") for _, row in listing.structure}
    spares = sum(row["stock"] for _, row in listing.stock if is_number(row.get("stock")))
    text = f"Read like this, there {'is' if len(parts) == 1 else 'are'} {counted(len(parts), 'part')}"
    if inside:
        text += f", {len(inside):,} of them inside assemblies"
    if not listing.stock:
        return f"{text}, and no stock."
    return f"{text}. {listing.stock_origin.label} gives a stock of {spares:,.0f}."


def proposed_name(file_name: str, operating_sites: Sequence[str]) -> str:
    """Propose a network's name: that of its parts list if this says anything about the fleet, or else its sites."""
    words = [word for word in re.split(r"[\s_.()-]+", file_name) if word]
    if all(_GENERIC_WORD.fullmatch(word) for word in words):
        return f"Fleet at {listed(operating_sites)}" if operating_sites else "My fleet"
    name = " ".join(file_name.replace("_", " ").split())
    return name[0].upper() + name[1:]
