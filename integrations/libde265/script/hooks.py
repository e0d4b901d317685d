"""Where the glue goes into libde265's source and into its builds."""

from pathlib import Path

from common.hooks import Glue, Hook, Hooks, body_of
from common.kernel import Kernel
from common.source import Source

HERE = Path(__file__).resolve().parent.parent

DECODER_HOOKS = {
    "libde265/cabac.h": (Hook(r"\bbits_needed\b", "friend struct ResidualHandOver;"),),
    "libde265/contextmodel.h": (Hook(r"CONTEXT_MODEL_TABLE_LENGTH *=[^;]*;", '#include "residual_contexts.h"'),),
    "libde265/contextmodel.cc": (
        Hook(r"initialize_CABAC_models\(model\b", "residual_reset_contexts(model, initType, QPY);"),
    ),
    "libde265/de265.cc": (Hook(body_of("de265_get_version"), 'return LIBDE265_VERSION "+hevc-residual";'),),
    "libde265/decctx.h": (Hook(r"\bStatCoeff\[4\];", "struct ResidualState* residual;"),),
    "libde265/slice.cc": (
        Hook(r"->ResScaleVal = ResScaleVal;\s*\}", '#include "residual_slice.h"\n#include "residual_block.h"'),
        Hook(
            body_of("DecodeResult decode_substream"),
            "const std::unique_ptr<ResidualState> residual = residual_begin(tctx);\n"
            "if (!residual) return Decode_Error;",
        ),
    ),
}
GLUE = Glue(HERE / "glue", "libde265", DECODER_HOOKS)

LIBRARY_RULE = r"\nadd_library\(de265\b"
FIND_KERNEL = {
    "CMakeLists.txt": (
        Hook(
            r"\ninclude *\(GNUInstallDirs\)",
            "find_package(PkgConfig REQUIRED)\n"
            "pkg_check_modules(HEVC_RESIDUAL REQUIRED hevc-residual)\n"
            "include_directories(${HEVC_RESIDUAL_INCLUDE_DIRS})",
        ),
    ),
    "libde265/CMakeLists.txt": (
        Hook(
            LIBRARY_RULE,
            "target_link_libraries(de265 PRIVATE ${HEVC_RESIDUAL_LINK_LIBRARIES})\ninclude(residual_link.cmake)",
        ),
    ),
    "libde265.pc.in": (Hook(r"\nRequires:", "Requires.private: hevc-residual"),),
}
# 1.0 has this build too, and Debian uses it.
FIND_KERNEL_IN_AUTOTOOLS = {
    "configure.ac": (
        Hook(
            r"\nAC_PROG_GREP\b",
            'PKG_CHECK_MODULES([HEVC_RESIDUAL], [hevc-residual])\nCPPFLAGS="$CPPFLAGS $HEVC_RESIDUAL_CFLAGS"',
        ),
    ),
    "libde265/Makefile.am": (Hook(r"\nlibde265_la_LIBADD =", "libde265_la_LIBADD += $(HEVC_RESIDUAL_LIBS)"),),
}
# The programs, which are declared after the library, load the one that is installed with them.
FIND_OWN_LIBRARY = {
    "CMakeLists.txt": (
        Hook(r"\nadd_subdirectory *\(libde265\)", 'list(APPEND CMAKE_INSTALL_RPATH "${CMAKE_INSTALL_FULL_LIBDIR}")'),
    ),
}
SOURCE = Source(
    "libde265",
    "libde265",
    ("1.1", "1.0.16", "1.0.15"),
    "CMakeLists.txt",
    r"project *\( *libde265\b[^)]*VERSION (\d+\.\d+\.\d+)",
    ("CMakeCache.txt", "CMakeFiles"),
    GLUE,
    (*FIND_KERNEL, *FIND_KERNEL_IN_AUTOTOOLS),
    mended_by_debian=("1.0.15",),
    unverified=("1.0.17", "1.0.18", "1.0.19"),
)


def hold_kernel(kernel: Kernel) -> Hooks:
    """Makes the kernel's objects part of the library, be it shared or static."""
    lines = f"target_sources(de265 PRIVATE {' '.join(kernel.objects)})\ninclude(residual_link.cmake)"
    return {"libde265/CMakeLists.txt": (Hook(LIBRARY_RULE, lines),)}


def patch(tree: Path) -> str:
    release = SOURCE.release_of(tree)
    SOURCE.caution(release)
    GLUE.apply(tree, {**FIND_KERNEL, **(FIND_KERNEL_IN_AUTOTOOLS if (tree / "configure.ac").exists() else {})}, {})
    return release
