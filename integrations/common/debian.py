"""Debian's source packages, fetched with lists of their own, so that the system's stay untouched."""

import re
import shutil
import subprocess
from dataclasses import dataclass
from functools import cmp_to_key
from pathlib import Path

from .steps import BuildError, announce, call, locked

SYSTEM_SOURCES = Path("/etc/apt/sources.list.d/debian.sources")
# A release passes through these suites in this order.
SUITES = "sid testing stable"


def source_entries() -> str:
    """For the system's own mirror, and for its archive of security fixes, which may be months ahead of `stable`."""
    if not SYSTEM_SOURCES.exists():
        raise BuildError("this is not Debian 12 or later")
    main, *others = SYSTEM_SOURCES.read_text().split("\n\n")
    security = [entry for entry in others if re.search(r"(?m)^Suites:.*-security", entry)]
    text = ""
    for entry, suites in zip([main, *security], (SUITES, "stable-security"), strict=False):
        text += re.sub(r"(?m)^Suites:.*", f"Suites: {suites}", entry) + "\n\n"
    return re.sub(r"(?m)^Types:.*", "Types: deb-src", text)


def compare_versions(first: str, second: str) -> int:
    is_older = subprocess.run(["dpkg", "--compare-versions", first, "lt", second], check=False).returncode == 0
    return -1 if is_older else int(first != second)


@dataclass(frozen=True)
class Package:
    """One release of a source package, of which the latest fetched version is kept below `home`."""

    name: str
    release: str
    home: Path
    # Whether Debian's patches are wanted, beside the host's own archive.
    with_patches: bool = False

    def apt(self, program: str, *arguments: str, folder: Path | None = None) -> str:
        settings = (
            "Etc::SourceList=/dev/null",
            f"Etc::SourceParts={self.home}/parts",
            f"State::Lists={self.home}/lists",
            "Cache::pkgcache=",
            "Cache::srcpkgcache=",
        )
        return call([program, *(f"-oDir::{setting}" for setting in settings), *arguments], folder or self.home)

    def newest_version(self) -> str:
        (self.home / "lists/partial").mkdir(parents=True, exist_ok=True)
        (self.home / "parts").mkdir(exist_ok=True)
        (self.home / "parts/source.sources").write_text(source_entries())
        # Otherwise apt only warns when it is offline, and answers from its old lists.
        self.apt("apt-get", "update", "--error-on=any")
        offers = self.apt("apt-cache", "showsrc", "--only-source", self.name)
        versions: list[str] = re.findall(rf"(?m)^Version: ((?:\d+:)?{re.escape(self.release)}\b.*)", offers)
        if not versions:
            raise BuildError(f"Debian does not offer {self.name} {self.release}")
        return max(versions, key=cmp_to_key(compare_versions))

    @property
    def folder(self) -> Path:
        return self.home / self.release

    def kept_version(self) -> str | None:
        record = self.folder / "version"
        return record.read_text() if record.exists() else None

    def fetch(self, version: str) -> None:
        """The kept version stays until this one is whole."""
        announce(f"fetching Debian's {self.name} {version}")
        draft = self.home / "draft"
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir()
        for part in ("--tar-only", "--diff-only") if self.with_patches else ("--tar-only",):
            self.apt("apt-get", "source", "--download-only", part, f"{self.name}={version}", folder=draft)
        (draft / "version").write_text(version)
        shutil.rmtree(self.folder, ignore_errors=True)
        draft.rename(self.folder)

    def version(self) -> str:
        """The kept version, or else the newest, which is then kept."""
        with locked(self.home):
            if kept := self.kept_version():
                return kept
            self.fetch(newest := self.newest_version())
            return newest

    def renew(self) -> None:
        """Replaces the kept version if there is a newer one, and says so if that cannot be found out."""
        with locked(self.home):
            if not (kept := self.kept_version()):
                return
            try:
                if compare_versions(kept, newest := self.newest_version()) < 0:
                    self.fetch(newest)
            except BuildError as error:
                announce(f"warning: {error}\nusing {self.name} {kept}, fetched earlier; it may lack security fixes")

    def archive(self, kind: str) -> Path:
        """`orig` is the host's own release, and `debian` holds Debian's patches."""
        return next(self.folder.glob(f"*.{kind}.tar.?z"))
