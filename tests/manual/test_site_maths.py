"""The site renders the maths that GitHub renders, and leaves money and code alone."""

from types import SimpleNamespace

import pytest

from docs.site_tools import maths

PAGE = SimpleNamespace(file=SimpleNamespace(src_uri="page.md"))


def rendered(markdown):
    return maths.on_page_content(maths.on_page_markdown(markdown, PAGE))


@pytest.mark.parametrize("markdown", ["$$\na_i \\tag{2.1}\n$$", "```math\na_i \\tag{2.1}\n```"])
def test_an_equation_gets_its_number(markdown):
    html = rendered(markdown)
    assert "<msub><mi>a</mi><mi>i</mi></msub>" in html
    assert html.endswith("</math></span><span>(2.1)</span></span>")


@pytest.mark.parametrize("markdown", ["the rate $a_i$.", "the rate $`a_i`$."])
def test_inline_maths(markdown):
    assert rendered(markdown).startswith("the rate <math")


def test_aligned_lines_become_a_table():
    assert rendered(r"$$\begin{aligned} a &= b \\ c &= d \end{aligned}$$").count("<mtr>") == 2


@pytest.mark.parametrize("markdown", ["| $1.78M | $1.73M |", "from $5 to $6", "`$a$`", "```sh\necho $a$\n```"])
def test_money_and_code_are_not_maths(markdown):
    assert rendered(markdown) == markdown


def test_an_unknown_command_is_a_warning_which_fails_the_strict_build(caplog):
    rendered(r"$\nosuch{a}$")
    assert r"page.md: cannot render \nosuch" in caplog.text
