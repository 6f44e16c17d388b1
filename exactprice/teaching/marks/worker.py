"""An object kept in another process, so that a call which takes too long can be ended.

The process is a fresh interpreter, so no user's script is run again. Its own watchdog ends it, even
in the middle of one long multiplication.
"""

import faulthandler
import os
import pickle
import sys
from contextlib import suppress
from subprocess import DEVNULL, PIPE, Popen
from typing import Any, Self

from exactprice.errors import ExactPriceError, UndecidedError

_READY = b"exactprice worker\n"  # before it, start-up hooks may have printed anything
_PROGRAM = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer);"
    "from exactprice.teaching.marks.worker import serve; serve()"
)


class Worker:
    def __init__(self, subject: object) -> None:
        self._greeting = pickle.dumps(sys.path) + pickle.dumps(subject)
        self._process: Popen[bytes] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._process:
            self._process.kill()
            with suppress(OSError):
                self._process.communicate()
            self._process = None

    def call(self, seconds: float, method: str, *arguments: object) -> Any:
        """What the subject's method returns or raises. Starting the process is not timed."""
        process = self._process or self._start()
        assert process.stdin and process.stdout
        try:
            process.stdin.write(pickle.dumps((seconds, method, arguments)))
            process.stdin.flush()
            result = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.__exit__()
            raise UndecidedError(f"it took over {seconds:g} seconds, or too much memory") from None
        if isinstance(result, ExactPriceError):
            raise result
        return result

    def _start(self) -> "Popen[bytes]":
        command, settings = [sys.executable, "-P", "-c", _PROGRAM], {"EXACTPRICE_ONE_CORE": "1"}
        self._process = process = Popen(
            command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, env=os.environ | settings
        )
        assert process.stdin and process.stdout
        with suppress(OSError):
            process.stdin.write(self._greeting)
            process.stdin.flush()
        if not any(line.endswith(_READY) for line in process.stdout):
            raise RuntimeError("a second Python process could not be started")
        return process


def serve() -> None:
    """The other process's whole life."""
    requests, replies = sys.stdin.buffer, sys.stdout.buffer
    subject = pickle.load(requests)
    sys.stdout.flush()
    replies.write(_READY)
    while True:
        replies.flush()
        seconds, method, arguments = pickle.load(requests)
        faulthandler.dump_traceback_later(seconds, exit=True)
        try:
            result = getattr(subject, method)(*arguments)
        except ExactPriceError as error:
            result = error
        except Exception as error:  # one file must not stop the class
            result = UndecidedError(f"it met a bug in exactprice: {error!r:.200}")
        faulthandler.cancel_dump_traceback_later()
        replies.write(pickle.dumps(result))
