"""Times whole runs of a stock and a patched program, in turns."""

import resource
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from itertools import islice
from pathlib import Path

from .report import Report
from .steps import Command
from .turns import take_turns
from .verify import Failure, Passed, Unsupported

Clock = Callable[[], float]
wall_time: Clock = time.perf_counter


def processor_time() -> float:
    """Of all children that have ended: every thread's, in the program and in the system."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def seconds_to_run(command: Command, clock: Clock) -> float:
    start = clock()
    done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=False)
    seconds = clock() - start
    if done.returncode:
        raise Failure(f"a timed run exited with status {done.returncode}")
    return seconds


def time_in_turns(
    check: Callable[[Path], Passed],
    commands: Callable[[Path], Sequence[Command]],
    clock: Clock,
    files: list[Path],
    passes: int,
    report: Report,
    prepared: Callable[[Path], AbstractContextManager[Path]] = nullcontext,
) -> bool:
    """Times the files that pass the check, start-up included, and takes each side's fastest pass.

    On a shared machine that is a matter of luck, so it also gives the median of the rounds' own ratios.
    """
    for file in files:
        try:
            with prepared(file) as ready:
                frames = check(ready).compared
                runs = [partial(seconds_to_run, command, clock) for command in commands(ready)]
                rounds = list(islice(take_turns(runs), passes))
        except (Unsupported, Failure) as reason:
            report.untimed(file, reason)
            continue
        stock, patched = map(min, zip(*rounds, strict=True))
        median = statistics.median(first / second for first, second in rounds)
        text = f"stock {stock * 1e3:.1f} ms  patched {patched * 1e3:.1f} ms  {frames} frames  median {median:.3f}"
        fields = {"stock_seconds": stock, "patched_seconds": patched, "frames": frames, "median_ratio": median}
        report.ratio(file, stock / patched, text, fields)
    return report.end_ratios(files)
