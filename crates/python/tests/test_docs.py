"""The manual's examples run, and print what it says."""

import re
import subprocess
import sys

import pytest
from conftest import ROOT

PAGES = "".join((ROOT / f"docs/{name}.md").read_text() for name in ("python", "photographs"))
EXAMPLES = re.findall(r"```python\n([^`]*)```\n\n```text\n([^`]*)```", PAGES)


@pytest.mark.parametrize("number", range(5))
def test_example(number, tmp_path):
    code, printed = EXAMPLES[number]
    (tmp_path / "example.py").write_text(code)
    command = [sys.executable, tmp_path / "example.py"]
    assert subprocess.check_output(command, cwd=ROOT, text=True) == printed
