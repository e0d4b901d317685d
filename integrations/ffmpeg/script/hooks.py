"""Where the glue goes into FFmpeg's source and into its build."""

from pathlib import Path

from common.hooks import Glue, Hook, Hooks, body_of
from common.kernel import Kernel
from common.source import Source

HERE = Path(__file__).resolve().parent.parent
DECODER = "libavcodec/hevc"

DECODER_HOOKS = {
    f"{DECODER}/hevcdec.h": (
        Hook(r'"sei\.h"', '#include "residual_state.h"'),
        Hook(r"struct HEVCCABACState\b", "HevcResidualContexts residual_contexts;"),
        Hook(r"\bboundary_flags;", "ResidualState residual;"),
    ),
    f"{DECODER}/cabac.c": (
        Hook(r"\nCABAC_ELEMS\(OFFSET\)\s*\};", '#include "residual_contexts.h"\n#include "residual_slice.h"'),
        Hook(body_of("cabac_init_state"), "residual_reset_contexts(lc);"),
        Hook(body_of("load_states"), "residual_load_contexts(lc);"),
        Hook(r"common_cabac_state->state, *lc\b", "residual_save_contexts(lc);"),
        Hook(
            body_of("ff_hevc_cabac_init"),
            "if (residual_begin_ctb(lc, pps, ctb_addr_ts, data, size, is_wpp) < 0) return AVERROR_INVALIDDATA;",
        ),
    ),
    f"{DECODER}/hevcdec.c": (
        Hook(r'"hevcdec\.h"', '#include "residual_block.h"'),
        Hook(
            r"hls_coding_quadtree\b[^;]*\bx_ctb\b[^;]*;",
            "more_data = residual_outcome(lc, more_data);",
            2,
        ),
        Hook(body_of("hevc_decode_init"), "if (residual_check_backend(avctx) < 0) return AVERROR(EINVAL);"),
    ),
}
GLUE = Glue(HERE / "glue", DECODER, DECODER_HOOKS)

FIND_KERNEL = {
    "configure": (
        Hook(
            r"\nenabled lcms2 +&&",
            "require_pkg_config hevc_residual hevc-residual hevc_residual.h hevc_residual_slice_reconstruct\n"
            'hevc_decoder_extralibs="$hevc_decoder_extralibs $hevc_residual_extralibs"\n'
            'extra_version="${extra_version:+$extra_version-}hevc-residual"',
        ),
    ),
}
SOURCE = Source(
    "FFmpeg",
    "ffmpeg",
    ("9.0", "8.1", "7.1"),
    "RELEASE",
    r"^(\d+\.\d+)",
    ("ffmpeg", "ffmpeg_g", "ffprobe", "ffprobe_g", "ffplay", "ffplay_g"),
    GLUE,
    FIND_KERNEL,
)


def hold_kernel(kernel: Kernel) -> Hooks:
    """Makes the kernel's objects part of libavcodec."""
    objects = " ".join(f"hevc/{name}" for name in kernel.objects)
    return {f"{DECODER}/Makefile": (Hook(r"\$\(CLEANSUFFIXES\b", f"OBJS-$(CONFIG_HEVC_DECODER) += {objects}"),)}


def patch(tree: Path) -> str:
    release = SOURCE.release_of(tree)
    GLUE.apply(tree, FIND_KERNEL, {})
    return release
