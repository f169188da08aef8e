"""Ctrl-C stops the program and leaves nothing, unless there is a store to resume from."""
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from conftest import ROOT

import cdbn

SCRIPT = """
import signal, sys, numpy, cdbn
signal.signal(signal.SIGINT, signal.default_int_handler)
edges, store = numpy.load(sys.argv[1]), sys.argv[2] or None
cdbn.communities(edges, method="lpa", resolution=1, store=store, checkpoint_every="1ns", threads=1)
"""

# The result file becomes a pipe that is open but never read. The result is larger than a pipe
# holds, so the program cannot finish, however quick it is. Only a signal ends it.
STUCK_PROGRAM = """#!/bin/sh -e
for word; do
    case $word in --output=*) result=${word#--output=};; esac
done
mkfifo "$result"
exec "$REAL_CDBN" "$@" 3<>"$result"
"""


@pytest.mark.parametrize("keep", [False, True])
@pytest.mark.parametrize("send", [os.kill, os.killpg], ids=["notebook", "terminal"])
def test_interrupt(send, keep, tmp_path, scratch):
    rng = np.random.default_rng(1)  # 1,000 groups of 100 nodes, which overlap a little
    edges = 100 * rng.integers(0, 1000, (400_000, 1)) + rng.integers(0, 110, (400_000, 2))
    np.save(tmp_path / "edges.npy", edges)
    store = tmp_path / "kept.cdbn"
    stuck = tmp_path / "stuck-cdbn"
    stuck.write_text(STUCK_PROGRAM)
    stuck.chmod(0o755)
    python = subprocess.Popen(
        [sys.executable, "-c", SCRIPT, tmp_path / "edges.npy", store if keep else ""],
        env={
            **os.environ,
            "TMPDIR": str(scratch),
            "PYTHONPATH": str(ROOT / "python/src"),
            "CDBN_BINARY": str(stuck),
            "REAL_CDBN": os.environ["CDBN_BINARY"],
        },
        stderr=subprocess.PIPE,
        start_new_session=True,
    )
    program = wait_for_checkpoint(python, tmp_path)
    # Held still, the program gets the signals near its first checkpoint, with work left to do.
    os.kill(program, signal.SIGSTOP)
    send(python.pid, signal.SIGINT)
    while python.poll() is None and not has_pending_signal(program):
        time.sleep(0.01)
    os.kill(program, signal.SIGCONT)

    assert python.communicate()[1].endswith(b"KeyboardInterrupt\n")
    with pytest.raises(ProcessLookupError):
        os.killpg(python.pid, 0)
    assert list(scratch.iterdir()) == []
    if keep:
        resumed = cdbn.communities(edges, method="lpa", resolution=1, store=store)
        fresh = cdbn.communities(edges, method="lpa", resolution=1)
        assert resumed.resumed and not fresh.resumed
        assert np.array_equal(resumed.labels, fresh.labels)


def wait_for_checkpoint(python, folder):
    """Return the process ID of the program."""
    while not any(
        name.startswith("checkpoint-") for _, _, names in os.walk(folder) for name in names
    ):
        assert python.poll() is None, python.stderr.read()
        time.sleep(0.005)
    with open(f"/proc/{python.pid}/task/{python.pid}/children") as children:
        return int(children.read())


def has_pending_signal(process):
    with open(f"/proc/{process}/status") as status:
        return any(line.startswith("ShdPnd") and int(line.split()[1], 16) for line in status)
