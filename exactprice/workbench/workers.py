"""The processes that do the work. They are kept warm, and a cancelled one is killed.

A worker reads a line that holds a job, writes a line for each part of the answer, and ends it with
an empty line. It leaves when its input closes, so it cannot outlive even a server that is killed.
"""

import asyncio
import base64
import json
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import AsyncGenerator, AsyncIterator, Coroutine
from contextlib import suppress
from typing import Self

COUNT = 3  # for the view, its figure and a download
_GRACE = 2  # seconds for cancelled work to end by itself, which is quicker than a new process
_LONGEST_LINE = 2**30
# -P keeps the working folder off the path, so that no file in it is ever imported.
_COMMAND = sys.executable, "-P", "-m", "exactprice.workbench.worker"
_LOST = "The process that did the work has stopped. It may have run out of memory."


class Workers:
    def __init__(self) -> None:
        self._ready: asyncio.Queue[Process] = asyncio.Queue()
        self._processes: set[Process] = set()
        self._chores: set[asyncio.Task[None]] = set()
        self._is_open = True

    async def __aenter__(self) -> Self:
        self._begin(self._start_all())
        return self

    async def __aexit__(self, *_: object) -> None:
        self._is_open = False
        for chore in self._chores:
            chore.cancel()
        await asyncio.gather(*self._chores, return_exceptions=True)
        await asyncio.gather(*map(self._kill, list(self._processes)))

    async def run(self, job: str, body: bytes) -> AsyncGenerator[bytes, None]:
        """The lines of the answer. To stop reading them is to cancel the job."""
        worker, is_done = await self._ready.get(), False
        assert worker.stdin
        try:
            worker.stdin.write(b"%s %s\n" % (job.encode(), base64.b64encode(body)))
            async for line in _answer(worker):
                yield line
            is_done = True
        except EOFError:
            yield json.dumps({"problem": {"message": _LOST, "can_retry": True}}).encode() + b"\n"
        finally:
            if is_done:
                self._ready.put_nowait(worker)
            elif self._is_open:
                self._begin(self._recover(worker))

    def _begin(self, chore: Coroutine[None, None, None]) -> None:
        task = asyncio.create_task(chore)
        self._chores.add(task)
        task.add_done_callback(self._chores.discard)

    async def _start_all(self) -> None:
        for _ in range(COUNT):  # in turn, so that the first is ready soon
            await self._start()

    async def _start(self) -> None:
        worker = await asyncio.create_subprocess_exec(
            *_COMMAND, stdin=PIPE, stdout=PIPE, limit=_LONGEST_LINE, start_new_session=True
        )
        self._processes.add(worker)
        with suppress(EOFError):  # if it has died, the job that it is given will say so
            await _skip_answer(worker)  # a new worker gives an empty one once it is warm
        self._ready.put_nowait(worker)

    async def _recover(self, worker: Process) -> None:
        try:
            await asyncio.wait_for(_skip_answer(worker), _GRACE)
            self._ready.put_nowait(worker)
        except (TimeoutError, EOFError):
            await self._kill(worker)
            await self._start()

    async def _kill(self, worker: Process) -> None:
        with suppress(ProcessLookupError):
            worker.kill()
        await worker.communicate()
        self._processes.discard(worker)


async def _answer(worker: Process) -> AsyncIterator[bytes]:
    assert worker.stdout
    while (line := await worker.stdout.readuntil()) != b"\n":
        yield line


async def _skip_answer(worker: Process) -> None:
    async for _ in _answer(worker):
        pass
