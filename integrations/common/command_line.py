"""The command line of every host's `run`."""

import argparse
import io
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from .decoder import Builds, survive_damage, time_decodes
from .report import Report
from .steps import BuildError
from .verify import verify

Options = argparse.Namespace
# Returns whether the command succeeded.
Action = Callable[[Options, Report], bool]


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number")
    return int(text)


class CommandLine:
    def __init__(self, description: str, environment: str) -> None:
        self.parser = argparse.ArgumentParser(
            description=description, epilog=environment, formatter_class=argparse.RawDescriptionHelpFormatter
        )
        self.commands = self.parser.add_subparsers(dest="command", required=True)

    def add(self, name: str, purpose: str, action: Action) -> argparse.ArgumentParser:
        command = self.commands.add_parser(name, help=purpose, description=purpose)
        command.add_argument("--json", action="store_true", help="print each line as a JSON object")
        command.set_defaults(action=action)
        return command

    def add_on_files(self, name: str, purpose: str, action: Action, passes: int = 0) -> argparse.ArgumentParser:
        command = self.add(name, purpose, action)
        command.add_argument("files", nargs="+", type=Path, metavar="FILE", help="an Annex B stream")
        command.add_argument("--backend", metavar="NAME", help="the kernel's tier (default: the best)")
        if passes:
            text = "timed passes of each side; the fastest counts (default: %(default)s)"
            command.add_argument("--passes", type=positive, default=passes, metavar="N", help=text)
        return command

    def add_decoder_commands(self, build: Callable[[], Builds]) -> None:
        """The commands of a host that is a whole decoder."""

        def print_paths(_: Options, report: Report) -> bool:
            stock, patched = (str(decoder.program) for decoder in build())
            report.line(f"stock {stock}\npatched {patched}", {"stock": stock, "patched": patched})
            return True

        self.add("build", "build both programs and print their paths", print_paths)
        self.add_on_files(
            "decode",
            "time whole decodes on one thread",
            lambda options, report: time_decodes(build(), options.files, options.passes, report),
            passes=11,
        )
        self.add_on_files(
            "verify",
            "compare every frame's MD5, on one thread and on several",
            lambda options, report: verify(build().check, options.files, report),
        )
        self.add_on_files(
            "damage",
            "decode damaged copies, which must give errors and never a crash",
            lambda options, report: survive_damage(build().patched, options.files, options.copies, report),
        ).add_argument(
            "--copies", type=positive, default=6, metavar="N", help="copies of each file (default: %(default)s)"
        )

    def run(self) -> NoReturn:
        options = self.parser.parse_args()
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
        if backend := getattr(options, "backend", None):
            os.environ["HEVC_RESIDUAL_BACKEND"] = backend
        try:
            sys.exit(0 if options.action(options, Report(options.json)) else 1)
        except (BuildError, OSError) as error:
            sys.exit(f"error: {error}")
        except KeyboardInterrupt:
            sys.exit(130)
