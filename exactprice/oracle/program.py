"""A program under test, spoken to in JSON lines. It is restarted whenever it misbehaves."""

from __future__ import annotations

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from exactprice.errors import InputError, quoted
from exactprice.oracle.judging import Kind
from exactprice.oracle.trial import Request

CANNOT_START = 127
"""The exit status of a shell that finds no such command, which `serve` borrows."""
_LONGEST_ANSWER = 100_000_000  # bytes
_SECONDS_PER_NODE = 2e-4
_C_NON_FINITE = re.compile(rb"(?<=[\s:\[,])(-?)(nan|inf)(?=\s*[,}\]])")


class NoAnswerError(Exception):
    def __init__(self, kind: Kind, message: str) -> None:
        super().__init__(message)
        self.kind = kind


class Program:
    """A shell command, or a list of arguments. Use it in a `with` block."""

    def __init__(self, command: str | Sequence[str], timeout: float) -> None:
        if not 0 < timeout < 1e6:
            raise InputError("the timeout must be a number of seconds above 0")
        self.command, self.timeout = command, timeout
        self._process: subprocess.Popen[bytes] | None = None
        self._has_answered = self._has_hung = False

    @staticmethod
    def calling(function: str, timeout: float) -> Program:
        """A Python function, `module:name`. It too runs apart, where it can be stopped."""
        return Program([sys.executable, "-m", "exactprice.oracle.serve", function], timeout)

    def __enter__(self) -> Program:
        self._errors = tempfile.TemporaryFile()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()
        self._errors.close()

    def ask(self, request: Request) -> dict[str, Any]:
        # A program may answer one request and exit, so a used process gets a second chance.
        is_used = self._process is not None
        try:
            try:
                return self._exchange(request)
            except NoAnswerError as error:
                if not (is_used and error.kind == "missing"):
                    raise
                self._stop()
                return self._exchange(request)
        except NoAnswerError:
            self._stop()
            raise

    def _exchange(self, request: Request) -> dict[str, Any]:
        lattice = request.get("lattice")
        nodes = lattice["steps"] ** 2 if lattice else len(request["nodes"])
        # Starting up takes time, but a program that has only ever hung gets no more of it.
        is_starting = not self._process and (self._has_answered or not self._has_hung)
        patience = self.timeout * (3 if is_starting else 1) + nodes * _SECONDS_PER_NODE
        process = self._process = self._process or self._start()
        with ThreadPoolExecutor(1) as pool:
            reply = pool.submit(_talk, process, json.dumps(request).encode() + b"\n")
            try:
                line = reply.result(patience)
            except TimeoutError:
                self._has_hung = True
                problem = (
                    f"no answer in {patience:.3g} s. Does it flush its output after each line?"
                )
                raise NoAnswerError("hang", problem) from None
            finally:
                if not reply.done():
                    _kill(process)
        if not line:
            raise self._ending(process)
        self._has_answered = True
        return _read_answer(line, request["id"])

    def _start(self) -> subprocess.Popen[bytes]:
        self._errors.seek(0)
        self._errors.truncate()
        return subprocess.Popen(
            self.command,
            shell=isinstance(self.command, str),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            start_new_session=True,  # so that its children can be ended with it
        )

    def _ending(self, process: subprocess.Popen[bytes]) -> Exception:
        with suppress(subprocess.TimeoutExpired):
            process.wait(1)
        self._errors.seek(max(self._errors.seek(0, os.SEEK_END) - 1000, 0))
        said = self._errors.read().decode(errors="replace").strip().rpartition("\n")[2]
        if process.returncode in (126, CANNOT_START) and not self._has_answered:
            return InputError(f"the program cannot be started: {said}")
        if not process.returncode:
            return NoAnswerError("missing", "the program ended its output without answering")
        return NoAnswerError(
            "crash", f"the program exited with status {process.returncode}. {said}".strip()
        )

    def _stop(self) -> None:
        if process := self._process:
            self._process = None
            _kill(process)
            with suppress(OSError):
                process.communicate()


def _talk(process: subprocess.Popen[bytes], request: bytes) -> bytes:
    assert process.stdin and process.stdout
    with suppress(OSError):  # if it has died, its exit status will tell
        process.stdin.write(request)
        process.stdin.flush()
    while (line := process.stdout.readline(_LONGEST_ANSWER)).isspace():
        pass
    return line


def _kill(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError):
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
        else:
            os.killpg(process.pid, signal.SIGKILL)


def _read_answer(line: bytes, id: str) -> dict[str, Any]:
    spelled = _C_NON_FINITE.sub(lambda m: b"NaN" if m[2] == b"nan" else m[1] + b"Infinity", line)
    try:
        answer = json.loads(spelled)
    except (ValueError, RecursionError):
        answer = None
    if not isinstance(answer, dict):
        shown = quoted(line.decode(errors="replace").strip())
        raise NoAnswerError("malformed", f"the answer is not a JSON object on one line: {shown}")
    if answer.get("id") != id:
        raise NoAnswerError(
            "malformed", f"the answer has the id {quoted(answer.get('id'))}, not {quoted(id)}"
        )
    if "error" in answer:
        raise NoAnswerError("crash", f"the program reported: {quoted(answer['error'], 300)}")
    return answer
