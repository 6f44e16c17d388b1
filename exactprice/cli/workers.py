"""A pool of processes that stops at once on Ctrl-C."""

import multiprocessing
import signal
from argparse import ArgumentParser
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

from exactprice.errors import InputError


def add_jobs(parser: ArgumentParser) -> None:
    parser.add_argument("--jobs", type=int, metavar="N", help="processes to use (one per core)")


@contextmanager
def workers(jobs: int | None) -> Iterator[Executor | None]:
    if jobs is not None and jobs < 1:
        raise InputError("--jobs must be at least 1")
    if jobs == 1:
        yield None
        return
    # Only the parent hears Ctrl-C. It then ends the workers, which would otherwise run on.
    pool = ProcessPoolExecutor(
        jobs, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
    )
    try:
        yield pool
    except BaseException:
        children = multiprocessing.active_children()
        pool.shutdown(wait=False, cancel_futures=True)
        for child in children:
            child.terminate()
        raise
    pool.shutdown()
