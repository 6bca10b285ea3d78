"""The corrections that a user makes to the mappings of dropped files, and the choices that the editor offers."""

from dataclasses import dataclass, field
from typing import Any

from rotable.histories import headings as history_headings
from rotable.histories.codes import CODES
from rotable.histories.row_mapping import NOT_COUNTED
from rotable.importing import list_columns
from rotable.importing.headings import Meaning
from rotable.importing.mapping import BY_CONTENT, Corrections, FileKind, Preview, WhereFound
from rotable.importing.questions import OpenQuestion, Question
from rotable.importing.type_columns import quantity_by_type
from rotable.importing.vocabulary import CONDITIONS

KIND_NAMES: dict[FileKind, str] = {
    "parts": "Parts list",
    "stock": "Stock list",
    "removals": "Removals",
    "repair_orders": "Repair orders",
}
LISTS: tuple[FileKind, ...] = ("parts", "stock")
HISTORIES: tuple[FileKind, ...] = ("removals", "repair_orders")
IGNORE = "Ignore"
ENCODINGS = {
    "Find it from the file": None,
    "Unicode (UTF-8)": "utf-8",
    "Unicode (UTF-16)": "utf-16",
    "Western European (1252)": "cp1252",
    "Central European (1250)": "cp1250",
    "Cyrillic (1251)": "cp1251",
    "Greek (1253)": "cp1253",
    "Turkish (1254)": "cp1254",
    "Hebrew (1255)": "cp1255",
    "Arabic (1256)": "cp1256",
    "Baltic (1257)": "cp1257",
    "Vietnamese (1258)": "cp1258",
    "Thai (874)": "cp874",
    "Japanese (Shift JIS)": "cp932",
    "Simplified Chinese (GB 18030)": "gb18030",
    "Traditional Chinese (Big5)": "cp950",
    "Korean (949)": "cp949",
    "Central European (ISO 8859-2)": "iso8859-2",
    "Western European, DOS (850)": "cp850",
    "Western European, Mac": "mac-roman",
}
_CAN_REPEAT = (list_columns.ADDED_STOCK, *BY_CONTENT)
"""The meanings that several columns of one file may have."""


@dataclass
class MappingEdits:
    """What the user has said about the dropped files. The first four fields go by the kind of file."""

    columns: dict[str, dict[str, Any]] = field(default_factory=dict)
    rows: dict[str, dict[str, Any]] = field(default_factory=dict)
    codes: dict[str, dict[str, dict[str, str]]] = field(default_factory=dict)
    encoding: dict[str, str | None] = field(default_factory=dict)
    notation: dict[str, Any] = field(default_factory=dict)
    """The answers on `day_first` and `decimal_mark`."""

    @property
    def key(self) -> str:
        """A text that changes with every edit, for caching what was read."""
        return repr(self)

    def corrections(self) -> Corrections:
        """Give the edits as the readers take them. They are copied, because a reading runs in the background."""
        return Corrections(**self.arguments())

    def arguments(self) -> dict[str, Any]:
        """Give a copy of the edits as the keywords `columns`, `rows`, `codes` and `encoding`."""
        by_heading = {"columns": self.columns, "rows": self.rows, "codes": self.codes}
        # A file may be replaced by one with other headings, and the edits of the old ones must not stop its reading.
        copied: dict[str, Any] = {
            name: WhereFound({kind: dict(each) for kind, each in said.items()}) for name, said in by_heading.items()
        }
        return copied | {"encoding": dict(self.encoding)}

    def set_meaning(self, kind: str, heading: str, meaning: Meaning | None) -> None:
        """Give a column a meaning. A column that was given the same meaning before is then ignored."""
        said = self.columns.setdefault(kind, {})
        if meaning and meaning.column not in _CAN_REPEAT:
            for other, earlier in said.items():
                if isinstance(earlier, Meaning) and earlier.slot == meaning.slot:
                    said[other] = None
        said[heading] = meaning
        self.codes.get(kind, {}).pop(heading, None)

    def set_rows(self, kind: str, heading: str, values: list[str] | None) -> None:
        """Count only the rows that have one of these values. With None, the column selects no rows."""
        self.rows.setdefault(kind, {})[heading] = values

    def set_codes(self, kind: str, heading: str, meanings: dict[str, str]) -> None:
        """Say what some codes of a column mean."""
        said = self.codes.setdefault(kind, {})
        said[heading] = said.get(heading, {}) | meanings

    def set_encoding(self, kind: str, encoding: str | None) -> None:
        """State a file's encoding. Its other edits go, because its headings and codes may now be spelt otherwise."""
        self.forget(kind)
        self.encoding[kind] = encoding

    def forget(self, kind: str) -> None:
        """Drop the edits of one file's columns, rows and codes."""
        for said in (self.columns, self.rows, self.codes):
            said.pop(kind, None)

    def answer(self, question: Question, label: str) -> None:
        """Take the option with this label as the answer to a question that stopped the reading."""
        option = question.options[label]
        if question.argument in ("day_first", "decimal_mark"):
            self.notation[question.argument] = option
            return
        for kind, entries in option.items():
            for heading, value in entries.items():
                if question.argument == "rows":
                    self.set_rows(kind, heading, value)
                else:
                    self.set_meaning(kind, heading, meaning_named(kind, value) if isinstance(value, str) else value)

    def meaning_of(self, preview: Preview, heading: str) -> Meaning | None:
        """Give a column's meaning, with an edit that the preview may not have yet."""
        meaning: Meaning | None = self.columns.get(preview.mapping.kind, {}).get(
            heading, preview.mapping.columns[heading]
        )
        return meaning

    def selections(self, preview: Preview) -> dict[str, list[str]]:
        """Give, by heading, the values whose rows count, with edits that the preview may not have yet."""
        rows = preview.mapping.rows | self.rows.get(preview.mapping.kind, {})
        return {heading: values for heading, values in rows.items() if values is not None}


def meaning_named(kind: str, word: str) -> Meaning:
    """Give the meaning that a word such as "quantity" has in this kind of file."""
    return list_columns.understood(word) if kind in LISTS else history_headings.understood(word, kind)


def meaning_label(preview: Preview, meaning: Meaning | None) -> str:
    """Give the words by which the editor shows a meaning."""
    if meaning is None:
        return IGNORE
    if preview.mapping.kind in LISTS:
        return list_columns.label_of(meaning)
    return preview.choices.get(meaning, meaning.column.replace("_", " ").capitalize())


def meaning_options(preview: Preview, heading: str, own: Meaning | None) -> dict[str, Meaning | None]:
    """Give, by label, every meaning that a column can have. `own` is its present meaning."""
    options: dict[str, Meaning | None] = {IGNORE: None} | {label: each for each, label in preview.choices.items()}
    if preview.mapping.kind in LISTS:
        options[list_columns.AT_A_SITE] = Meaning("stock", site=list_columns.site_in(heading) or heading)
    if preview.mapping.kind == "parts":
        named = own if own and own.system_type else quantity_by_type(heading)
        system_type = named.system_type if named else list_columns.site_in(heading) or heading
        options |= {label: Meaning(name, system_type=system_type) for name, label in list_columns.IN_A_TYPE.items()}
    return options | {meaning_label(preview, own): own}


def code_options(preview: Preview, heading: str) -> list[str]:
    """Give what the codes of a column can mean. The list is empty for a column that holds no codes."""
    meaning = preview.mapping.columns.get(heading)
    if meaning is None:
        return []
    return list(CONDITIONS if meaning.column == list_columns.CONDITION else CODES.get(meaning.column, ()))


def values_in(preview: Preview, heading: str) -> list[str]:
    """Give every value that is known to occur in a column, the commonest first."""
    mapping = preview.mapping
    found = [*preview.values.get(heading, ()), *mapping.rows.get(heading, ()), *mapping.left_out.get(heading, ())]
    found += [value for question in preview.questions if question.heading == heading for value in question.values]
    return list(dict.fromkeys(found))


def counting_values(preview: Preview, heading: str) -> list[str]:
    """Give the values of a column whose rows count now, by the selected rows and by what its codes mean."""
    mapping = preview.mapping
    left_out = ("scrapped",) if mapping.kind in LISTS else NOT_COUNTED
    codes = mapping.codes.get(heading, {})
    values = values_in(preview, heading)
    return [value for value in values if mapping.counts(heading, value) and codes.get(value) not in left_out]


def open_questions(previews: dict[str, Preview], notes: list[str]) -> list[OpenQuestion]:
    """Give the open questions about these files, one for each column."""
    every = [*(note for preview in previews.values() for note in preview.notes), *notes]
    questions = (note for note in every if isinstance(note, OpenQuestion) and note.kind in previews)
    return list({(question.kind, question.heading): question for question in questions}.values())
