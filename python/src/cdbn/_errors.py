"""The package's exceptions and its warning."""
from __future__ import annotations

import inspect
import warnings


class Error(Exception):
    """cdbn failed, and the message says why."""


class InputError(Error, ValueError):
    """An option is wrong, or an object cannot be read as a graph."""


class Doubt(UserWarning):
    """There is a result, but it may not be the one that you meant."""


def doubt(message: str) -> None:
    """Warn, at the line that called this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, Doubt, stacklevel=level)
