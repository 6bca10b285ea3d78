import re

from tests.support.server import ROOT


def test_tests_and_benchmarks_share_only_the_support_folder():
    for folder, banned in (("tests", r"benchmarks|tests(?!\.support)"), ("benchmarks", r"tests(?!\.support)")):
        sources = {path: path.read_text(encoding="utf-8") for path in (ROOT / folder).rglob("*.py")}
        assert sources
        assert [path for path, text in sources.items() if re.search(rf"(?m)^\s*(from|import) ({banned})\b", text)] == []
