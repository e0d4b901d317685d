"""Builds libde265 to install, or stock and patched to compare: each only as far as it is stale."""

import os
import shlex
from pathlib import Path

from common.install import Installed, make_install
from common.kernel import build_kernel
from common.machine import AARCH64, EMSCRIPTEN, Machine
from common.steps import call, locked, make, update

from .hooks import FIND_OWN_LIBRARY, GLUE, HERE, SOURCE, hold_kernel
from .usage import usage

USER_OPTIONS = shlex.split(os.environ.get("LIBDE265_CMAKE", ""))
MACHINE_OPTIONS = {
    AARCH64.name: [
        *("-DCMAKE_SYSTEM_NAME=Linux", "-DCMAKE_SYSTEM_PROCESSOR=aarch64"),
        *("-DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc", "-DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++"),
    ],
    EMSCRIPTEN.name: ["-DBUILD_SHARED_LIBS=OFF", "-DENABLE_DECODER=OFF"],
}
# The programs read the machine's own files. Above -O1 the link needs a `wasm-opt` that conda-forge lacks.
IN_NODE = [
    "-DENABLE_DECODER=ON",
    "-DCMAKE_EXE_LINKER_FLAGS=-sNODERAWFS -sALLOW_MEMORY_GROWTH -sSTACK_SIZE=1MB -sEXIT_RUNTIME",
    "-DCMAKE_EXE_LINKER_FLAGS_RELEASE=-O1",
]
# Builds `pictures.cc` beside `dec265`.
DRIVER = "\nadd_executable(pictures pictures.cc)\ntarget_link_libraries(pictures PRIVATE de265)\n"


def folder(machine: Machine, name: str) -> Path:
    machine.check_tools()
    return SOURCE.home / f"{SOURCE.release()}{machine.suffix}" / name


def cmake_options(machine: Machine, *more: str) -> list[str]:
    ours = ["-DCMAKE_BUILD_TYPE=Release", "-DENABLE_SDL=OFF", *MACHINE_OPTIONS.get(machine.name, [])]
    return [*ours, *USER_OPTIONS, *more]


def add_kernel(tree: Path, machine: Machine, for_tests: bool) -> None:
    kernel = build_kernel(machine, lean=True)
    GLUE.apply(tree, {**hold_kernel(kernel), **FIND_OWN_LIBRARY}, kernel.files(), for_tests)


def compile_tree(tree: Path, machine: Machine, options: list[str]) -> Path:
    configure = ["cmake", "-G", "Unix Makefiles", "-S", ".", "-B", "built", *options]
    if machine == EMSCRIPTEN:
        call(["emcmake", *configure], tree, CXXFLAGS=f"-msimd128 {os.environ.get('CXXFLAGS', '')}")
    else:
        call(configure, tree)
    make(tree / "built")
    return tree / "built"


def install(prefix: Path, user_options: list[str], machine: Machine) -> Installed:
    tree, options = folder(machine, "install"), cmake_options(machine, *user_options)
    source = SOURCE.renew()
    with locked(tree.parent):
        SOURCE.provide(tree, options)
        add_kernel(tree, machine, for_tests=False)
        built = compile_tree(tree, machine, [f"-DCMAKE_INSTALL_PREFIX={prefix}", *options])
        files = make_install(built, prefix, "libde265", [tree / "COPYING"])
    return Installed(SOURCE.release(), source, usage(files))


def build_programs(machine: Machine, name: str) -> Path:
    """Returns the path of `dec265`."""
    tree, options = folder(machine, name), cmake_options(machine, *(IN_NODE if machine == EMSCRIPTEN else []))
    rules = tree / "dec265/CMakeLists.txt"
    with locked(tree.parent):
        SOURCE.provide(tree, options, lambda: rules.write_text(rules.read_text() + DRIVER))
        update(tree / "dec265/pictures.cc", (HERE / "pictures.cc").read_bytes())
        if name == "patched":
            add_kernel(tree, machine, for_tests=True)
        return compile_tree(tree, machine, options) / ("dec265/dec265.js" if machine == EMSCRIPTEN else "dec265/dec265")


def build_stock(machine: Machine) -> Path:
    return build_programs(machine, "stock")


def build_patched(machine: Machine) -> Path:
    return build_programs(machine, "patched")
