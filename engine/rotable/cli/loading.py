"""The options with which a command reads its network."""

import inspect
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, BadParameter, Option

from rotable.cli.log import Verbose, show_log
from rotable.cli.terminal import progress_bar, warn

if TYPE_CHECKING:
    from rotable.importing.mapping import Preview
    from rotable.network.model import Network

SOURCE = "A JSON file, a workbook, a folder or zip of CSV files, a flat parts list, or the name of a sample."
Source = Annotated[str, Argument(metavar="NETWORK", help=SOURCE)]
Several = list[str] | None
_BY_HEADING = ("columns", "rows", "codes")


def _for_list(meaning: str) -> Any:
    """Make an option that the help lists among those for a flat parts list."""
    return Option(help=meaning, rich_help_panel="For a flat parts list")


@dataclass(frozen=True)
class Reading:
    """Each field is a keyword of `rotable.load`, and an option of every command that reads a network."""

    derive_hands_on: Annotated[
        bool, Option("--derive-hands-on", help="Work out hands-on times from the turnaround times of shops that queue.")
    ] = False
    decimal_mark: Annotated[
        str | None, Option("--decimal-mark", help="A point or a comma: says how to read numbers such as 1,200.")
    ] = None

    operating_hours: Annotated[
        float | None, Option(help="The hours that one system runs in a year: turns an MTBF into a rate.")
    ] = None
    essentiality: Annotated[
        Several, Option(help="What a code means, as CODE=MIN_FILL_RATE/CRITICAL_SHARE, such as 1=0.98/1.")
    ] = None
    systems: Annotated[Several, _for_list("The systems that run: 10, or SITE=10 for each site.")] = None
    systems_needed: Annotated[Several, _for_list("How many of them run at once: 8, or SITE=8.")] = None
    fleets: Annotated[Several, _for_list("The systems of each type: TYPE=4, or SITE:TYPE=4.")] = None
    suppliers: Annotated[Several, _for_list("The depot's name, or SITE=SUPPLIER for each site.")] = None
    ship_days: Annotated[Several, _for_list("The order-and-ship time to a site: 2, or SITE=2.")] = None
    lead_days: Annotated[float | None, _for_list("The lead time of items that the list gives none for.")] = None
    servers: Annotated[Several, _for_list("The servers of each shop: 3, or SHOP=3. Unlimited if not given.")] = None
    hours_per_week: Annotated[Several, _for_list("The regular hours of a server: 40, or SHOP=40.")] = None
    shop_locations: Annotated[Several, _for_list("Where the shops are: SITE, or SHOP=SITE, or SHOP=each.")] = None
    sheet: Annotated[str | None, _for_list("The sheet that holds the parts.")] = None
    columns: Annotated[Several, Option(help="HEADING=MEANING says what a column holds, and HEADING= ignores it.")] = (
        None
    )
    rows: Annotated[Several, Option(help="HEADING=VALUE,VALUE counts only the rows with those values.")] = None
    codes: Annotated[Several, Option(help="HEADING:CODE=MEANING says what a code means, as in Result:K3=scrapped.")] = (
        None
    )
    encoding: Annotated[str | None, Option(help="The encoding of text files, such as cp1250.")] = None
    stock_list: Annotated[str | None, _for_list("A stock list in a file of its own.")] = None
    resale_share: Annotated[float | None, Option(help="The share of its price that a surplus unit fetches.")] = None

    def corrections(self) -> dict[str, Any]:
        """Give the corrections to the mappings, for a command that reads other files beside its network."""
        from rotable.importing.mapping import WhereFound

        given = self._keywords()
        return {name: WhereFound(given[name] or {}) for name in _BY_HEADING} | {"encoding": self.encoding}

    def require_headings(self, network: "Network", previews: Iterable["Preview"]) -> None:
        """Refuse a correction for a heading that none of a command's files has."""
        from rotable.importing.mapping import Corrections
        from rotable.importing.memory import Memory

        given = self._keywords()
        said = Corrections(given["columns"], given["rows"], None, given["codes"], Memory.of(network).mappings)
        for preview in previews:
            said.note_headings(preview.label, preview.mapping.columns)
        said.require_all_used()

    def _keywords(self) -> dict[str, Any]:
        """Give the options as the keywords of `load`."""
        parsers = {"rows": _parse_rows, "codes": _parse_codes, "fleets": _parse_fleets}
        given: dict[str, Any] = dict(vars(self))
        for name, value in vars(self).items():
            if isinstance(value, list):
                given[name] = parsers[name](value) if name in parsers else _parse_repeated(name, value)
        given["stock"] = given.pop("stock_list")
        return given

    def load(self, source: str, notes: list[str] | None = None, has_other_files: bool = False) -> "Network":
        """Read the network. Print the notes on it, with the warnings last, and add them to `notes`."""
        from rotable.files.containers import load
        from rotable.formats.notes import set_apart

        notes = [] if notes is None else notes
        given = self._keywords() | (self.corrections() if has_other_files else {})
        try:
            with progress_bar("Reading") as progress:
                return load(source, on_note=notes.append, progress=progress, **given)
        finally:
            warnings, routine = set_apart(notes)
            for line in [*(f"Note: {note}" for note in routine), *(f"Warning: {note}" for note in warnings)]:
                warn(line)


def _parse_fleets(texts: list[str]) -> list[dict[str, Any]] | None:
    """Parse TYPE=COUNT or SITE:TYPE=COUNT, with commas between, into rows of the fleets table."""
    rows: list[dict[str, Any]] = []
    for text in (each for given in texts for each in re.split(r"(?<=\d),", given)):
        fleet, _, count = text.rpartition("=")
        site, _, system_type = fleet.rpartition(":")
        if not system_type.strip() or not count.strip().isdecimal():
            raise BadParameter("Write each as TYPE=4 or SITE:TYPE=4.", param_hint="--fleets")
        place = {"location": site.strip()} if site.strip() else {}
        rows.append(place | {"system_type": system_type.strip(), "systems": int(count)})
    return rows or None


def _parse_rows(texts: list[str]) -> dict[str, list[str]] | None:
    """Parse HEADING=VALUE,VALUE. The option may be repeated, also for one heading."""
    rows: dict[str, list[str]] = {}
    for text in texts:
        heading, sign, values = text.partition("=")
        if not sign:
            raise BadParameter("Write each as HEADING=VALUE,VALUE.", param_hint="--rows")
        rows.setdefault(heading.strip(), []).extend(value.strip() for value in values.split(","))
    return rows or None


def _parse_codes(texts: list[str]) -> dict[str, dict[str, str]] | None:
    """Parse HEADING:CODE=MEANING."""
    codes: dict[str, dict[str, str]] = {}
    for text in texts:
        cell, sign, meaning = text.rpartition("=")
        heading, colon, code = cell.rpartition(":")
        if not sign or not colon:
            raise BadParameter("Write each as HEADING:CODE=MEANING.", param_hint="--codes")
        codes.setdefault(heading.strip(), {})[code.strip()] = meaning.strip()
    return codes or None


def _parse_repeated(name: str, texts: list[str]) -> object:
    """Parse an option that gives one value for all, or a value for each name.

    Values by name are written as A=1,B=2, or by repeating the option.
    """
    flag = f"--{name.replace('_', '-')}"

    def value(text: str) -> object:
        if name in ("suppliers", "shop_locations", "columns") or not text.strip():
            return text.strip() or None
        if name == "essentiality" and "/" in text:
            return [value(each) for each in text.split("/")]
        try:
            return int(text) if text.strip().isdecimal() else float(text)
        except ValueError:
            raise BadParameter(f"{text!r} is not a number.", param_hint=flag) from None

    pairs = []
    for text in texts:
        parts = text.split(",")
        is_list = all("=" in part for part in parts)  # otherwise the comma belongs to a name
        pairs += [part.rpartition("=") for part in (parts if is_list else [text])]
    if all(sign for _, sign, _ in pairs):
        return {key.strip(): value(text) for key, _, text in pairs} or None
    if len(pairs) > 1 or name in ("columns", "essentiality"):
        raise BadParameter("Write each as NAME=VALUE.", param_hint=flag)
    return value(texts[0])


def reads_network(command: Callable[..., None]) -> Callable[..., None]:
    """Decorate a command that reads a network.

    The command gains `--verbose` and an option for each field of `Reading`. It receives the `Reading` as its
    first argument.
    """
    _, *own = inspect.signature(command).parameters.values()
    options = inspect.signature(Reading).parameters
    verbose = inspect.Parameter("verbose", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=Verbose)

    @wraps(command)
    def run(**given: Any) -> None:
        if given.pop("verbose"):
            show_log()
        reading = Reading(**{name: given.pop(name) for name in options})
        command(reading, **given)

    run.__signature__ = inspect.Signature([*own, *options.values(), verbose])  # type: ignore[attr-defined]
    return run
