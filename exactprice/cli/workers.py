"""A pool of processes that stops at once on Ctrl-C."""

import multiprocessing
import os
import signal
import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

from exactprice.errors import InputError

_MOST_ON_WINDOWS = 61  # as many processes as it can wait for at once


def add_jobs(parser: ArgumentParser) -> None:
    parser.add_argument("--jobs", type=int, metavar="N", help="processes to use (one per core)")


@contextmanager
def workers(jobs: int | None) -> Iterator[Executor | None]:
    if jobs is not None and jobs < 1:
        raise InputError("--jobs must be at least 1")
    if jobs == 1:
        yield None
        return
    if jobs is not None:  # elsewhere, more than that helps only if there are the cores
        cores = 0 if sys.platform == "win32" else os.cpu_count() or 0
        jobs = min(jobs, max(_MOST_ON_WINDOWS, cores))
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
