"""A host's source code: the user's own tree, or else Debian's source package."""

import hashlib
import os
import re
import shlex
import shutil
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from .debian import Package
from .hooks import Glue
from .steps import TARGET, BuildError, announce, call, holds, update

STAMP = ".built-from"
# A host's configuration reads these once, so a change in them needs a fresh tree.
BUILD_VARIABLES = ("CC", "CXX", "CFLAGS", "CXXFLAGS", "CPPFLAGS", "LDFLAGS", "PKG_CONFIG_PATH")


@dataclass(frozen=True)
class Source:
    title: str
    package: str
    # The releases that the glue fits, with or without further digits. The first is the default.
    releases: tuple[str, ...]
    # A file of the tree, and the pattern that finds the version in it.
    version_file: str
    version_pattern: str
    # What an earlier build in the user's tree may have made with other options.
    leftovers: tuple[str, ...]
    # What `run patch` may have put into the user's tree, and the files of the build that it may have changed.
    glue: Glue
    build_files: Iterable[str]
    # The releases whose security fixes are Debian's patches, and not in the host's own archive.
    mended_by_debian: tuple[str, ...] = ()
    # Releases between two of `releases`, which are taken too, though `verify` has not been run on them.
    unverified: tuple[str, ...] = ()

    @property
    def home(self) -> Path:
        return TARGET / self.package

    @property
    def variable(self) -> str:
        return f"{self.package.upper()}_SOURCE"

    def named_tree(self) -> Path | None:
        if not os.environ.get(self.variable):
            return None
        tree = Path(os.environ[self.variable]).resolve()
        if tree.is_relative_to(self.home) or self.home.is_relative_to(tree):
            raise BuildError(f"{self.variable} must not overlap the builds in {self.home}")
        return tree

    def fitting_release(self, version: str, place: object) -> str:
        for release in (*self.releases, *self.unverified):
            if f"{version}.".startswith(f"{release}."):
                return release
        raise BuildError(f"{place}: the glue fits {self.title} {', '.join(self.releases)}, not {version}")

    def release_of(self, tree: Path) -> str:
        file = tree / self.version_file
        found = file.is_file() and re.search(self.version_pattern, file.read_text(errors="replace"))
        if not found:
            raise BuildError(f"{tree} is no source tree of {self.title}: no {self.version_file} there gives a version")
        return self.fitting_release(found[1], tree)

    def caution(self, release: str) -> None:
        if release in self.unverified:
            announce(f"warning: the glue is untested on {self.title} {release}: run `verify` with {self.variable} set")

    def release(self) -> str:
        if tree := self.named_tree():
            return self.release_of(tree)
        variable = f"{self.package.upper()}_RELEASE"
        return self.fitting_release(os.environ.get(variable) or self.releases[0], variable)

    def identity(self) -> str:
        """Changes when any file of the source does."""
        tree = self.named_tree()
        if not tree:
            return self.fetched().version()
        digest = hashlib.sha256()
        for folder, children, files in os.walk(tree):
            children[:] = sorted(set(children) - {".git"})
            for path in sorted(Path(folder, name) for name in files):
                status = path.lstat()
                digest.update(repr((str(path.relative_to(tree)), status.st_size, status.st_mtime_ns)).encode())
        return digest.hexdigest()

    def provide(self, tree: Path, options: list[str], configure: Callable[[], object] = lambda: None) -> None:
        """Makes `tree` a stock copy and configures it, unless that was done with this source and these options."""
        settings = [f"{name}={os.environ[name]}" for name in BUILD_VARIABLES if name in os.environ]
        stamp = f"{self.identity()} {shlex.join([*options, *settings])}".encode()
        if holds(tree / STAMP, stamp):
            return
        shutil.rmtree(tree, ignore_errors=True)
        if named := self.named_tree():
            shutil.copytree(named, tree, ignore=shutil.ignore_patterns(".git", "*.o", "*.d", "*.a", *self.leftovers))
            call(["chmod", "-R", "u+w", "."], tree)
            self.glue.remove(tree, self.build_files)
        else:
            self.unpack_debian(tree)
        announce(f"building {self.title} in {tree}; the first time takes some minutes")
        configure()
        update(tree / STAMP, stamp)

    def unpack_debian(self, tree: Path) -> None:
        package = self.fetched()
        tree.mkdir(parents=True)
        call(["tar", "--no-same-owner", "--strip-components=1", "-xf", package.archive("orig")], tree)
        if package.with_patches:
            call(["tar", "--no-same-owner", "-xf", package.archive("debian")], tree)
            call(["dpkg-source", "--before-build", "."], tree)

    def debian(self) -> Package:
        return Package(self.package, self.release(), self.home / "debian", self.release() in self.mended_by_debian)

    def fetched(self) -> Package:
        try:
            self.debian().version()
        except BuildError as error:
            advice = f"set {self.variable} to a source tree of {self.title} {self.release()}"
            raise BuildError(f"{error}\n{advice}") from error
        return self.debian()

    def renew(self) -> str:
        """Looks for a newer source, unless it is the user's own. Returns a name for the one that will be built."""
        self.caution(self.release())
        if tree := self.named_tree():
            return str(tree)
        self.debian().renew()
        return f"Debian's {self.fetched().version()}"
