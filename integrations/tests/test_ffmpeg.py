"""FFmpeg on the kernel: installed, patched, and on the layers and damage that `verify` alone does not show."""

import re
from pathlib import Path

from support import FIXTURES, InFolder, damage_totals, exports, install_kernel, programs, script, start, succeed, unpack

STREAM = FIXTURES / "tools/intra.265"
SMALL = [
    *("--disable-everything", "--disable-autodetect", "--disable-doc", "--disable-debug", "--disable-asm"),
    *("--disable-swscale", "--disable-swresample", "--disable-avdevice", "--optflags=-O1"),
    *("--enable-decoder=hevc", "--enable-parser=hevc", "--enable-demuxer=hevc,mov", "--enable-encoder=rawvideo"),
    *("--enable-muxer=framemd5", "--enable-protocol=file,pipe"),
]
START_CODE, VPS = b"\0\0\1", 32
MARKED_VERSION = r"^ffmpeg version \S+-hevc-residual "
PLAYER = """
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/imgutils.h>
static int upside_down;
static int get_buffer(AVCodecContext *decoder, AVFrame *frame, int flags) {
    const int status = avcodec_default_get_buffer2(decoder, frame, flags);
    for (int plane = 0; frame->data[plane]; plane++)
        if (upside_down >> plane & 1) {
            const int rows = frame->height >> (plane ? av_pix_fmt_desc_get(frame->format)->log2_chroma_h : 0);
            frame->data[plane] += (rows - 1) * frame->linesize[plane];
            frame->linesize[plane] *= -1;
        }
    return status;
}
/* FILE MASK: writes the frames, which are decoded with the planes of the mask upside down. */
int main(int count, char **arguments) {
    static uint8_t samples[1 << 24];
    AVCodecContext *decoder = avcodec_alloc_context3(avcodec_find_decoder(AV_CODEC_ID_HEVC));
    AVFormatContext *file = NULL;
    AVPacket *packet = av_packet_alloc();
    AVFrame *frame = av_frame_alloc();
    upside_down = atoi(arguments[2]);
    av_log_set_level(AV_LOG_ERROR);
    decoder->get_buffer2 = get_buffer;
    decoder->err_recognition = AV_EF_EXPLODE;
    if (avformat_open_input(&file, arguments[1], NULL, NULL) || avcodec_open2(decoder, NULL, NULL))
        return 1;
    for (int more = 1; more; av_packet_unref(packet)) {
        more = !av_read_frame(file, packet);
        if (avcodec_send_packet(decoder, more ? packet : NULL))
            return 1;
        while (!avcodec_receive_frame(decoder, frame))
            fwrite(samples, 1, av_image_copy_to_buffer(samples, sizeof(samples), (const uint8_t **)frame->data,
                   frame->linesize, frame->format, frame->width, frame->height, 1), stdout);
    }
}
"""


def frames(program: str | Path, file: Path, **environment: str) -> list[str]:
    lines = succeed(
        program, "-v", "error", "-i", file, "-f", "framemd5", "-", folder=file.parent, **environment
    ).splitlines()
    return [line.split()[-1] for line in lines if not line.startswith("#")]


def with_alpha(stream: bytes) -> bytes:
    """Repeats each slice as layer 1, and declares that layer to be alpha as far as FFmpeg reads (F.7.3.2.1.1)."""
    profile = f"{0x01_60000000_900000000001_78:096b}"
    head = f"0000 11 000001 000 1 {'1' * 16} {profile} 1 00111 1 1 000001 010 11 0 1".replace(" ", "")
    extension = f"01111000 0 0001{'0' * 12} 000 0 1 0000 0 011 1".replace(" ", "")
    bits = head + "1" * (-len(head) % 8) + extension + "0" * (-len(extension) % 8)
    vps = bytes([VPS << 1, 1]) + int(bits, 2).to_bytes(len(bits) // 8, "big").replace(b"\0\0", b"\0\0\3")
    units = []
    for unit in stream.split(START_CODE)[1:]:
        kind = unit[0] >> 1
        if kind < VPS:
            units += [unit, bytes([unit[0], unit[1] | 1 << 3]) + unit[2:]]
        elif kind <= VPS + 2:
            units.append(vps if kind == VPS else unit)
    return b"".join(START_CODE + unit for unit in units)


class BesideStock(InFolder):
    """These use the builds of `run verify`."""

    def test_the_alpha_layer(self) -> None:
        file, raw = self.folder / "alpha.265", self.folder / "alpha.yuv"
        file.write_bytes(with_alpha(STREAM.read_bytes()))
        self.assertIn("1 same", succeed(script("ffmpeg"), "verify", file))
        program = programs("ffmpeg")[1]
        succeed(program, "-i", file, "-frames", "1", "-f", "rawvideo", raw)
        samples = raw.read_bytes()
        area = len(samples) * 2 // 5
        self.assertEqual(samples[-area:], samples[:area])
        self.assertGreater(len(set(samples[:area])), 1)

    def test_damaged_files_give_the_same_frames(self) -> None:
        streams = [FIXTURES / f"tools/{name}.265" for name in ("random-access", "wavefront", "tiles-segments")]
        self.assertEqual(damage_totals("ffmpeg", *streams)["different"], 0)

    def test_planes_with_a_negative_stride(self) -> None:
        tree = programs("ffmpeg")[1].parent
        (self.folder / "player.c").write_text(PLAYER)
        libraries = [tree / f"lib{name}/lib{name}.a" for name in ("avformat", "avcodec", "avutil")]
        succeed("cc", "player.c", f"-I{tree}", *libraries, "-lm", "-o", "player", folder=self.folder)
        for name in ("random-access", "422-10bit", "400-8bit", "444-lossless-rdpcm"):
            upright, *others = (
                start(self.folder / "player", FIXTURES / f"tools/{name}.265", planes) for planes in ("0", "7", "1")
            )
            self.assertTrue(upright.stdout)
            for done in others:
                with self.subTest(command=done.args):
                    self.assertEqual((done.returncode, done.stderr), (0, b""))
                    self.assertTrue(done.stdout == upright.stdout)


class Packaged(InFolder):
    """Each of these builds a small FFmpeg of its own."""

    def assert_decodes(self, program: Path, **environment: str) -> None:
        expected = frames(programs("ffmpeg")[0], STREAM)
        self.assertTrue(expected)
        self.assertEqual(frames(program, STREAM, HEVC_RESIDUAL_BACKEND="x", **environment), expected)

    def test_install(self) -> None:
        options = [*SMALL, "--enable-shared", "--enable-static", "--disable-stripping"]
        stage = self.folder / "prefix"
        (recipe,) = re.findall(r"export PATH=.*", succeed(script("ffmpeg"), "install", stage, *options))
        self.assertRegex(succeed("sh", "-c", f"{recipe}; ffmpeg -version"), MARKED_VERSION)
        self.assert_decodes(stage / "bin/ffmpeg")
        for library in ("libavcodec.so", "libavcodec.a"):
            self.assertIn("hevc_residual_slice_reconstruct", succeed("nm", "--defined-only", stage / "lib" / library))
        self.assertEqual([name for name in exports(stage / "lib/libavcodec.so") if "residual" in name], [])
        self.assertNotIn("residual", (stage / "lib/pkgconfig/libavcodec.pc").read_text())
        for name in ("bin/ffprobe", "include/libavcodec/avcodec.h", "share/licenses/ffmpeg/hevc-residual/LICENSE-MIT"):
            self.assertTrue((stage / name).is_file(), name)

    def test_patch(self) -> None:
        tree, environment = unpack("ffmpeg", "7.1", self.folder / "tree"), install_kernel(self.folder / "kernel")
        succeed(script("ffmpeg"), "patch", tree)
        succeed(tree / "configure", *SMALL, folder=tree, **environment)
        succeed("make", "-j2", "ffmpeg", "libavcodec/libavcodec.pc", folder=tree, **environment)
        self.assertIn("-lhevc_residual", (tree / "libavcodec/libavcodec.pc").read_text())
        self.assertIn("libhevc_residual.so", succeed("readelf", "--dynamic", tree / "ffmpeg"))
        self.assertRegex(succeed("./ffmpeg", "-version", folder=tree, **environment), MARKED_VERSION)
        self.assert_decodes(tree / "ffmpeg", **environment)
