"""Builds the stock libde265 and the patched one, each only as far as it is stale."""

import os
import shlex
import shutil
from pathlib import Path

from common import hooks
from common.source import Source
from common.steps import announce, call, holds, install_library, locked, make, update

HERE = Path(__file__).resolve().parent.parent
SOURCE = Source(
    "libde265", "libde265", "LIBDE265_SOURCE", ("1.1",), "CMakeLists.txt", r"project *\([^)]*VERSION (\d+\.\d+)"
)
STOCK, PATCHED = SOURCE.home / "stock", SOURCE.home / "patched"
STAMP = ".built-from"
OPTIONS = [
    *("-DCMAKE_BUILD_TYPE=Release", "-DBUILD_SHARED_LIBS=OFF", "-DENABLE_SDL=OFF"),
    *shlex.split(os.environ.get("LIBDE265_CMAKE", "")),
]
# Builds `pictures.cc` beside `dec265`.
DRIVER = "\nadd_executable(pictures pictures.cc)\ntarget_link_libraries(pictures PRIVATE de265)\n"

HOOKS = {
    "cabac.h": (hooks.Hook(r"\bbits_needed\b", "friend struct ResidualHandOver;"),),
    "contextmodel.h": (hooks.Hook(r"CONTEXT_MODEL_TABLE_LENGTH *=[^;]*;", '#include "residual_contexts.h"'),),
    "contextmodel.cc": (
        hooks.Hook(r"initialize_CABAC_models\(model\b", "residual_reset_contexts(model, initType, QPY);"),
    ),
    "decctx.h": (
        hooks.Hook(r'/nal-parser\.h"', '#include "residual_state.h"'),
        hooks.Hook(r"\bStatCoeff\[4\];", "ResidualState residual;"),
    ),
    "slice.cc": (
        hooks.Hook(r"->ResScaleVal = ResScaleVal;\s*\}", '#include "residual_slice.h"\n#include "residual_block.h"'),
        hooks.Hook(hooks.body_of("DecodeResult decode_substream"), "if (!residual_begin(tctx)) return Decode_Error;"),
        hooks.Hook(r"\bread_coding_tree_unit\(tctx\);", "if (!residual_is_intact(tctx)) return Decode_Error;"),
    ),
}


def prepare(tree: Path) -> None:
    """Gives the tree a copy of the source, unless it has the right one."""
    SOURCE.release()
    stamp = f"{SOURCE.identity()} {shlex.join(OPTIONS)}".encode()
    if not holds(tree / STAMP, stamp):
        announce(f"building {tree.name} libde265; this takes a minute or two")
        shutil.rmtree(tree, ignore_errors=True)
        SOURCE.copy_to(tree, "CMakeCache.txt", "CMakeFiles", STAMP)
        with open(tree / "dec265/CMakeLists.txt", "a") as rules:
            rules.write(DRIVER)
        update(tree / STAMP, stamp)
    update(tree / "dec265/pictures.cc", (HERE / "pictures.cc").read_bytes())


def compile_programs(tree: Path, *options: str) -> Path:
    call(["cmake", "-G", "Unix Makefiles", "-S", ".", "-B", "built", *OPTIONS, *options], tree)
    make(tree / "built")
    return tree / "built/dec265/dec265"


def build_stock() -> Path:
    with locked(SOURCE.home):
        prepare(STOCK)
        return compile_programs(STOCK)


def build_patched() -> Path:
    library = install_library()
    with locked(SOURCE.home):
        prepare(PATCHED)
        hooks.install(HOOKS, HERE / "glue", library, STOCK / "libde265", PATCHED / "libde265")
        for name in ("dec265", "pictures"):
            program = PATCHED / "built/dec265" / name
            if program.exists() and program.stat().st_mtime_ns <= library.archive.stat().st_mtime_ns:
                program.unlink()  # CMake does not know that it depends on the library.
        libraries = shlex.join([str(library.archive), *library.system_libraries])
        return compile_programs(PATCHED, f"-DCMAKE_CXX_STANDARD_LIBRARIES={libraries}")
