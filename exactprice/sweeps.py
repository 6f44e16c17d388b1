"""Prices over a grid of settings."""

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, Executor, wait
from dataclasses import dataclass
from itertools import product
from typing import Any

from exactprice import limits
from exactprice.casefile import Case, CaseLike, load
from exactprice.errors import InputError, located, quoted
from exactprice.pricing.induction import SIDES, Side
from exactprice.pricing.prices import DEFAULT_DIGITS, Method, Price, Request, price_market
from exactprice.progress import tracked

_REDRAW_SECONDS = 0.5


@dataclass(frozen=True)
class SweepRow:
    settings: Mapping[str, Any]
    prices: Mapping[Side, Price]

    @property
    def ask(self) -> Price:
        return self.prices["ask"]

    @property
    def bid(self) -> Price:
        return self.prices["bid"]


def sweep(
    case: CaseLike,
    over: Mapping[str, Iterable[Any]],
    *,
    sides: Sequence[Side] = SIDES,
    digits: int = DEFAULT_DIGITS,
    method: Method = "auto",
    executor: Executor | None = None,
    progress: bool = False,
) -> list[SweepRow]:
    """The prices for every combination of the values in `over`, the last key changing fastest.

    The work goes to `executor` if there is one, and is otherwise done in this process.

    >>> rows = sweep("payoff-formula", {"c": [0, 5, 10]})
    >>> print(*(row.ask for row in rows))
    18/5 6 10
    """
    case, request = load(case), Request(digits, method)
    request.validate()
    for key, given in over.items():
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise InputError(f"the values of {quoted(key)} must be a list")
    values = [list(each) for each in over.values()]
    limits.require(math.prod(map(len, values)), limits.SWEEP_CASES, "combinations")
    grid = [dict(zip(over, chosen, strict=True)) for chosen in product(*values)]
    jobs = []
    for settings in grid:  # a bad combination stops the sweep before any long work starts
        with located("with " + ", ".join(f"{key}={value}" for key, value in settings.items())):
            changed = case.changed(settings)
            _ = changed.market
        jobs += [(changed, side) for side in sides]
    prices = iter(price_all(jobs, request, executor, progress))
    return [SweepRow(settings, {side: next(prices) for side in sides}) for settings in grid]


def price_all(
    jobs: Sequence[tuple[Case, Side]], request: Request, executor: Executor | None, progress: bool
) -> list[Price]:
    """The price for each job, in order."""
    sizes = [case.market.size for case, _ in jobs]
    with tracked(sum(sizes), "pricing", " nodes", progress) as advance:
        if executor is None:
            prices = []
            for job, size in zip(jobs, sizes, strict=True):
                prices.append(_price(*job, request._replace(progress=progress)))
                advance(size)
            return prices
        longest_first = sorted(range(len(jobs)), key=lambda index: -sizes[index])
        futures = {executor.submit(_price, *jobs[i], request): i for i in longest_first}
        waiting = set(futures)
        try:
            while waiting:
                done, waiting = wait(waiting, _REDRAW_SECONDS, FIRST_EXCEPTION)
                for future in done:
                    future.result()
                advance(sum(sizes[futures[future]] for future in done))
        finally:
            for future in waiting:
                future.cancel()
    return [future.result() for future in sorted(futures, key=futures.__getitem__)]


def _price(case: Case, side: Side, request: Request) -> Price:
    with case.blamed():
        return price_market(case.market, side, request)
