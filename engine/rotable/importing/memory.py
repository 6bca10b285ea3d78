"""What a network remembers of its exports: their mappings, the history that it has learnt from, and open warnings.

The memory travels in `Network.source`. So it survives every change to the network, and is no part of any cache key.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from datetime import date
from typing import Any, Self, get_args, get_origin, get_type_hints

from rotable.formats.notes import Caution
from rotable.importing.cautions import cautions_about
from rotable.importing.mapping import FileMapping
from rotable.importing.questions import OpenQuestion
from rotable.importing.slower_shops import corrected_shops, turnaround_warning
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import Network, digest, require_network
from rotable.network.schema import MEMORY

_DAMAGED = f"The network's memory of its exports is damaged. Remove the entry or sheet called {quoted(MEMORY)}."
_MOST_WARNINGS = 50
"""For one file. Nobody reads more, and they are saved with the network."""
WITH_EARLIER = "with the earlier files"
"""The words after a warning's total over all the files that were learnt from."""
_COUNTS_AND_FILES = re.compile(
    rf"(?i)(\B'[^']*')|\S+\.(?:csv|tsv|txt|xlsx?|ods)\b|first in | \([\d,]+ {WITH_EARLIER}\)|\d[\d,.]*(?: [a-z]+)?"
)
RowSamples = dict[str, list[list[list[str]]]]
"""By site, and then for each file: the day and the part number of a few rows, in the order of their days."""


@dataclass(frozen=True)
class Memory:
    """The record that a network keeps of its exports. Days are written as 2024-03-25."""

    mappings: dict[str, FileMapping] = field(default_factory=dict)
    """By the kind of file."""
    answers: dict[str, Any] = field(default_factory=dict)
    """The keywords of `load` and `learn` that the tables do not hold, such as `operating_hours`."""
    aliases: dict[str, str] = field(default_factory=dict)
    """By superseded part number: the item under which it is planned."""
    listed: list[str] = field(default_factory=list)
    """The items that the last parts list gave. Others were added by the user, so a newer list does not remove them."""
    prices: dict[str, float] = field(default_factory=dict)
    """By item: the price that a list last gave. A price in the network that differs from it was typed by the user."""
    removal_periods: list[list[str]] = field(default_factory=list)
    """The first and the last day of each period whose removals have been learnt from."""
    order_periods: list[list[str]] = field(default_factory=list)
    """For each log of repair orders that was learnt from: its first and last date in, and its last date out."""
    row_samples: dict[str, RowSamples] = field(default_factory=dict)
    """By the kind of history: some of the rows that were learnt from."""
    undated_orders: dict[str, int] = field(default_factory=dict)
    """By the digest of each log without dates: its number of orders."""
    orders: dict[str, dict[str, float]] = field(default_factory=dict)
    """By item and location: how many orders its figures rest on."""
    learnt: dict[str, list[str]] = field(default_factory=dict)
    """By figure: the items for which it was learnt. A newer parts list leaves those as they are."""
    missing_days: dict[str, dict[str, float]] = field(default_factory=dict)
    """By shop and location: how much longer its observed turnaround is than the model's."""
    slower_shops: dict[str, dict[str, str]] = field(default_factory=dict)
    """By the likely cause, and then by the finding in words: the shop that is slower than the model."""
    slowness: dict[str, list[float]] = field(default_factory=dict)
    """By slower shop: its figures at that time, which show whether the user has corrected it since."""
    warnings: dict[str, list[str]] = field(default_factory=dict)
    """By their subject, such as a kind of file. Reading a newer file replaces the warnings on it."""
    dismissed: list[str] = field(default_factory=list)
    editions: list[str] = field(default_factory=list)
    """A digest for each state of the parts and the stock that was read, the newest last."""

    @classmethod
    def of(cls, network: Network) -> Self:
        return cls.from_dict(network.source.get(MEMORY))

    @classmethod
    def from_dict(cls, data: Any) -> Self:
        """Read what `to_dict` gave. Raises NetworkError if it is damaged."""
        try:
            known = {each.name: data[each.name] for each in fields(cls) if each.name in (data or {})}
            known["mappings"] = {kind: FileMapping.from_dict(each) for kind, each in known.get("mappings", {}).items()}
        except (TypeError, KeyError, AttributeError, ValueError):
            raise NetworkError(_DAMAGED) from None
        return cls(**known)

    def checked(self) -> Self:
        """Check every value, as for a memory that comes from a file. Raises NetworkError if it is damaged."""
        try:
            for record in (self, *self.mappings.values()):
                types = get_type_hints(type(record))
                if not all(_has_type(value, types[name]) for name, value in vars(record).items()):
                    raise TypeError
            for periods, length in ((self.removal_periods, 2), (self.order_periods, 3)):
                if any(len(list(map(date.fromisoformat, days))) != length for days in periods):
                    raise ValueError
            for sites in self.row_samples.values():
                for sample in (sample for samples in sites.values() for sample in samples):
                    if not [date.fromisoformat(day) for day, _ in sample]:
                        raise ValueError
        except (TypeError, ValueError):
            raise NetworkError(_DAMAGED) from None
        return self

    def to_dict(self) -> dict[str, Any]:
        """Give the memory as JSON data, without its empty parts."""
        mappings = {kind: mapping.to_dict() for kind, mapping in self.mappings.items()}
        return {name: value for name, value in (vars(self) | {"mappings": mappings}).items() if value}

    def kept_in(self, network: Network) -> Network:
        """Give the network with this memory in place of its own."""
        return replace(network, source={**network.source, MEMORY: self.to_dict()})

    def with_warnings(self, subject: str, notes: Iterable[str]) -> Self:
        """Replace the warnings on one subject by those among `notes`."""
        cautions = (note for note in notes if isinstance(note, Caution))
        texts = [str(note.text if isinstance(note, OpenQuestion) else note) for note in cautions]
        return self.with_texts(subject, texts)

    def with_texts(self, subject: str, texts: list[str]) -> Self:
        """Replace the warnings on one subject."""
        warnings = self.warnings | {subject: texts[:_MOST_WARNINGS]}
        return replace(self, warnings={name: each for name, each in warnings.items() if each})

    def with_more_warnings(self, subject: str, notes: Iterable[str]) -> Self:
        """Add the warnings among `notes` to those on one subject."""
        return self.with_warnings(subject, [*map(Caution, self.warnings.get(subject, ())), *notes])


def _has_type(value: object, hint: Any) -> bool:
    """Tell whether JSON data fit a type that is made of dicts, lists, texts and numbers. Other types pass."""
    container = get_origin(hint)
    if container is dict:
        return isinstance(value, dict) and all(_has_type(each, get_args(hint)[1]) for each in value.values())
    if container is list:
        return isinstance(value, list) and all(_has_type(each, get_args(hint)[0]) for each in value)
    if hint in (int, float):
        return isinstance(value, int | hint) and 0 <= value < math.inf
    return hint is not str or isinstance(value, str)


def open_warnings(network: Network) -> list[Caution]:
    """List the warnings on a network's data that have been neither dealt with nor dismissed.

    A warning on a file stays until a newer file, or a correction, no longer raises it. A warning on a missing figure
    goes once the figure is given.

    Parameters
    ----------
    network : Network
        A network. One that was not made from exports has no such warnings.

    Returns
    -------
    list of Caution
    """
    require_network(network)
    if not network.source.get(MEMORY):
        return []
    memory = Memory.of(network)
    texts = [text for each in memory.warnings.values() for text in each]
    texts += slower_shop_warnings(network)
    if memory.mappings:
        texts += cautions_about(network)
    return [Caution(text) for text in dict.fromkeys(texts) if warning_key(text) not in memory.dismissed]


def slower_shop_warnings(network: Network) -> list[Caution]:
    """Warn of the shops that were observed to be slower than the model, and have not been corrected since."""
    memory = Memory.of(network)
    corrected = corrected_shops(network, memory.slowness)
    warnings = []
    for cause, shops in memory.slower_shops.items():
        if findings := [finding for finding, shop in shops.items() if shop not in corrected]:
            warnings.append(turnaround_warning(findings, cause))
    return warnings


def dismiss(network: Network, *warnings: str) -> Network:
    """Close warnings that you have checked. They stay closed next month, even if the counts in them differ.

    Parameters
    ----------
    network : Network
        The network that has the warnings.
    *warnings : str
        Warnings as `open_warnings` gives them. With none, all are dismissed.

    Returns
    -------
    Network
        A copy, which gives the same plans.
    """
    chosen = warnings or open_warnings(network)
    keys = map(warning_key, chosen)
    memory = Memory.of(network)
    return replace(memory, dismissed=list(dict.fromkeys([*memory.dismissed, *keys]))).kept_in(network)


def warning_key(warning: str) -> str:
    """Give a digest of a warning without its counts, its row numbers and the name of its file."""
    text = warning.text if isinstance(warning, OpenQuestion) else warning
    return digest(_COUNTS_AND_FILES.sub(lambda found: found[1] or "", text))


def editions_of(network: Network) -> list[str]:
    """Give the digests of the states that a network's parts and stock have been in, the newest last."""
    return Memory.of(network).editions or [digest(network.items, network.stock)]


def is_older(network: Network, other: Network) -> bool:
    """Tell whether a network stands on older data than another.

    That is so if `other` was refreshed from the parts and stock that `network` still has, or if both have learnt from
    the same fleet's history and that of `other` runs later. Unrelated networks are never older than each other.

    Parameters
    ----------
    network, other : Network
        The two networks, with or without what-if changes.

    Returns
    -------
    bool
    """
    own = editions_of(network)
    others = editions_of(other)
    if own[-1] != others[-1] and own[-1] in others and len(own) < len(others):
        return True
    shared = set(network.items) & set(other.items)
    if set(own).isdisjoint(others) and 2 * len(shared) <= len(network.items):
        return False
    return "" < _last_day(Memory.of(network)) < _last_day(Memory.of(other))


def _last_day(memory: Memory) -> str:
    return max((day for period in (*memory.removal_periods, *memory.order_periods) for day in period), default="")
