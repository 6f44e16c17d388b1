"""Cases written in Python. The keyword arguments are the keys of a case file.

>>> from exactprice import price
>>> print(price(binomial(put(5), steps=2, spot=4, up=2, step_rate="1/4")).ask)
34/25
>>> lookback = option(cash=lambda S, S_max: S_max - S, exercise="european")
>>> print(price(binomial(lookback, steps=3, spot=4, up=2, step_rate="1/4")).ask)
172/125
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

from exactprice.casefile.case import Case
from exactprice.rational import Number

Table: TypeAlias = Mapping[str, Any]
Exercise: TypeAlias = str | Iterable[int]
Payoff: TypeAlias = Number | Callable[..., Number]


def put(
    strike: Number,
    *,
    settlement: str = "physical",
    exercise: Exercise = "american",
    lapse: bool = True,
) -> Table:
    """The `[option]` table of a put."""
    return {"payoff": "put", "strike": strike, "settlement": settlement, **_dates(exercise, lapse)}


def call(
    strike: Number,
    *,
    settlement: str = "physical",
    exercise: Exercise = "american",
    lapse: bool = True,
) -> Table:
    """The `[option]` table of a call."""
    return {**put(strike, settlement=settlement, exercise=exercise, lapse=lapse), "payoff": "call"}


def option(
    *, cash: Payoff = 0, shares: Payoff = 0, exercise: Exercise = "american", lapse: bool = False
) -> Table:
    """The `[option]` table of any payoff: a number, an expression, or a function.

    A function names what it needs among S, t, bid, ask, S_max, S_min, S_mean, path (every price
    so far) and the case's parameters.
    """
    return {"cash": cash, "shares": shares, **_dates(exercise, lapse)}


def binomial(
    option: Table, *, parameters: Table | None = None, title: str = "", **model: Number
) -> Case:
    """An option on a binomial lattice, from the keys of `[model]`."""
    return Case(title=title, model=model, option=option, parameters=parameters)


def trinomial(
    option: Table, *, parameters: Table | None = None, title: str = "", **model: Number
) -> Case:
    """An option on a trinomial lattice, from the keys of `[model]`."""
    return binomial(option, parameters=parameters, title=title, **{**model, "kind": "trinomial"})


def _dates(exercise: Exercise, lapse: bool) -> Table:
    is_list = isinstance(exercise, Iterable) and not isinstance(exercise, str)
    return {"exercise": list(exercise) if is_list else exercise, "lapse": lapse}
