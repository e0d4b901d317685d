"""Where the glue enters FFmpeg's decoder. Places are found by identifier, so this is no patch."""

import re
from typing import NamedTuple


class Hook(NamedTuple):
    """Adds a line after each of the `count` matches of `anchor`, below the line where it ends."""

    anchor: str
    line: str
    count: int = 1


def body_of(name: str) -> str:
    return rf"\b{name}\b[^;{{]*\n\{{"


HOOKS = {
    "hevcdec.h": (
        Hook(r'"sei\.h"', '#include "residual_state.h"'),
        Hook(r"struct HEVCCABACState\b", "HevcResidualContexts residual_contexts;"),
        Hook(r"\bboundary_flags;", "ResidualState residual;"),
    ),
    "cabac.c": (
        Hook(r'"hevcdec\.h"', '#include "residual_contexts.h"'),
        Hook(body_of("cabac_init_state"), "residual_reset_contexts(lc);"),
        Hook(body_of("load_states"), "residual_load_contexts(lc);"),
        Hook(r"common_cabac_state->state, *lc\b", "residual_save_contexts(lc);"),
        Hook(body_of("ff_hevc_cabac_init"), "size = residual_begin_ctb(lc, pps, size);"),
    ),
    "hevcdec.c": (
        Hook(r'"threadprogress\.h"', '#include "residual_block.h"'),
        Hook(r"hls_coding_quadtree\b[^;]*\bx_ctb\b[^;]*;", "more_data = residual_end_ctb(lc, more_data);", 2),
        Hook(body_of("hevc_decode_init"), "if (residual_check_backend(avctx) < 0) return AVERROR(EINVAL);"),
    ),
}


def apply(name: str, source: str) -> str:
    """Returns the text of the file `name` with its hooks, or raises LookupError."""
    for hook in HOOKS[name]:
        source, found = re.subn(rf"{hook.anchor}.*\n", lambda match: f"{match[0]}{hook.line}\n", source)
        if found != hook.count:
            raise LookupError(f"{name} has {found} places for `{hook.line}`, not {hook.count}")
    return source
