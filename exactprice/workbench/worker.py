"""One worker process, from the inside. `workers` describes what is said to it."""

import base64
import json
import os
import signal
import sys
import threading
import time
from queue import SimpleQueue

from exactprice import progress
from exactprice.workbench import jobs
from exactprice.workbench.request import Part

_PROGRESS_EVERY = 0.2  # seconds


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's to answer
    waiting: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=[waiting], daemon=True).start()
    jobs.warm_up()
    progress.watcher.set(_watch)
    while True:
        _write(b"")
        job, _, body = waiting.get().partition(b" ")
        for part in jobs.answer(job.decode(), base64.b64decode(body)):
            _send(part)


def _listen(waiting: SimpleQueue[bytes]) -> None:
    for line in sys.stdin.buffer:
        waiting.put(line)
    os._exit(0)  # the server has gone, so any work in hand is for nobody


def _watch(total: int, description: str) -> progress.Advance:
    done, last_sent = 0, time.monotonic()

    def advance(amount: int) -> None:
        nonlocal done, last_sent
        done += amount
        if time.monotonic() - last_sent > _PROGRESS_EVERY:
            percent = min(100 * done // max(total, 1), 100)
            _send({"progress": {"what": description, "percent": int(percent)}})
            last_sent = time.monotonic()

    return advance


def _send(part: Part) -> None:
    _write(json.dumps(part).encode())


def _write(line: bytes) -> None:
    try:
        sys.stdout.buffer.write(line + b"\n")
        sys.stdout.buffer.flush()
    except OSError:
        os._exit(0)


if __name__ == "__main__":
    main()
