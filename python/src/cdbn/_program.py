"""Finds the cdbn program, runs it, and stops it."""
from __future__ import annotations

import contextlib
import functools
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from . import _messages
from ._errors import Error, InputError, doubt
from ._messages import Message

_NAME = "cdbn.exe" if sys.platform == "win32" else "cdbn"
_WRONG_USAGE = 2
_INPUT_KINDS = {
    "usage",
    "bad-input",
    "unclear-columns",
    "no-weights",
    "zero-weights",
    "nodes-differ",
    "lake-table",
}
_SECONDS_TO_STOP = 30
# These flags would change what the package reads back.
_RESERVED = {"output", "json", "quiet", "help", "version"}
_PATH_FLAGS = {"mapping", "work_dir"}  # which the caller may give as text


def locate() -> str:
    """Return the program's path."""
    path = os.environ.get("CDBN_BINARY") or _installed() or shutil.which(_NAME)
    if not path:
        raise Error("the cdbn program is missing: install a wheel, or set CDBN_BINARY to its path")
    return os.path.abspath(shutil.which(path) or path)


@functools.cache
def _installed() -> str | None:
    """Return the program that came with this package, which need not be on the PATH."""
    site = Path(__file__).parents[1]
    places = [
        Path(file.locate())
        for wheel in metadata.distributions(name="cdbn", path=[str(site)])
        for file in wheel.files or []
        if file.name == _NAME
    ]
    # pip install --target moves the program here, and leaves its record as it was.
    places.insert(0, site / "bin" / _NAME)
    return next((str(place) for place in places if place.is_file()), None)


def refuse_reserved(flags: Mapping[str, object]) -> None:
    if reserved := _RESERVED & flags.keys():
        raise InputError(f"{reserved.pop()} is not an option here: the result is returned", "usage")


def _spell(flags: Mapping[str, object], scratch: Path) -> list[str]:
    """Turn keywords into flags. A value is joined to its flag, so it cannot become another."""
    words = []
    for name, value in flags.items():
        if isinstance(value, list):  # a flag that is repeated
            words += [word for each in value for word in _spell({name: each}, scratch)]
            continue
        if hasattr(value, "item"):  # a NumPy scalar
            value = value.item()
        if (
            isinstance(value, os.PathLike)
            or name in _PATH_FLAGS
            and isinstance(value, (str, bytes))
        ):
            value = _spell_path(Path(os.fsdecode(value)), scratch)
        elif isinstance(value, bytes):
            value = os.fsdecode(value)
        elif isinstance(value, float) and value.is_integer():
            value = int(value)  # for mem=2e9
        if value is not None and value is not False:
            words.append(f"--{name.replace('_', '-')}={value}")
    return words


def _spell_path(path: Path, scratch: Path) -> str:
    return path.name if path.parent == scratch else str(path.absolute())


def call(
    command: str,
    path: Path,
    flags: Mapping[str, object],
    scratch: Path,
    progress: bool = False,
    adapt: Callable[[Message], Message | None] = lambda message: message,
) -> tuple[dict[str, Any], list[str]]:
    """Run a command on a path. Return its JSON and its messages, and raise its warnings.

    The program runs in the folder scratch, and knows the files there by their names alone. Those
    are the keywords that the files stand for, so its messages name the keywords. adapt may
    replace a message, or drop it.
    """
    words = [locate(), command, "--json", *_spell(flags, scratch), "--", _spell_path(path, scratch)]
    environment = {**os.environ, "CDBN_MESSAGES": "json"}
    if environment.get("CDBN_WORK_DIR"):
        environment["CDBN_WORK_DIR"] = os.path.abspath(environment["CDBN_WORK_DIR"])
    log = []
    with tempfile.TemporaryFile() as printed:
        try:
            child = subprocess.Popen(
                words,
                stdin=subprocess.DEVNULL,
                stdout=printed,
                stderr=subprocess.PIPE,
                cwd=scratch,
                env=environment,
            )
        except OSError as error:
            raise Error(f"cannot start {words[0]}: {error.strerror}") from error
        with child:
            try:
                for data in child.stderr or []:
                    message = adapt(_messages.read(data.decode(errors="replace").rstrip()))
                    if message is None or _is_about_hand_over(message):
                        continue
                    log.append(message)
                    if progress:
                        print(message, file=sys.stderr, flush=True)
                child.wait()
            except BaseException:
                _stop(child)
                raise
        if child.returncode:
            raise _failure(child.returncode, log)
        printed.seek(0)
        outcome = json.load(printed)
    for message in log:
        if message.warning and message.kind:
            doubt(message.text, message.kind, **message.fields)
    return outcome, [str(message) for message in log]


def _is_about_hand_over(message: Message) -> bool:
    """The layout of a file that this package wrote is nothing to the caller."""
    fields = message.fields
    return message.kind == "read" and "path" in fields and not os.path.isabs(fields["path"])


def _failure(code: int, log: list[Message]) -> BaseException:
    if code in (128 + signal.SIGINT, -signal.SIGINT):
        return KeyboardInterrupt()  # Python itself raises this only in the main thread
    if code < 0:
        return Error(f"cdbn was ended by signal {-code}", "interrupted", signal=-code)
    if not log or log[-1].kind is None:
        return Error("\n".join([f"cdbn crashed, with the exit code {code}", *map(str, log)]))
    # The cause comes last. A warning, or how a file was read, often explains it.
    cause = log[-1]
    before = [message for message in log if message.warning or message.kind == "read"]
    text = "\n  ".join(map(str, [cause, *before[-3:]]))
    wrong = code == _WRONG_USAGE or cause.kind in _INPUT_KINDS
    return (InputError if wrong else Error)(text, cause.kind, **cause.fields)


def _stop(child: subprocess.Popen[bytes]) -> None:
    """Let the child save a checkpoint, and see that it ends. A second Ctrl-C ends it at once."""
    try:
        # Ctrl-C in a terminal reaches the child too, and an interrupt in a notebook may not.
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.communicate(timeout=0.25)
            return
        # After Ctrl-C, SIGTERM would end it without a checkpoint. SIGHUP never does.
        if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            child.send_signal(signal.SIGHUP)
        else:
            child.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.communicate(timeout=_SECONDS_TO_STOP)
    finally:
        child.kill()
        child.wait()
