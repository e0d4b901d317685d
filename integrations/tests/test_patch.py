"""`run patch` on every release that the glue fits, and on trees that it does not. Nothing is compiled."""

import re
from pathlib import Path

from support import INTEGRATIONS, InFolder, script, snapshot, start, succeed, unpack

RELEASES = (("libde265", "1.1"), ("libde265", "1.0.15"), ("ffmpeg", "9.0"), ("ffmpeg", "8.1"), ("ffmpeg", "7.1"))


class Patch(InFolder):
    def fresh(self, host: str, release: str) -> Path:
        return unpack(host, release, self.folder / f"{self.id()} {release}")

    def assert_refused(self, host: str, tree: Path, reason: str) -> None:
        before = snapshot(tree)
        done = start(script(host), "patch", tree)
        self.assertEqual((done.returncode, done.stdout), (1, b""))
        self.assertRegex(done.stderr.decode(), f"^error: .*{reason}")
        self.assertEqual(snapshot(tree), before)

    def test_it_only_adds_and_a_second_run_changes_nothing(self) -> None:
        for host, release in RELEASES:
            with self.subTest(host=host, release=release):
                tree = self.fresh(host, release)
                stock = snapshot(tree)
                self.assertIn(release, succeed(script(host), "patch", tree))
                patched = snapshot(tree)
                self.assertNotEqual(patched, stock)
                self.assertEqual([name for name in stock if patched[name][1] != stock[name][1]], [])
                self.assertEqual([name for name in patched.keys() - stock.keys() if "/residual_" not in name], [])
                succeed(script(host), "patch", tree)
                self.assertEqual(snapshot(tree), patched)

    def test_it_replaces_older_glue(self) -> None:
        tree = self.fresh("libde265", "1.1")
        succeed(script("libde265"), "patch", tree)
        patched, source = snapshot(tree), tree / "libde265/slice.cc"
        source.write_text(source.read_text().replace("residual_begin(", "older_name("))
        (tree / "libde265/residual_block.h").write_text("older")
        (tree / "libde265/residual_gone.h").write_text("older")
        with (tree / "libde265/deblock.cc").open("a") as other:
            other.write('// begin hevc-residual\n#include "residual_gone.h"\n// end hevc-residual\n')
        self.assertNotEqual(snapshot(tree)["libde265/slice.cc"], patched["libde265/slice.cc"])
        succeed(script("libde265"), "patch", tree)
        self.assertEqual(snapshot(tree), patched)

    def test_a_tree_that_does_not_fit_is_left_untouched(self) -> None:
        tree = self.fresh("libde265", "1.1")
        self.assert_refused("ffmpeg", tree, "is no source tree of FFmpeg")
        self.assert_refused("libde265", tree / "missing", "is no source tree of libde265")

        # The last file that is hooked, so every other one fits.
        (tree / "libde265.pc.in").unlink()
        self.assert_refused("libde265", tree, "there is no .*libde265.pc.in")

        source = tree / "libde265/slice.cc"
        source.write_text(source.read_text().replace("decode_substream", "read_substream"))
        self.assert_refused("libde265", tree, "does not fit .*slice.cc: 0 places")

        rules = tree / "CMakeLists.txt"
        rules.write_text(rules.read_text().replace("VERSION 1.1.", "VERSION 1.10."))
        self.assert_refused("libde265", tree, r"fits libde265 1.1, .*, not 1\.10\.")

    def test_an_unverified_release_is_taken_with_a_warning(self) -> None:
        tree = self.fresh("libde265", "1.0.15")
        rules = tree / "CMakeLists.txt"
        rules.write_text(rules.read_text().replace("VERSION 1.0.15", "VERSION 1.0.19"))
        done = start(script("libde265"), "patch", tree)
        self.assertEqual(done.returncode, 0)
        self.assertRegex(done.stderr.decode(), "^warning: .*untested on libde265 1.0.19")

    def test_a_tree_that_does_not_look_for_threads_fits(self) -> None:
        """libde265 dropped that line soon after 1.0.16."""
        tree = self.fresh("libde265", "1.0.15")
        rules = tree / "CMakeLists.txt"
        rules.write_text(rules.read_text().replace("find_package(Threads REQUIRED)", ""))
        self.assertNotIn("Threads", rules.read_text())
        succeed(script("libde265"), "patch", tree)
        self.assertIn("pkg_check_modules(HEVC_RESIDUAL", rules.read_text())

    def test_without_gcc_the_glue_has_none_of_its_extensions(self) -> None:
        """MSVC defines none of GCC's macros either."""
        for host in ("libde265", "ffmpeg"):
            headers = [*sorted(INTEGRATIONS.glob("common/glue/*.h")), *INTEGRATIONS.glob(f"{host}/glue/*.h")]
            glue = self.folder / f"{host}.h"
            glue.write_text(re.sub(r"(?m)^#include.*", "", "".join(header.read_text() for header in headers)))
            extensions = r"\b__\w+|\bgnu::"
            self.assertRegex(succeed("cpp", "-P", glue), extensions)
            self.assertEqual(re.findall(extensions, succeed("cpp", "-P", "-undef", glue)), [])

    def test_wrong_arguments_are_refused(self) -> None:
        for arguments in (["install"], ["install", ""], ["patch", "tree", "--unknown"], ["photos"]):
            with self.subTest(arguments=arguments):
                self.assertEqual(start(script("libde265"), *arguments).returncode, 2)
        done = start(
            script("libde265"), "install", self.folder / "prefix", LIBDE265_RELEASE="1.0.8", LIBDE265_SOURCE=""
        )
        self.assertRegex(done.stderr.decode(), "^error: LIBDE265_RELEASE: .* not 1.0.8")
        self.assertFalse((self.folder / "prefix").exists())
