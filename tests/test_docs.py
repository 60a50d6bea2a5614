"""Every Python block of the README and the manual runs, a page in one namespace."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import polypde

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^( *)```py(?:thon)?\b.*\n((?:.*\n)*?)\1```", re.MULTILINE)


def script(text):
    """The code of a page, with blank lines for the rest, so that line numbers match."""
    lines = [""] * text.count("\n")
    for block in BLOCK.finditer(text):
        first = text.count("\n", 0, block.start(2))
        for number, line in enumerate(block[2].splitlines(), first):
            lines[number] = line.removeprefix(block[1])
    return "\n".join(lines)


PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if script(page.read_text(encoding="utf-8")).strip()
]


def test_only_python_blocks_are_taken():
    page = "a\n```python\nb\n```\n```sh\nc\n```\n- d\n  ```python\n  e\n  ```\n"
    assert script(page).split("\n") == ["", "", "b", "", "", "", "", "", "", "e", ""]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_page_runs(page, tmp_path):
    path = tmp_path / "page.py"
    path.write_text(script(page.read_text(encoding="utf-8")), encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "-X", "utf8", path], cwd=tmp_path, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr


def test_the_reference_has_every_public_name():
    page = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    documented = {path.rpartition(".")[2] for path in re.findall(r"^::: (\S+)", page, re.MULTILINE)}
    assert {name for name in polypde.__all__ if not name.startswith("_")} <= documented
