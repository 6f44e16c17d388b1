"""A progress bar for long work, shown only on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def tracked(
    total: int, description: str, unit: str, wanted: bool = True
) -> Iterator[Callable[[int], object]]:
    """Gives the function to call with each amount of work done."""
    if not (wanted and sys.stderr is not None and sys.stderr.isatty()):
        yield lambda done: None
        return
    from tqdm import tqdm

    with tqdm(total=total, desc=description, unit=unit, leave=False, delay=0.5, miniters=0) as bar:
        yield bar.update
