"""The mapping of a file: what each column means, which rows count, and the encoding.

Guesses propose a mapping, the mapping of last month's file overrides them, and the user's corrections override both.
Reading then follows the mapping.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal, Self, get_args

import pandas as pd

from rotable.base.wording import listed
from rotable.formats.notes import Caution, some_of
from rotable.importing.headings import Meaning
from rotable.importing.names import as_text
from rotable.importing.questions import OpenQuestion, Question
from rotable.importing.vocabulary import says
from rotable.network.errors import NetworkError, quoted, suggestion

FileKind = Literal["parts", "stock", "removals", "repair_orders"]
KINDS: tuple[FileKind, ...] = get_args(FileKind)
FIRST_ROWS = 8
"""The rows that a preview shows: enough to recognise each column."""
_UNIT_OR_BIN = r"serial|serien|\bs/?n\b|batch|\bcharge$|\b(lot|bin)(num)?\b|lagerplatz"
Meanings = dict[str, Meaning | None]
"""By heading, in the file's order. None means that the column is not used."""


@dataclass(frozen=True)
class FileMapping:
    """How one export is read.

    Attributes
    ----------
    kind : {"parts", "stock", "removals", "repair_orders"}
        What the file lists.
    columns : dict
        The meaning and unit of every column, by its heading. None means that it is not used.
    rows : dict
        By heading, the values whose rows count. A row must pass every such column.
    left_out : dict
        By heading, the other values that were seen. A value in neither is new.
    codes : dict
        By heading, what each code in the column means, such as "scrapped".
    confirmed : tuple of str
        The headings that the user has decided on. They raise no question.
    encoding : str or None
        The encoding of a text file, if the user has stated it.
    """

    kind: FileKind
    columns: Meanings
    rows: dict[str, list[str]] = field(default_factory=dict)
    left_out: dict[str, list[str]] = field(default_factory=dict)
    codes: dict[str, dict[str, str]] = field(default_factory=dict)
    confirmed: tuple[str, ...] = ()
    encoding: str | None = None

    def heading_of(self, column: str) -> str | None:
        """Give the first heading that has this meaning."""
        return next((name for name, meaning in self.columns.items() if meaning and meaning.column == column), None)

    @property
    def has_rows_by_unit(self) -> bool:
        """Whether a column of serial numbers, batches or bins explains why a part's stock takes several rows."""
        return any(says(heading, _UNIT_OR_BIN) for heading, meaning in self.columns.items() if meaning is None)

    def counts(self, heading: str, value: object) -> bool:
        """Tell whether a row counts that has this value under this heading."""
        return heading not in self.rows or folded(value) in map(folded, self.rows[heading])

    def to_dict(self) -> dict[str, Any]:
        """Give the mapping as JSON data."""
        usual = asdict(Meaning(""))
        columns = {
            heading: meaning and {name: value for name, value in asdict(meaning).items() if value != usual[name]}
            for heading, meaning in self.columns.items()
        }
        data = vars(self) | {"columns": columns, "confirmed": list(self.confirmed)}
        return {name: value for name, value in data.items() if value}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Read what `to_dict` gave."""
        columns = {heading: each and Meaning(**each) for heading, each in data["columns"].items()}
        return cls(
            data["kind"],
            columns,
            rows={heading: list(values) for heading, values in data.get("rows", {}).items()},
            left_out={heading: list(values) for heading, values in data.get("left_out", {}).items()},
            codes={heading: dict(codes) for heading, codes in data.get("codes", {}).items()},
            confirmed=tuple(data.get("confirmed", ())),
            encoding=data.get("encoding"),
        )


@dataclass(frozen=True)
class Preview:
    """What a form shows of a file: its mapping, its first rows, and what is still open."""

    label: str
    mapping: FileMapping
    first_rows: pd.DataFrame
    values: dict[str, dict[str, int]]
    """For each column with few different values: the rows that hold each. These columns can select rows."""
    choices: dict[Meaning, str]
    """The meanings that a column can be given, with their labels."""
    notes: list[str]

    @property
    def questions(self) -> list[OpenQuestion]:
        return [note for note in self.notes if isinstance(note, OpenQuestion)]


class WhereFound(dict[str, Any]):
    """Corrections by heading that a command gives to several calls. A call passes over headings that it lacks."""


@dataclass
class Corrections:
    """What the user has said about the files of one call, and how such files were read before.

    `columns`, `rows` and `codes` go by heading, and apply to every file that has the heading. To speak of one file,
    put its entries under its kind, as in ``{"stock": {"Qty": "stock"}}``. `encoding` may go by kind too.
    """

    columns: Mapping[str, Any] | None = None
    rows: Mapping[str, Any] | None = None
    encoding: str | Mapping[str, str | None] | None = None
    codes: Mapping[str, Any] | None = None
    remembered: Mapping[str, FileMapping] = field(default_factory=dict)
    asks_about_changes: bool = False
    """Whether a heading that has changed since last time stops the reading, rather than giving a warning."""
    _seen: dict[str, list[str]] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        examples = {"columns": '{"Preis": "price"}', "rows": '{"Status": ["Closed"]}', "codes": '{"Result": {...}}'}
        for name, example in examples.items():
            if not isinstance(getattr(self, name), Mapping | None):
                raise NetworkError(f"{name} goes by heading, as in {example}. It is {quoted(getattr(self, name))}.")

    def encoding_of(self, kind: FileKind) -> str | None:
        """Give the encoding that was stated for this kind of file, now or last time."""
        stated = self.encoding.get(kind) if isinstance(self.encoding, Mapping) else self.encoding
        return stated or (self.remembered[kind].encoding if kind in self.remembered else None)

    def given(self, argument: str, kind: str, headings: Collection[str]) -> dict[str, Any]:
        """Give the entries of one argument that are about these headings, under the file's own spelling."""
        own = {folded(heading): heading for heading in headings}
        return {own[folded(name)]: value for name, value in self._entries(argument, kind) if folded(name) in own}

    def _entries(self, argument: str, kind: str) -> list[tuple[str, Any]]:
        entries = getattr(self, argument) or {}
        by_kind = {name: each for name, each in entries.items() if name in KINDS and isinstance(each, Mapping)}
        shared = [(name, each) for name, each in entries.items() if name not in by_kind]
        return shared + list(by_kind.get(kind, {}).items())

    def note_headings(self, label: str, headings: Iterable[str]) -> None:
        """Record the headings of a file that is read, for `require_all_used`."""
        self._seen[label] = list(headings)

    def require_all_used(self) -> None:
        """Refuse a correction for a heading that none of the files has, since it is probably mistyped."""
        headings = [heading for each in self._seen.values() for heading in each]
        earlier = [heading for mapping in self.remembered.values() for heading in mapping.columns]
        known = set(map(folded, [*headings, *earlier]))
        for argument in ("columns", "rows", "codes"):
            if isinstance(getattr(self, argument), WhereFound):
                continue
            for name in (name for kind in KINDS for name, _ in self._entries(argument, kind)):
                if folded(name) not in known:
                    fix = suggestion(str(name), headings, f"The headings are {some_of(headings, 40)}.")
                    raise NetworkError(f"There is no column {quoted(name)} in {listed(list(self._seen))}. {fix}")

    def applied(
        self,
        kind: FileKind,
        label: str,
        proposed: Meanings,
        understand: Callable[[str], Meaning],
        notes: list[str],
        can_repeat: Collection[str] = (),
    ) -> FileMapping:
        """Give the proposed meanings, overridden by the remembered ones and then by the user's.

        `understand` turns the user's word for a column into a meaning. Only the meanings in `can_repeat` may be given
        to several columns.
        """
        earlier = self.remembered.get(kind, FileMapping(kind, {}))
        own = {folded(heading): heading for heading in proposed}
        same = {old: own[folded(old)] for old in earlier.columns if folded(old) in own}
        kept = {
            new: earlier.columns[old] for old, new in same.items() if earlier.columns[old] or old in earlier.confirmed
        }
        said: Meanings = {}
        for heading, word in self.given("columns", kind, proposed).items():
            said[heading] = word if isinstance(word, Meaning) else understand(str(word)) if word else None
        columns = _overridden(_overridden(proposed, kept, can_repeat), said, can_repeat)

        decided = {old: new for old, new in same.items() if old in earlier.confirmed}
        rows = {new: earlier.rows[old] for old, new in decided.items() if old in earlier.rows}
        left_out = {new: earlier.left_out[old] for old, new in decided.items() if old in earlier.left_out}
        codes = {new: dict(earlier.codes[old]) for old, new in decided.items() if old in earlier.codes}
        new_rows = self.given("rows", kind, proposed)
        for heading, values in new_rows.items():
            left_out.pop(heading, None)
            rows.pop(heading, None)
            if values is not None:
                is_several = isinstance(values, Iterable) and not isinstance(values, str)
                rows[heading] = [as_text(value) for value in (values if is_several else [values])]
        new_codes = self.given("codes", kind, proposed)
        for heading, meanings in new_codes.items():
            if not isinstance(meanings, Mapping):
                raise NetworkError(f"codes gives a meaning for each value of {quoted(heading)}, as in {{'K': 'open'}}.")
            codes[heading] = codes.get(heading, {}) | {as_text(code): each for code, each in meanings.items()}
            coded = _meaning_with_codes(kind, meanings.values())
            if columns[heading] is None and heading not in said and coded not in columns.values():
                columns[heading] = coded

        confirmed = tuple(dict.fromkeys([*decided.values(), *said, *new_rows, *new_codes]))
        mapping = FileMapping(kind, columns, rows, left_out, codes, confirmed, self.encoding_of(kind))
        gone = [old for old in earlier.columns if old not in same]
        dismissed = self.given("columns", kind, gone)
        for old in gone:
            if old not in dismissed:
                mapping = self._after_change(label, mapping, earlier, old, list(same.values()), notes)
        return mapping

    def _after_change(
        self, label: str, mapping: FileMapping, earlier: FileMapping, old: str, unchanged: list[str], notes: list[str]
    ) -> FileMapping:
        """Deal with a heading that last time's file had and this one lacks."""
        meaning = earlier.columns[old]
        selects_rows = old in earlier.rows and old in earlier.confirmed
        if not selects_rows and (meaning is None or meaning.column in BY_CONTENT):
            return mapping
        new = {heading: each for heading, each in mapping.columns.items() if heading not in unchanged}
        successor = next((name for name, each in new.items() if each and meaning and each.slot == meaning.slot), None)
        if successor:
            notes.append(f"In {label}, {quoted(successor)} is taken for the earlier {quoted(old)}.")
            if old not in earlier.confirmed:
                return mapping
            moved = {
                name: {successor: getattr(earlier, name)[old]} | getattr(mapping, name)
                for name in ("rows", "left_out", "codes")
                if old in getattr(earlier, name)
            }
            return replace(mapping, confirmed=(*mapping.confirmed, successor), **moved)
        candidates = [heading for heading, each in new.items() if each is None and heading not in mapping.confirmed]
        if meaning is None and any(heading in mapping.rows for heading in new):
            return mapping
        use = f"gave {meaning.slot}" if meaning else "said which rows count"
        problem = f"{label} no longer has the column {quoted(old)}, which {use}."
        if not candidates or not self.asks_about_changes:
            notes.append(Caution(f"{problem} It is read without it. To confirm that, give columns={ ({old: None})!r}."))
            return mapping
        text = f"{problem} Is it now {' or '.join(map(quoted, candidates[:6]))}?"
        if meaning is None:
            options = {name: {mapping.kind: {name: earlier.rows[old]}} for name in candidates}
            raise Question(text, "rows", options)
        word = meaning.column if meaning == Meaning(meaning.column) else meaning
        answers: dict[str, Any] = {name: {mapping.kind: {name: word}} for name in candidates}
        raise Question(text, "columns", answers | {"None of these": {mapping.kind: {old: None}}})


MONTH = "month"
PART_COUNT = "removals_of_part"
BY_CONTENT = (MONTH, PART_COUNT)
"""The meanings of columns that are headed by a month or a part number. Such columns come and go between exports."""


def _meaning_with_codes(kind: FileKind, meanings: Iterable[object]) -> Meaning:
    """Give the meaning of a column that had none, once the user has said what its codes mean."""
    if kind == "repair_orders":
        return Meaning(
            "labour_unit" if all(each in ("hours", "minutes", "seconds", "days") for each in meanings) else "outcome"
        )
    return Meaning("kind" if kind == "removals" else "condition")


def _overridden(columns: Meanings, others: Meanings, can_repeat: Collection[str]) -> Meanings:
    """Put `others` in the place of their headings. A column whose meaning one of them takes is no longer used."""
    taken = {meaning.slot for meaning in others.values() if meaning and meaning.column not in can_repeat}
    return {heading: None if each and each.slot in taken else each for heading, each in columns.items()} | others


def with_rows_checked(
    mapping: FileMapping, label: str, values_of: Callable[[str], Mapping[str, int]], notes: list[str]
) -> FileMapping:
    """Compare the values that select rows with those that the file holds, and record those that are left out."""
    left_out = {}
    for heading, wanted in mapping.rows.items():
        values = values_of(heading)
        left_out[heading] = [value for value in values if not mapping.counts(heading, value)][:_MOST_LEFT_OUT]
        held = set(map(folded, values))
        absent = [value for value in wanted if folded(value) not in held]
        where = f"In {label}, {quoted(heading)}"
        if len(absent) == len(wanted):
            problem = f"{where} has no row with {some_of(wanted) or 'a value that counts'}."
            raise NetworkError(f"{problem} It holds {some_of(list(values), 12)}. Correct rows= or --rows.")
        if heading in mapping.left_out:
            known = set(map(folded, mapping.left_out[heading]))
            if new := [value for value in left_out[heading] if folded(value) not in known]:
                text = f"{where} has new values, whose rows are left out: {some_of(new)}."
                notes.append(OpenQuestion.of(mapping.kind, heading, text, "rows", [*wanted, *new[:3]], values))
            left_out[heading] = mapping.left_out[heading]  # a new value stays in question until it is answered
        elif absent:
            notes.append(Caution(f"{where} has no row with {some_of(absent)}. It holds {some_of(list(values), 12)}."))
    return replace(mapping, left_out=left_out)


_MOST_LEFT_OUT = 200
"""The values that are remembered for one column. Codes are far fewer."""


def require_known_codes(heading: str, codes: Mapping[str, str], meanings: Collection[str]) -> None:
    """Refuse a meaning that the codes of this column cannot have."""
    for meaning in codes.values():
        if not isinstance(meaning, str) or meaning not in meanings:
            choices = ", ".join(map(quoted, meanings))
            raise NetworkError(f"A code of {quoted(heading)} means one of {choices}. It cannot mean {quoted(meaning)}.")


def folded(value: object) -> str:
    """Reduce a heading or a code, so that case and spacing do not matter."""
    return as_text(value).casefold()


def distinct_headings(headings: Iterable[object]) -> list[str]:
    """Give each column a name of its own: "Column 3" if it has no heading, and "Unit (2)" for a second "Unit"."""
    seen = Counter[str]()
    names = []
    for place, heading in enumerate(headings, 1):
        name = as_text(heading) or f"Column {place}"
        seen[name.casefold()] += 1
        times = seen[name.casefold()]
        names.append(name if times == 1 else f"{name} ({times})")
    return names


def first_rows(headings: Sequence[str], columns: Iterable[Sequence[object]]) -> pd.DataFrame:
    """Give the top of a table as text."""
    texts = [[as_text(cell) for cell in cells[:FIRST_ROWS]] for cells in columns]
    return pd.DataFrame(dict(zip(headings, texts, strict=True)))
