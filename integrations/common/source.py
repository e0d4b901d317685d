"""A host's source code: the user's own tree, or else Debian's source package."""

import hashlib
import os
import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from .steps import TARGET, BuildError, announce, call

SYSTEM_SOURCES = Path("/etc/apt/sources.list.d/debian.sources")
# A release passes through these suites in this order.
SUITES = "sid testing stable"


@dataclass(frozen=True)
class Source:
    title: str
    package: str
    # The environment variable that names the user's tree.
    variable: str
    # The releases that the glue fits. The first is the one to fetch.
    releases: tuple[str, ...]
    # A file of the tree, and the pattern that finds the release in it.
    release_file: str
    release_pattern: str

    @property
    def home(self) -> Path:
        return TARGET / self.package

    def named_tree(self) -> Path | None:
        if not os.environ.get(self.variable):
            return None
        tree = Path(os.environ[self.variable]).resolve()
        if tree.is_relative_to(self.home) or self.home.is_relative_to(tree):
            raise BuildError(f"{self.variable} must not overlap the builds in {self.home}")
        return tree

    def release(self) -> str:
        tree = self.named_tree()
        if not tree:
            return self.releases[0]
        file = tree / self.release_file
        found = file.is_file() and re.search(self.release_pattern, file.read_text(errors="replace"))
        if not found or found[1] not in self.releases:
            raise BuildError(f"{self.variable}: {tree} is no source tree of {self.title} {' or '.join(self.releases)}")
        return found[1]

    def identity(self) -> str:
        """Changes when any file of the source does."""
        tree = self.named_tree()
        if not tree:
            return "debian"
        digest = hashlib.sha256()
        for folder, children, files in os.walk(tree):
            children[:] = sorted(set(children) - {".git"})
            for path in sorted(Path(folder, name) for name in files):
                status = path.lstat()
                digest.update(repr((str(path.relative_to(tree)), status.st_size, status.st_mtime_ns)).encode())
        return digest.hexdigest()

    def copy_to(self, folder: Path, *leftovers: str) -> None:
        """Leaves out what an earlier build in the user's tree may have made with other options."""
        if tree := self.named_tree():
            shutil.copytree(tree, folder, ignore=shutil.ignore_patterns(".git", "*.o", "*.d", "*.a", *leftovers))
            call(["chmod", "-R", "u+w", "."], folder)
        else:
            folder.mkdir(parents=True)
            call(["tar", "--no-same-owner", "--strip-components=1", "-xf", self.debian_archive()], folder)

    def debian_archive(self) -> Path:
        folder, release = self.home / "debian", self.releases[0]
        pattern, complete = f"{self.package}_{release}*.orig.tar.?z", folder / f"complete-{release}"
        if not complete.exists():
            advice = f"set {self.variable} to a source tree of {self.title} {release}"
            if not SYSTEM_SOURCES.exists():
                raise BuildError(f"this is not Debian 12 or later: {advice}")
            announce(f"fetching Debian's {self.title} source")
            apt = private_apt(folder)
            apt("apt-get", "update")
            offers = apt("apt-cache", "showsrc", "--only-source", self.package)
            versions = re.findall(rf"(?m)^Version: ((?:\d+:)?{re.escape(release)}\b.*)", offers)
            if not versions:
                raise BuildError(f"Debian does not offer {self.title} {release}: {advice}")
            apt("apt-get", "source", "--download-only", "--tar-only", f"{self.package}={versions[0]}")
            complete.touch()
        return max(folder.glob(pattern))


def private_apt(folder: Path) -> Callable[..., str]:
    """Runs apt's programs on source lists of their own: the system's stay untouched."""
    (folder / "lists/partial").mkdir(parents=True, exist_ok=True)
    (folder / "parts").mkdir(exist_ok=True)
    entry = SYSTEM_SOURCES.read_text().split("\n\n")[0]
    entry = re.sub(r"(?m)^Types:.*", "Types: deb-src", entry)
    entry = re.sub(r"(?m)^Suites:.*", f"Suites: {SUITES}", entry)
    (folder / "parts/source.sources").write_text(entry + "\n")
    settings = (
        "Etc::SourceList=/dev/null",
        f"Etc::SourceParts={folder}/parts",
        f"State::Lists={folder}/lists",
        "Cache::pkgcache=",
        "Cache::srcpkgcache=",
    )
    options = [f"-oDir::{setting}" for setting in settings]
    return lambda program, *arguments: call([program, *options, *arguments], folder)
