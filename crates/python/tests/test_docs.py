"""The manual's examples run, and print what it says."""

import re
import subprocess
import sys

import pytest
from conftest import ROOT

EXAMPLES = re.findall(
    r"```python\n([^`]*)```\n\n```text\n([^`]*)```\n\n!\[.*\]\(images/(.*)\)",
    (ROOT / "docs/python.md").read_text(),
)


@pytest.mark.parametrize("number", range(3))
def test_example(number, tmp_path):
    code, printed, picture = EXAMPLES[number]
    (tmp_path / "samples").symlink_to(ROOT / "samples")
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True) == printed
    assert (tmp_path / picture).exists() and (ROOT / "docs/images" / picture).exists()
