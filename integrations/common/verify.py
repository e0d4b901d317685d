"""The `verify` command, given a host's way to check one file."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from .report import Report


class Unsupported(Exception):
    """The stock build does not decode the file, so there is nothing to compare with."""


class Failure(Exception):
    """The file could not be read, or the builds disagree."""


class Passed(NamedTuple):
    compared: int
    unit: str = "frames"
    # The frames in which the builds differ, and what sides with the kernel in them.
    corrected: int = 0
    witness: str = ""


def verify(check: Callable[[Path], Passed], files: list[Path], report: Report) -> bool:
    results: Counter[str] = Counter()
    for file in files:
        fields: dict[str, object]
        try:
            passed = check(file)
            result, fields = "same", {passed.unit: passed.compared}
            text = f"same ({passed.compared} {passed.unit})"
            if passed.corrected:
                result, fields["stock_wrong"], fields["witness"] = "right", passed.corrected, passed.witness
                text = f"right ({passed.compared} frames; stock is wrong in {passed.corrected}, by {passed.witness})"
        except Unsupported as reason:
            result, text, fields = "skipped", f"skipped: {reason}", {"reason": str(reason)}
        except Failure as reason:
            result, text, fields = "failed", f"FAILED: {reason}", {"reason": str(reason)}
        results[result] += 1
        report.file(file, text, {"result": result, **fields})

    totals = {result: results[result] for result in ("same", "failed", "skipped")}
    text = ", ".join(f"{count} {result}" for result, count in totals.items())
    if results["right"]:
        text += f", {results['right']} right where stock is wrong"
    report.line(text, {**totals, "right": results["right"]})
    return results["same"] + results["right"] > 0 and not results["failed"]
