"""Warnings about damage."""

import inspect
import warnings
from collections.abc import Sequence


class DamageWarning(UserWarning):
    """Something was damaged or missing, and the rest was still read."""


def warn(name: str, faults: Sequence[str]) -> None:
    """Gives one warning for all the faults, at the user's own line."""
    if not faults:
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    more = f" (and {len(faults) - 1} more)" if len(faults) > 1 else ""
    warnings.warn(f"{name}: {faults[0]}{more}", DamageWarning, stacklevel=level)
