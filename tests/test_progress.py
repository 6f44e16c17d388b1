"""Long work shows that it is alive on a terminal, and leaves no trace."""

import os
import subprocess
import sys

import pytest

pty = pytest.importorskip("pty")

PROGRAM = """
import time
from exactprice import progress
progress._QUIET_SECONDS = 0
with progress.heartbeat():
    start = time.process_time()
    while time.process_time() < start + 0.3:
        sum(range(10_000))
    print("ok")
"""


def test_a_count_appears_and_is_rubbed_out():
    ours, theirs = pty.openpty()
    subprocess.run([sys.executable, "-c", PROGRAM], stdout=theirs, stderr=theirs, check=True)
    written = os.read(ours, 10_000).decode()
    for descriptor in ours, theirs:
        os.close(descriptor)
    line = ""
    for stroke in written.split("\n")[0].split("\r"):
        line = stroke + line[len(stroke) :]
    assert "working, " in written
    assert line.rstrip() == "ok"


def test_a_pipe_gets_no_count():
    result = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, check=True)
    assert (result.stdout, result.stderr) == (b"ok\n", b"")
