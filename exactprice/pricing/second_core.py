"""Doing the second of two long jobs in another process, where that is safe.

The helper is a fresh interpreter that imports this package alone. Nothing is forked and no user's
script is run again, so it suits threads, notebooks and scripts with no `__main__` guard. It is only
ever a shortcut: whatever goes wrong with it, the job is done here instead.
"""

from __future__ import annotations

import io
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Any, TypeAlias, TypeVar

from exactprice.progress import Advance, Watch, unwatched

T = TypeVar("T")
Job: TypeAlias = Callable[[Watch], T]

PATIENCE = 0.3
"""The seconds that the first job runs before a helper is worth starting."""
_REPORTS = 100  # in a stage; so few that they never fill the pipe
_GREETING = b"exactprice helper\n"  # before it, start-up hooks may have printed anything
_PROGRAM = """
import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
from exactprice.pricing.second_core import serve
serve()
"""


def side_by_side(first: Job[T], second: Job[T], portable: Job[T], watch: Watch) -> tuple[T, T]:
    """The results of two jobs. `portable` does the same as the second, and can be pickled."""
    replies: list[IO[bytes] | None] = []
    deadline = time.monotonic() + PATIENCE

    @contextmanager
    def timed(total: int, description: str) -> Iterator[Advance]:
        def checking(done: int) -> None:
            if not replies and time.monotonic() >= deadline:
                replies.append(_start(portable, cleanup))
            advance(done)

        with watch(total, description) as advance:
            yield checking

    with ExitStack() as cleanup:
        ours = first(timed)
        theirs: list[T] = _collect(replies[0], watch) if replies and replies[0] else []
    return ours, theirs[0] if theirs else second(watch)


def _has_spare_core() -> bool:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pools = sys.modules.get("multiprocessing")
    is_worker = pools is not None and pools.parent_process() is not None
    # In an application that embeds Python, the executable is the application.
    is_python = os.path.basename(sys.executable or "").lower().startswith("python")
    is_allowed = not os.environ.get("EXACTPRICE_ONE_CORE") and not hasattr(sys, "frozen")
    return (cores or 1) > 1 and is_python and is_allowed and not is_worker


def _start(job: Job[T], cleanup: ExitStack) -> IO[bytes] | None:
    """The helper's replies, or None if there is no helper. `cleanup` ends it."""
    import pickle
    from subprocess import DEVNULL, PIPE, Popen

    class Portable(pickle.Pickler):
        def reducer_override(self, part: object) -> Any:
            """A user's function might not mean the same in a fresh interpreter."""
            module = getattr(part, "__module__", None) or "builtins"
            if module.partition(".")[0] not in {"exactprice", "gmpy2", *sys.stdlib_module_names}:
                raise pickle.PicklingError
            return NotImplemented

    if not _has_spare_core():
        return None
    with suppress(OSError, pickle.PicklingError, TypeError, AttributeError, RecursionError):
        message = io.BytesIO()
        Portable(message).dump(job)
        command = [sys.executable, "-P", "-c", _PROGRAM]
        helper = Popen(command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL)
        cleanup.callback(helper.communicate)
        cleanup.callback(helper.kill)
        assert helper.stdin is not None
        helper.stdin.write(pickle.dumps(sys.path) + message.getvalue())
        helper.stdin.flush()
        return helper.stdout
    return None


def _collect(replies: IO[bytes], watch: Watch) -> list[T]:
    """The helper's result, or nothing if it failed. Its progress is shown meanwhile."""
    import pickle

    advance: Advance = unwatched
    with ExitStack() as stage, suppress(EOFError, pickle.UnpicklingError):
        while (line := replies.readline()) and not line.endswith(_GREETING):
            pass
        while True:
            match pickle.load(replies):
                case "stage", total, description:
                    stage.close()
                    advance = stage.enter_context(watch(total, description))
                case "done", amount:
                    advance(amount)
                case "result", result:
                    return [result]
    return []


def serve() -> None:
    """The helper's whole life."""
    import pickle
    import threading

    def send(*message: object) -> None:
        pickle.dump(message, sys.stdout.buffer)
        sys.stdout.buffer.flush()

    @contextmanager
    def watch(total: int, description: str) -> Iterator[Advance]:
        unsent = 0

        def advance(done: int) -> None:
            nonlocal unsent
            if (unsent := unsent + done) * _REPORTS >= total:
                send("done", unsent)
                unsent = 0

        send("stage", total, description)
        yield advance

    def leave_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(1)

    job = pickle.load(sys.stdin.buffer)
    threading.Thread(target=leave_with_parent, daemon=True).start()
    sys.stdout.flush()
    sys.stdout.buffer.write(_GREETING)
    send("result", job(watch))
