"""What `install` prints: how to make each kind of libheif load the installed library."""

import re
from pathlib import Path
from shlex import quote


def loading(library: Path) -> list[str]:
    system = [
        "Under the system's libheif, and so ImageMagick, libvips and GIMP:",
        f"  LD_LIBRARY_PATH={quote(str(library.parent))} heif-convert --list-decoders",
    ]
    sign = "Where the kernel is in use, libde265's version ends in +hevc-residual."
    if re.search(r"[\s:]", str(library)):
        return [*system, sign, "pillow-heif and conda need LD_PRELOAD, which takes no path with a space or a colon."]
    preload = quote(str(library))
    return [
        *system,
        "Under pillow-heif, which brings a libde265 of its own:",
        f"  LD_PRELOAD={preload} python3 -c 'import pillow_heif; print(pillow_heif.libheif_info())'",
        "Under conda's libheif, which also needs conda's libstdc++ to come first:",
        f'  LD_PRELOAD="$CONDA_PREFIX/lib/libstdc++.so.6":{preload} PROGRAM',
        sign,
    ]


def usage(files: list[Path]) -> list[str]:
    lines = []
    for file in files:
        if file.name == "libde265.so.0":
            lines += loading(file)
        if file.name == "libde265.pc":
            lines += ["To build programs on it:", f"  export PKG_CONFIG_PATH={quote(str(file.parent))}"]
    return lines
