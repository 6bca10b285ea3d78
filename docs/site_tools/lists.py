"""An MkDocs hook that makes lists come out as they do on GitHub.

GitHub takes whatever is aligned with an item's text as part of the item. Python-Markdown needs four spaces for each
level, and a blank line before a list.
"""

import re
from typing import Any

_MARKER = re.compile(r"(?:[-*]|\d+\.) +")
_LEVEL = " " * 4


def on_page_markdown(markdown: str, **_: Any) -> str:
    """Indent the content of list items by four spaces a level, and put a blank line before each list."""
    lines: list[str] = []
    text_columns: list[int] = []  # where the text of each open item starts, the outermost first
    is_in_code = False
    has_had_blank = False  # whether the open item has several paragraphs
    for line in markdown.split("\n"):
        text = line.lstrip(" ")
        if not text:
            lines.append("")
            has_had_blank = True
            continue
        indent = len(line) - len(text)
        depth_before = len(text_columns)
        while text_columns and indent < text_columns[-1] and not is_in_code:
            text_columns.pop()
        marker = None if is_in_code else _MARKER.match(text)
        starts_list = depth_before == 0 and text.startswith(("- ", "* ", "1. "))
        if marker and lines and lines[-1] and (starts_list or (depth_before and has_had_blank)):
            lines.append("")
        own_indent = indent - text_columns[-1] if text_columns else indent
        lines.append(_LEVEL * len(text_columns) + " " * own_indent + text)
        if marker and (starts_list or depth_before):
            text_columns.append(indent + marker.end())
            has_had_blank = False
        if text.startswith("```"):
            is_in_code = not is_in_code
    return "\n".join(lines)
