import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
FIXTURES = ROOT / "tests/fixtures"


@pytest.fixture
def corpus():
    if "HEVC_RESIDUAL_CORPUS" not in os.environ:
        pytest.skip("needs HEVC_RESIDUAL_CORPUS")
    return Path(os.environ["HEVC_RESIDUAL_CORPUS"])
