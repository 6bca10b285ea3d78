"""MkDocs hooks that render the maths that GitHub renders: `$…$`, $`…`$, `$$…$$` and `math` fences.

Each formula is turned into MathML while the site is built, so the pages need no script and no other host.
"""

import logging
import re
from typing import Any
from xml.etree import ElementTree

from latex2mathml.converter import convert
from mkdocs.structure.pages import Page

log = logging.getLogger("mkdocs.hooks.maths")

# Code is matched as well, so that the dollar signs inside it are passed over.
_MATHS_OR_CODE = re.compile(
    r"```math[ \t]*\n(?P<fenced>.*?)```"
    r"|(?P<fence>`{3,}).*?(?P=fence)"
    r"|\$`(?P<quoted>[^`]+)`\$"
    r"|`[^`]*`"
    r"|\$\$(?P<display>.+?)\$\$"
    r"|(?<![\\\w])\$(?P<inline>[^\s$](?:[^$\n]*[^\s$])?)\$(?!\d)",
    re.DOTALL,
)
_TAG = re.compile(r"\\tag\{([^}]*)\}")
_PLACEHOLDER = re.compile(r"MATHS(\d+)END")
# The converter knows these environments only under the names that they have outside a formula.
_ENVIRONMENTS = {"{aligned}": "{align*}", "{gathered}": "{matrix}"}
_formulas: list[str] = []
"""The HTML of the formulas on the page that is being built."""


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    """Put a placeholder in the place of each formula, because Markdown would read its underscores and backslashes."""
    _formulas.clear()

    def set_aside(found: re.Match[str]) -> str:
        display = found["fenced"] or found["display"]
        latex = display or found["quoted"] or found["inline"]
        if latex is None:
            return found[0]
        line_start = markdown.rfind("\n", 0, found.start()) + 1
        if markdown.startswith("|", line_start):  # in a table, a bar has to be written with a backslash
            latex = latex.replace(r"\|", "|")
        try:
            _formulas.append(render(latex, is_display=bool(display)))
        except ValueError as error:
            log.warning("%s: %s", page.file.src_uri, error)
            return found[0]
        return f"MATHS{len(_formulas) - 1}END"

    return _MATHS_OR_CODE.sub(set_aside, markdown)


def on_page_content(html: str, **_: Any) -> str:
    """Put the formulas in the place of their placeholders."""
    return _PLACEHOLDER.sub(lambda found: _formulas[int(found[1])], html)


def render(latex: str, is_display: bool) -> str:
    """Return a formula as HTML, with its tag at the right. Raise ValueError if any part of it is not understood."""
    tags = _TAG.findall(latex)
    formula = _TAG.sub("", latex)
    for name, known_as in _ENVIRONMENTS.items():
        formula = formula.replace(name, known_as)
    try:
        mathml = convert(formula, display="block" if is_display else "inline")
        text = "".join(ElementTree.fromstring(mathml).itertext())
    except Exception as error:  # the converter's errors have no common base
        raise ValueError(f"cannot render {latex.strip()}: {error!r}") from error
    if unknown := re.search(r"\\[A-Za-z]+", text):
        raise ValueError(f"cannot render {unknown[0]} in {latex.strip()}")
    if not is_display:
        return mathml
    numbers = "".join(f"<span>({tag})</span>" for tag in tags)
    return f'<span class="equation"><span class="formula">{mathml}</span>{numbers}</span>'
