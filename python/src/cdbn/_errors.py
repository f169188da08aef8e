"""The package's exceptions and its warning."""
from __future__ import annotations

import contextlib
import inspect
import warnings
from collections.abc import Iterator
from contextvars import ContextVar

# Unlike the filters of the module warnings, this is each thread's own.
_silent = ContextVar("silent", default=False)


class Error(Exception):
    """cdbn failed, and the message says why."""


class InputError(Error, ValueError):
    """An option is wrong, or an object cannot be read as a graph."""


class Doubt(UserWarning):
    """There is a result, but it may not be the one that you meant."""


def doubt(message: str) -> None:
    """Warn, at the line that called this package."""
    if _silent.get():
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, Doubt, stacklevel=level)


@contextlib.contextmanager
def without_doubts() -> Iterator[None]:
    token = _silent.set(True)
    try:
        yield
    finally:
        _silent.reset(token)
