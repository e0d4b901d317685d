"""What `install` does for every host, on a made-up one: which source it takes, and which files it replaces."""

import hashlib
import io
import os
import shutil
import sys
import tempfile
import unittest
from contextlib import redirect_stderr
from pathlib import Path
from unittest.mock import patch

from support import INTEGRATIONS, snapshot

sys.path.append(str(INTEGRATIONS))

from common.debian import Package
from common.install import make_install
from common.steps import BuildError


class InOwnFolder(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)


class Fetching(InOwnFolder):
    """apt reads an archive that is a folder."""

    def setUp(self) -> None:
        super().setUp()
        self.archive, sources = self.folder / "archive", self.folder / "debian.sources"
        entry = f"Types: deb\nURIs: copy:{self.archive}\nSuites: SUITE\nComponents: main\nTrusted: yes\n"
        sources.write_text("\n".join(entry.replace("SUITE", suite) for suite in ("any", "any-security")))
        setting = patch("common.debian.SYSTEM_SOURCES", sources)
        setting.start()
        self.addCleanup(setting.stop)
        self.package = Package("host", "1.1", self.folder / "home")
        for suite, version in (("sid", "1.10"), ("testing", "1.1.2"), ("stable", "1.1.9"), ("stable-security", "1.0")):
            self.offer(suite, version)

    def offer(self, suite: str, version: str) -> None:
        index, name = self.archive / f"dists/{suite}/main/source/Sources", f"host_{version}.orig.tar.gz"
        index.parent.mkdir(parents=True, exist_ok=True)
        (self.archive / name).write_text(version)
        checksum = f"{hashlib.sha256(version.encode()).hexdigest()} {len(version)} {name}"
        index.write_text(f"Package: host\nVersion: {version}-1\nDirectory: .\nChecksums-Sha256:\n {checksum}\n")

    def renewed(self) -> tuple[str, str]:
        """The source that `install` would build, and what it says."""
        with redirect_stderr(io.StringIO()) as messages:
            self.package.renew()
            self.package.version()
        return self.package.archive("orig").read_text(), messages.getvalue()

    def test_a_newer_source_replaces_the_kept_one(self) -> None:
        self.assertEqual(self.renewed(), ("1.1.9", "fetching Debian's host 1.1.9-1\n"))
        self.assertEqual(self.renewed(), ("1.1.9", ""))
        self.offer("stable-security", "1.1.10")
        self.assertEqual(self.renewed()[0], "1.1.10")

    def test_offline_it_names_the_kept_one(self) -> None:
        self.renewed()
        shutil.rmtree(self.archive)
        source, messages = self.renewed()
        self.assertEqual(source, "1.1.9")
        self.assertIn("using host 1.1.9-1, fetched earlier", messages)

    def test_a_failed_download_leaves_the_kept_one(self) -> None:
        self.renewed()
        self.offer("testing", "1.1.10")
        (self.archive / "host_1.1.10.orig.tar.gz").unlink()
        source, messages = self.renewed()
        self.assertEqual(source, "1.1.9")
        self.assertIn("using host 1.1.9-1", messages)


class Replacing(InOwnFolder):
    def setUp(self) -> None:
        super().setUp()
        self.prefix = self.folder / "prefix"

    def install(self, version: str) -> None:
        lib = f"$(DESTDIR){self.prefix}/lib"
        recipe = f"mkdir -p {lib}; echo {version} > {lib}/host.{version}; ln -s host.{version} {lib}/host"
        (self.folder / "Makefile").write_text(f"install:\n\t{recipe}\n")
        with patch.dict(os.environ, DESTDIR=""):
            make_install(self.folder, self.prefix, "host", [])

    def assert_refused(self, version: str, name: str) -> None:
        before = snapshot(self.prefix)
        with self.assertRaisesRegex(BuildError, f"would overwrite {self.prefix}/lib/{name},"):
            self.install(version)
        self.assertEqual(snapshot(self.prefix), before)

    def test_a_second_installation_replaces_the_first_and_nothing_else(self) -> None:
        self.install("1")
        (self.prefix / "lib/other").touch()
        self.install("2")
        self.assertEqual(sorted(os.listdir(self.prefix / "lib")), ["host", "host.2", "other"])
        self.assertEqual((self.prefix / "lib/host").readlink(), Path("host.2"))

    def test_it_refuses_to_replace_what_it_did_not_install(self) -> None:
        (self.prefix / "lib").mkdir(parents=True)
        (self.prefix / "lib/host").symlink_to("nowhere")
        self.assert_refused("1", "host")

    def test_a_file_that_was_changed_since_is_neither_replaced_nor_removed(self) -> None:
        self.install("1")
        (self.prefix / "lib/host.1").write_text("the user's")
        self.assert_refused("1", "host.1")
        self.install("2")
        self.assertEqual((self.prefix / "lib/host.1").read_text(), "the user's")
