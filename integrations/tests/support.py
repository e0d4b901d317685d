"""What the tests of the scripts share."""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

INTEGRATIONS = Path(__file__).resolve().parents[1]
ROOT = INTEGRATIONS.parent
FIXTURES = ROOT / "tests/fixtures"
HOST_FIXTURES = INTEGRATIONS / "tests/fixtures"


def start(*command: str | Path, folder: Path = ROOT, **environment: str) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(command, cwd=folder, env={**os.environ, **environment}, capture_output=True, check=False)


def succeed(*command: str | Path, folder: Path = ROOT, **environment: str) -> str:
    done = start(*command, folder=folder, **environment)
    if done.returncode:
        raise AssertionError(f"{command} failed:\n{(done.stdout + done.stderr).decode(errors='replace')[-4000:]}")
    return done.stdout.decode()


def script(host: str) -> Path:
    return INTEGRATIONS / host / "run"


def programs(host: str) -> tuple[Path, Path]:
    """The stock and the patched build."""
    paths = json.loads(succeed(script(host), "build", "--json"))
    return Path(paths["stock"]), Path(paths["patched"])


def damage_totals(host: str, *streams: Path, **environment: str) -> dict[str, int]:
    *_, last = succeed(script(host), "damage", "--json", *streams, folder=ROOT, **environment).splitlines()
    return dict(json.loads(last))


def unpack(host: str, release: str, tree: Path) -> Path:
    """Debian's source. Each host's modules have the same names, so they need a process of their own."""
    program = "import sys, pathlib, script.hooks; script.hooks.SOURCE.unpack_debian(pathlib.Path(sys.argv[1]))"
    choice = {f"{host.upper()}_RELEASE": release, f"{host.upper()}_SOURCE": ""}
    succeed(sys.executable, "-Bc", program, tree, folder=INTEGRATIONS / host, PYTHONPATH=str(INTEGRATIONS), **choice)
    return tree


def install_kernel(prefix: Path) -> dict[str, str]:
    """Returns the environment in which a host's build finds it."""
    succeed(ROOT / "crates/capi/install", "--lean", prefix)
    return {"PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig"), "LD_LIBRARY_PATH": str(prefix / "lib")}


def snapshot(tree: Path) -> dict[str, tuple[str, int]]:
    return {
        str(path.relative_to(tree)): (hashlib.md5(path.read_bytes()).hexdigest(), path.stat().st_mode)
        for path in tree.rglob("*")
        if path.is_file()
    }


def exports(library: Path) -> set[str]:
    return set(succeed("nm", "--dynamic", "--defined-only", "--just-symbols", library).split())


class InFolder(unittest.TestCase):
    """The tests of one class share a temporary folder."""

    folder: Path

    @classmethod
    def setUpClass(cls) -> None:
        folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        cls.folder = Path(folder.name)
