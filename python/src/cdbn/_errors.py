"""The package's exceptions and its warning."""
from __future__ import annotations

import contextlib
import inspect
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any


class _Message(Exception):
    kind: str

    def __init__(self, text: str = "", kind: str | None = None, /, **fields: Any) -> None:
        super().__init__(text)
        self.kind = kind or self.kind
        self.fields = fields


class Error(_Message):
    """cdbn failed, and the message says why.

    Attributes:
        kind: What it is about, such as "too-little-memory". It stays when the text changes.
        fields: Its facts, such as the `need` in bytes.
    """

    kind = "failure"


class InputError(Error, ValueError):
    """An option is wrong, or a file or an object cannot be read as a graph."""

    kind = "bad-input"


class Doubt(_Message, UserWarning):
    """There is a result, but it may not be the one that you meant.

    Attributes:
        kind: What it is about, such as "unknown-nodes". It stays when the text changes.
        fields: Its facts, such as a `count` and an `example`.
    """

    kind = "doubt"


# Unlike the filters of the module warnings, these are each thread's own.
_silent = ContextVar("silent", default=False)
_recorded: ContextVar[tuple[dict[str, Any], ...]] = ContextVar("recorded", default=())


def doubt(text: str, kind: str, /, **fields: Any) -> None:
    """Warn, at the line that called this package."""
    if _silent.get():
        return
    _recorded.set((*_recorded.get(), {"kind": kind, "text": text, "fields": fields}))
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(Doubt(text, kind, **fields), stacklevel=level)


def start_recording() -> None:
    _recorded.set(())


def recorded() -> list[dict[str, Any]]:
    """Return this thread's doubts since start_recording, in the form of the program's JSON."""
    return list(_recorded.get())


@contextlib.contextmanager
def without_doubts() -> Iterator[None]:
    token = _silent.set(True)
    try:
        yield
    finally:
        _silent.reset(token)
