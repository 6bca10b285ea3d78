"""Lists that are written for GitHub keep their structure on the site."""

import pytest
from markdown import markdown

from docs.site_tools.lists import on_page_markdown


@pytest.mark.parametrize(
    ("text", "html"),
    [
        ("- a\n  - b\n- c", "<ul><li>a<ul><li>b</li></ul></li><li>c</li></ul>"),
        ("1. a\n\n   b\n2. c", "<ol><li><p>a</p><p>b</p></li><li><p>c</p></li></ol>"),
        ("Steps:\n- a", "<p>Steps:</p><ul><li>a</li></ul>"),
        ("It was in\n2002. Then", "<p>It was in2002. Then</p>"),
    ],
)
def test_a_list_keeps_its_structure(text, html):
    assert markdown(on_page_markdown(text)).replace("\n", "") == html


def test_code_is_left_alone():
    text = "```text\nFaults:\n- one\n  more\n```"
    assert on_page_markdown(text) == text
