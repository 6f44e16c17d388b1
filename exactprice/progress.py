"""A progress bar for long work, shown only on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

Advance: TypeAlias = Callable[[int], object]
"""It is called with each amount of work done."""


def unwatched(done: int) -> None:
    """The `Advance` of work that nobody waits on."""


@contextmanager
def tracked(total: int, description: str, unit: str, wanted: bool = True) -> Iterator[Advance]:
    if not (wanted and sys.stderr is not None and sys.stderr.isatty()):
        yield unwatched
        return
    from tqdm import tqdm

    with tqdm(total=total, desc=description, unit=unit, leave=False, delay=0.5, miniters=0) as bar:
        yield bar.update
