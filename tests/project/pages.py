"""The manual's pages, and the code in them."""

import re

from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
# A block that follows one of these comments is not run.
_MARK = r"(<!-- (?:set-up|needs a cluster|takes long) -->\n)?"
BLOCK = re.compile(rf"^{_MARK}```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_DATA = {"text", "json", "yaml", "csv", "bibtex"}


def runnable(page):
    blocks = [(language, code) for mark, language, code in BLOCK.findall(page.read_text()) if not mark]
    assert {language for language, _ in blocks} <= _DATA | {"python", "bash"}
    return [(language, code) for language, code in blocks if language not in _DATA]
