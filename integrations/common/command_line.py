"""The command line of every host's `run`."""

import argparse
import io
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from .annex_b import as_annex_b
from .damage import survive_damage
from .decoder import ONE_THREAD, Builds
from .install import Installed, staged
from .machine import AARCH64, NATIVE, Machine
from .report import Report
from .steps import BuildError
from .timing import time_in_turns, wall_time
from .verify import Failure, Passed, verify

Options = argparse.Namespace
# Returns whether the command succeeded.
Action = Callable[[Options, Report], bool]


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number")
    return int(text)


def folder_name(text: str) -> str:
    if not text or text.startswith("-"):
        raise argparse.ArgumentTypeError(f"{text!r} is not a folder's name")
    return text


def offer_machines(command: argparse.ArgumentParser, machines: Sequence[Machine]) -> None:
    for machine in machines:
        flag, text = f"--{machine.name}", machine.description
        command.add_argument(flag, dest="machine", action="store_const", const=machine, default=NATIVE, help=text)


class CommandLine:
    def __init__(self, description: str, environment: str) -> None:
        self.parser = argparse.ArgumentParser(
            description=description, epilog=environment, formatter_class=argparse.RawDescriptionHelpFormatter
        )
        self.commands = self.parser.add_subparsers(dest="command", required=True)

    def add(self, name: str, purpose: str, action: Action) -> argparse.ArgumentParser:
        command = self.commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        command.add_argument("--json", action="store_true", help="print each line as a JSON object")
        command.set_defaults(action=action, machine=NATIVE)
        return command

    def add_on_files(
        self, name: str, purpose: str, action: Action, passes: int = 0, kind: str = "HEVC in any container"
    ) -> argparse.ArgumentParser:
        command = self.add(name, purpose, action)
        command.add_argument("files", nargs="+", type=Path, metavar="FILE", help=kind)
        command.add_argument("--backend", metavar="NAME", help="the kernel's tier (default: the best)")
        if passes:
            text = "timed passes of each side; the fastest counts (default: %(default)s)"
            command.add_argument("--passes", type=positive, default=passes, metavar="N", help=text)
        return command

    def add_decoder_commands(self, build: Callable[[Machine], Builds], *machines: Machine) -> None:
        """The commands that compare two builds of a whole decoder."""

        def print_paths(options: Options, report: Report) -> bool:
            stock, patched = (str(decoder.program) for decoder in build(options.machine))
            report.line(f"stock {stock}\npatched {patched}", {"stock": stock, "patched": patched})
            return True

        def time_decodes(options: Options, report: Report) -> bool:
            builds = build(options.machine)
            return time_in_turns(
                lambda file: builds.check(file, ONE_THREAD),
                lambda file: [decoder.command(file, ONE_THREAD) for decoder in builds],
                wall_time,
                options.files,
                options.passes,
                report,
                as_annex_b,
            )

        def compare_frames(options: Options, report: Report) -> bool:
            builds = build(options.machine)

            def check(file: Path) -> Passed:
                with as_annex_b(file) as stream:
                    return builds.check(stream)

            return verify(check, options.files, report)

        paths = self.add("build", "build both programs and print their paths", print_paths)
        frames = self.add_on_files("verify", "compare every frame's MD5, on one thread and on several", compare_frames)
        damage = self.add_on_files(
            "damage",
            "decode damaged copies, which must show what stock shows, and never crash",
            lambda options, report: survive_damage(build(options.machine), options.files, options.copies, report),
        )
        damage.add_argument(
            "--copies", type=positive, default=6, metavar="N", help="copies of each file (default: %(default)s)"
        )
        for command in (paths, frames, damage):
            offer_machines(command, machines)
        times = self.add_on_files("decode", "time whole decodes on one thread", time_decodes, passes=11)
        # Time under qemu says nothing.
        offer_machines(times, [machine for machine in machines if machine != AARCH64])

    def add_packaging_commands(
        self,
        title: str,
        install: Callable[[Path, list[str], Machine], Installed],
        patch: Callable[[Path], str],
        *machines: Machine,
    ) -> None:
        """`patch` returns the release. `install` passes on the options that it does not know."""

        def run_install(options: Options, report: Report) -> bool:
            prefix = Path(os.path.abspath(options.prefix))
            done, place = install(prefix, options.others, options.machine), str(staged(prefix))
            text = f"installed {title} {done.release} on the kernel in {place}, from {done.source}"
            report.line("\n".join([text, *done.usage]), {**done._asdict(), "prefix": place})
            return True

        def run_patch(options: Options, report: Report) -> bool:
            release, tree = patch(Path(options.tree)), options.tree
            text = f"patched {title} {release} in {tree}; its build now looks for hevc-residual with pkg-config"
            report.line(text, {"release": release, "tree": tree})
            return True

        purpose = f"build {title} with the kernel inside, and install it; other options go to its configuration"
        command = self.add("install", purpose, run_install)
        command.add_argument("prefix", type=folder_name, metavar="PREFIX", help="below DESTDIR, if that is set")
        offer_machines(command, machines)
        command = self.add(
            "patch", f"change a source tree of {title}, so that it links the installed kernel", run_patch
        )
        command.add_argument("tree", type=folder_name, metavar="TREE")

    def run(self) -> NoReturn:
        options, others = self.parser.parse_known_args()
        if others and options.command != "install":
            self.parser.error(f"unrecognized arguments: {' '.join(others)}")
        options.others = [option for option in others if option != "--"]
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
        if backend := getattr(options, "backend", None):
            os.environ["HEVC_RESIDUAL_BACKEND"] = backend
        try:
            sys.exit(0 if options.action(options, Report(options.json)) else 1)
        except (BuildError, Failure, OSError) as error:
            sys.exit(f"error: {error}")
        except KeyboardInterrupt:
            sys.exit(130)
