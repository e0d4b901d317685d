"""libde265 on the kernel as a packager gets it, under the system's `heif-convert` and beside its own libde265."""

import hashlib
import json
import os
import re
import subprocess
import sys
from pathlib import Path

from support import (
    FIXTURES,
    HOST_FIXTURES,
    ROOT,
    InFolder,
    damage_totals,
    exports,
    install_kernel,
    programs,
    script,
    snapshot,
    start,
    succeed,
    unpack,
)

SAMPLE = ROOT / "samples/sample.heic"
WITH_ALPHA = FIXTURES / "containers/alpha-thumbnail.heic"
USER = """
#include <libde265/de265.h>
int main(void) { return de265_free_decoder(de265_new_decoder()); }
"""
PLAYER = """
#include <libde265/de265.h>
#include <stdio.h>
#include <stdlib.h>
static int upside_down(de265_decoder_context *decoder, struct de265_image_spec *spec, struct de265_image *picture,
                       void *user) {
    const int stride = 2 * spec->width + 64;
    for (int plane = 0; plane < 3; plane++) {
        char *memory = calloc(spec->height + 1, stride);
        de265_set_image_plane(picture, plane, memory + (spec->height - 1) * stride, -stride, memory);
    }
    return 1;
}
static void release(de265_decoder_context *decoder, struct de265_image *picture, void *user) {
    for (int plane = 0; plane < 3; plane++)
        free(de265_get_image_plane_user_data(picture, plane));
}
/* IN OUT [up|down]. libde265's SAO cannot follow a negative stride, so either word turns that off. */
int main(int count, char **arguments) {
    static char data[1 << 20];
    FILE *in = fopen(arguments[1], "rb"), *out = fopen(arguments[2], "wb");
    de265_decoder_context *decoder = de265_new_decoder();
    struct de265_image_allocation allocation = { upside_down, release };
    de265_set_parameter_bool(decoder, DE265_DECODER_PARAM_DISABLE_SAO, count > 3);
    if (count > 3 && *arguments[3] == 'd')
        de265_set_image_allocation_functions(decoder, &allocation, NULL);
    de265_push_data(decoder, data, fread(data, 1, sizeof(data), in), 0, NULL);
    de265_flush_data(decoder);
    for (int more = 1, stride; more;) {
        de265_decode(decoder, &more);
        for (const struct de265_image *picture; (picture = de265_get_next_picture(decoder));)
            for (int plane = 0; plane < 3; plane++) {
                const uint8_t *row = de265_get_image_plane(picture, plane, &stride);
                for (int y = 0; y < de265_get_image_height(picture, plane); y++, row += stride)
                    fwrite(row, (de265_get_bits_per_pixel(picture, plane) + 7) / 8,
                           de265_get_image_width(picture, plane), out);
            }
    }
    return fclose(out);
}
"""


def photographs() -> list[Path]:
    """The corpus adds 12 bits with alpha, and grids."""
    corpus = os.environ.get("HEVC_RESIDUAL_CORPUS")
    names = ("RGBA_12__128x128.heif", "C025.heic", "MIAF002.heic") if corpus else ()
    return [SAMPLE, WITH_ALPHA, *(Path(corpus or "", "wild", name) for name in names)]


def decode(program: Path, stream: Path) -> bytes:
    """The whole pictures from the build of this `dec265`. 1.0 leaves what it does not decode as malloc gave it."""
    return start(program.with_name("pictures"), "0", "1", stream, MALLOC_PERTURB_="85").stdout


class UnderLibheif(InFolder):
    def convert(self, file: Path, **environment: str) -> tuple[subprocess.CompletedProcess[bytes], object]:
        folder = self.folder / "images"
        folder.mkdir(exist_ok=True)
        for image in folder.iterdir():
            image.unlink()
        done = start("heif-convert", "--quiet", "--with-aux", file, "image.png", folder=folder, **environment)
        return done, snapshot(folder)

    def assert_like_the_system_library(self, file: Path, **environment: str) -> None:
        (stock, expected), (ours, found) = self.convert(file), self.convert(file, **environment)
        self.assertTrue(expected)
        self.assertEqual((ours.returncode, ours.stdout, ours.stderr), (stock.returncode, stock.stdout, stock.stderr))
        self.assertEqual(found, expected)

    def assert_loads(self, folder: Path, **environment: str) -> None:
        done, _ = self.convert(SAMPLE, LD_DEBUG="files", **environment)
        self.assertIn(f"calling init: {folder}/libde265.so.0", done.stderr.decode())


class Installed(UnderLibheif):
    prefix = Path("/opt/fast heic")
    stage: Path
    library: Path
    printed: str

    @classmethod
    def setUpClass(cls) -> None:
        super().setUpClass()
        cls.stage = cls.folder / "stage/opt/fast heic"
        cls.library = cls.stage / "lib64/libde265.so.0"
        option = "-DCMAKE_INSTALL_LIBDIR=lib64"
        cls.printed = succeed(script("libde265"), "install", cls.prefix, option, folder=cls.folder, DESTDIR="stage")

    def test_it_is_staged_whole(self) -> None:
        self.assertFalse(self.prefix.exists())
        licences = "share/licenses/libde265"
        for name in ("lib64/libde265.so", f"{licences}/COPYING", f"{licences}/hevc-residual/LICENSE-MIT"):
            self.assertTrue((self.stage / name).is_file(), name)
        self.assertIn(f"prefix={self.prefix}\n", (self.stage / "lib64/pkgconfig/libde265.pc").read_text())

    def test_a_program_builds_with_its_pkg_config_file(self) -> None:
        (self.folder / "user.c").write_text(USER)
        (self.folder / "prefix").symlink_to(self.stage)
        query = ("pkg-config", "--define-variable=prefix=prefix", "--cflags", "--libs", "--static", "libde265")
        flags = succeed(*query, PKG_CONFIG_LIBDIR=str(self.stage / "lib64/pkgconfig"), PKG_CONFIG_PATH="")
        succeed("cc", "user.c", *flags.split(), "-o", "user", folder=self.folder)
        succeed(self.folder / "user", LD_LIBRARY_PATH=str(self.library.parent))

    def test_the_kernel_is_inside_and_hidden(self) -> None:
        self.assertIn("hevc_residual_slice_reconstruct", succeed("nm", "--defined-only", self.library))
        self.assertEqual([name for name in exports(self.library) if "residual_" in name and "_Z" not in name], [])
        self.assertNotRegex(succeed("readelf", "--dynamic", self.library), "residual|RUNPATH|RPATH")

    def test_photographs_keep_their_pixels(self) -> None:
        self.assert_loads(self.library.parent, LD_LIBRARY_PATH=str(self.library.parent))
        for file in photographs():
            with self.subTest(file=file.name):
                self.assert_like_the_system_library(file, LD_LIBRARY_PATH=str(self.library.parent))

    def test_libheif_names_the_kernel_by_the_printed_recipe(self) -> None:
        (recipe,) = re.findall(r"(?m)^  (LD_LIBRARY_PATH=.*)", self.printed)
        self.assertIn("+hevc-residual", succeed("sh", "-c", recipe.replace(str(self.prefix), str(self.stage))))

    def test_its_program_looks_for_its_own_library(self) -> None:
        self.assertIn(f"path: [{self.prefix}/lib64]", succeed("readelf", "--dynamic", self.stage / "bin/dec265"))

    def test_it_gives_the_system_no_advice_on_memory(self) -> None:
        self.assertNotIn("madvise", succeed("nm", "--dynamic", self.library))

    def test_it_reads_no_environment_variable(self) -> None:
        self.assertNotIn("getenv", succeed("nm", "--dynamic", self.library))
        self.assert_like_the_system_library(SAMPLE, LD_LIBRARY_PATH=str(self.library.parent), HEVC_RESIDUAL_BACKEND="x")

    def test_damage_prints_nothing(self) -> None:
        data, copy = SAMPLE.read_bytes(), self.folder / "damaged.heic"
        _, intact = self.convert(SAMPLE)
        for quarter in (1, 2, 3):
            place = len(data) * quarter // 4
            copy.write_bytes(data[:place] + b"\xff" * 32 + data[place + 32 :])
            done, images = self.convert(copy, LD_LIBRARY_PATH=str(self.library.parent))
            self.assertEqual((done.returncode, done.stdout, done.stderr), (0, b"", b""))
            self.assertTrue(images and images != intact)


class BesideStock(InFolder):
    """These use the builds of `run verify`."""

    def test_the_exports_are_the_same_and_the_size_is_near(self) -> None:
        stock, ours = (program.parents[1] / "libde265/libde265.so.0" for program in programs("libde265"))
        self.assertEqual(exports(ours), exports(stock))
        for name, library in (("stock", stock), ("ours", ours)):
            succeed("strip", library, "-o", self.folder / name)
        self.assertLess((self.folder / "ours").stat().st_size - (self.folder / "stock").stat().st_size, 400_000)

    def test_damaged_files_give_the_same_frames(self) -> None:
        streams = [FIXTURES / f"tools/{name}.265" for name in ("random-access", "wavefront", "444-lossless-rdpcm")]
        # 1.0.15 leaves what it does not decode as malloc gave it.
        self.assertEqual(damage_totals("libde265", *streams, MALLOC_PERTURB_="85")["different"], 0)

    def test_cut_slices_give_the_same_frames(self) -> None:
        builds = programs("libde265")
        for name in ("de265-cut-differs.265", "de265-cut-differs-no-warning.265"):
            with self.subTest(name=name):
                stock, ours = (decode(program, HOST_FIXTURES / name) for program in builds)
                self.assertTrue(stock)
                self.assertTrue(ours == stock)

    def test_a_slice_far_into_a_picture(self) -> None:
        self.assertIn("1 same", succeed(script("libde265"), "verify", HOST_FIXTURES / "slice-at-65536.265"))

    def test_the_scaling_overflow_is_not_followed(self) -> None:
        """The checksum is that of stock libde265 once its product is clipped in 64 bits."""
        pictures = decode(programs("libde265")[1], HOST_FIXTURES / "de265-scaling-overflow.265")
        self.assertEqual(hashlib.md5(pictures).hexdigest(), "490ad2bdbe83be35bd73da10ed4ba947")

    def test_planes_with_a_negative_stride(self) -> None:
        built = programs("libde265")[1].parents[1]
        (self.folder / "player.c").write_text(PLAYER)
        flags = (f"-I{built}", f"-I{built.parent}", f"-L{built}/libde265", "-lde265")
        succeed("cc", "player.c", *flags, "-o", "player", folder=self.folder)
        for name in ("random-access", "422-10bit", "lossless-mixed"):
            with self.subTest(name=name):
                for way in ("up", "down"):
                    command = (self.folder / "player", FIXTURES / f"tools/{name}.265", self.folder / way, way)
                    done = start(*command, LD_LIBRARY_PATH=f"{built}/libde265")
                    self.assertRegex(done.stderr.decode(), r"^hevc-residual backend: \S+\n$")
                upright = (self.folder / "up").read_bytes()
                self.assertTrue(upright and upright == (self.folder / "down").read_bytes())

    def test_containers_are_read(self) -> None:
        files = [FIXTURES / f"containers/weighted.{suffix}" for suffix in ("mov", "mkv", "ts", "mpg", "flv")]
        bare = FIXTURES / "tools/weighted.265"
        first, *others, _ = map(json.loads, succeed(script("libde265"), "verify", "--json", bare, *files).splitlines())
        self.assertEqual(others, [{**first, "file": str(file)} for file in files])
        self.assertRegex(succeed(script("libde265"), "decode", "--passes=1", WITH_ALPHA), r"^alpha.* 4 frames")
        done = start(script("libde265"), "verify", FIXTURES / "containers/h264.mp4")
        self.assertRegex(done.stdout.decode(), "^h264.mp4 FAILED: no HEVC")

    def test_photos_gives_a_ratio_only_for_what_it_has_compared(self) -> None:
        done = start(script("libde265"), "photos", "--json", "--passes=1", SAMPLE, FIXTURES / "containers/jpeg.heic")
        ratio, mean = map(json.loads, done.stdout.splitlines())
        self.assertEqual((done.returncode, ratio["file"]), (1, str(SAMPLE)))
        self.assertAlmostEqual(mean["geomean"], ratio["stock_seconds"] / ratio["patched_seconds"])
        self.assertIn("jpeg.heic: ", done.stderr.decode())

    def test_a_wrong_tier_fails(self) -> None:
        done = start(script("libde265"), "verify", "--backend=x", FIXTURES / "tools/intra.265")
        self.assertEqual(done.returncode, 1)
        self.assertIn("HEVC_RESIDUAL_BACKEND", done.stdout.decode())


class Patched(UnderLibheif):
    """The host's own builds of a patched tree, on an installed kernel."""

    def check(self, release: str, libraries: str, *steps: str) -> None:
        tree, environment = unpack("libde265", release, self.folder / release), install_kernel(self.folder / "kernel")
        succeed(script("libde265"), "patch", tree)
        for step in steps:
            succeed("sh", "-c", step, folder=tree, **environment)
        self.assertIn("libhevc_residual.so", succeed("readelf", "--dynamic", tree / libraries / "libde265.so"))
        environment["LD_LIBRARY_PATH"] += f":{tree / libraries}"
        self.assert_loads(tree / libraries, **environment)
        self.assert_like_the_system_library(SAMPLE, **environment)

    def test_cmake(self) -> None:
        self.check("1.1", "built/libde265", "cmake -B built -DENABLE_SDL=OFF", "make -C built -j2")

    def test_autotools(self) -> None:
        configure = "./configure --disable-static --disable-dec265 --disable-sherlock265 CXXFLAGS=-O0"
        self.check("1.0.15", "libde265/.libs", "autoreconf -fi", configure, "make -C libde265 -j2")


class UnderPillowHeif(InFolder):
    """This installs pillow-heif with pip."""

    def test_the_printed_recipe(self) -> None:
        python, prefix = self.folder / "venv/bin/python3", self.folder / "prefix"
        succeed(sys.executable, "-m", "venv", python.parents[1])
        succeed(python, "-m", "pip", "install", "--quiet", "pillow-heif")
        (recipe,) = re.findall(r"(?m)^  (.*pillow_heif.*)", succeed(script("libde265"), "install", prefix))
        self.assertIn("+hevc-residual", succeed("sh", "-c", recipe, PATH=f"{python.parent}:{os.environ['PATH']}"))
        pixels = "import sys, zlib, pillow_heif; print(zlib.crc32(pillow_heif.open_heif(sys.argv[1]).data))"
        ours = succeed(python, "-c", pixels, SAMPLE, LD_PRELOAD=str(prefix / "lib/libde265.so.0"))
        self.assertEqual(ours, succeed(python, "-c", pixels, SAMPLE))
        self.assertIn(f"=> {prefix}/lib/libde265.so.0", succeed("ldd", prefix / "bin/dec265"))


class InNode(InFolder):
    """This needs Emscripten on the PATH."""

    def test_a_program_links_the_installed_library_alone(self) -> None:
        prefix, stream = self.folder / "prefix", FIXTURES / "tools/random-access.265"
        succeed(script("libde265"), "install", "--emscripten", prefix)
        self.assertIn("residual_kernel_0.o", succeed("ar", "t", prefix / "lib/libde265.a"))
        (self.folder / "player.c").write_text(PLAYER)
        flags = succeed("pkg-config", "--cflags", "--libs", "libde265", PKG_CONFIG_PATH=str(prefix / "lib/pkgconfig"))
        settings = ("-sNODERAWFS", "-sDEFAULT_TO_CXX", "-sSTACK_SIZE=1MB")
        succeed("emcc", "-O1", *settings, "-xc", "player.c", *flags.split(), folder=self.folder)
        native = programs("libde265")[0]
        succeed(native, "--quiet", "--output", self.folder / "expected.yuv", stream)
        succeed("node", "a.out.js", stream, "found.yuv", folder=self.folder)
        self.assertEqual((self.folder / "found.yuv").read_bytes(), (self.folder / "expected.yuv").read_bytes())
