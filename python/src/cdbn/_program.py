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
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from ._errors import Error, InputError, doubt

_NAME = "cdbn.exe" if sys.platform == "win32" else "cdbn"
_WRONG_USAGE = 2
_WARNING = "warning: "
_SECONDS_TO_STOP = 30
# These flags would change what the package reads back.
_RESERVED = {"output", "json", "quiet", "help", "version"}


def locate() -> str:
    """Return the program's path."""
    path = os.environ.get("CDBN_BINARY") or _installed() or shutil.which(_NAME)
    if not path:
        raise Error("the cdbn program is missing: install a wheel, or set CDBN_BINARY to its path")
    return path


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
        raise InputError(f"{reserved.pop()} is not an option here: the result is returned")


def _spell(flags: Mapping[str, object]) -> list[str]:
    """Turn keywords into flags. A value is joined to its flag, so it cannot become another."""
    words = []
    for name, value in flags.items():
        if isinstance(value, list):  # a flag that is repeated
            words += [word for each in value for word in _spell({name: each})]
            continue
        flag = "--" + name.replace("_", "-")
        if hasattr(value, "item"):  # a NumPy scalar
            value = value.item()
        if isinstance(value, (bytes, os.PathLike)):
            value = os.fsdecode(value)
        elif isinstance(value, float) and value.is_integer():
            value = int(value)  # for mem=2e9
        if value is True:
            words.append(flag)
        elif value is not None and value is not False:
            words.append(f"{flag}={value}")
    return words


def call(
    command: str, path: Path, flags: Mapping[str, object], scratch: Path, progress: bool = False
) -> tuple[dict[str, Any], list[str]]:
    """Run a command on a path. Return its JSON and its messages, and raise its warnings.

    The messages name files in the folder scratch without that folder.
    """
    words = [locate(), command, "--json", *_spell(flags), "--", str(path)]
    log = []
    with tempfile.TemporaryFile() as printed:
        try:
            child = subprocess.Popen(
                words, stdin=subprocess.DEVNULL, stdout=printed, stderr=subprocess.PIPE
            )
        except OSError as error:
            raise Error(f"cannot start {words[0]}: {error.strerror}") from error
        with child:
            try:
                for data in child.stderr or []:
                    line = data.decode(errors="replace").rstrip().replace(f"{scratch}{os.sep}", "")
                    log.append(line.removeprefix("cdbn: "))
                    if progress:
                        print(line, file=sys.stderr, flush=True)
                child.wait()
            except BaseException:
                _stop(child)
                raise
        if child.returncode:
            raise _failure(child.returncode, log)
        printed.seek(0)
        outcome = json.load(printed)
    for line in log:
        if line.startswith(_WARNING):
            doubt(line.removeprefix(_WARNING))
    return outcome, log


def _failure(code: int, log: list[str]) -> BaseException:
    if code in (128 + signal.SIGINT, -signal.SIGINT):
        return KeyboardInterrupt()  # Python itself raises this only in the main thread
    if code < 0 or not log:
        return Error(f"cdbn was ended by signal {-code}" if code < 0 else f"cdbn exited: {code}")
    if any(line.startswith("goroutine ") for line in log):
        return Error("\n".join(["cdbn crashed:", *log]))
    # The cause comes last. What was said before it often explains it.
    message = "\n  ".join([log[-1], *log[:-1][-3:]])
    return InputError(message) if code == _WRONG_USAGE else Error(message)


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
