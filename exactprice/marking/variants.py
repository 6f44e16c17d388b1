"""The other problems that a person may have solved in place of the one on a lattice.

Each is a lattice too, so it is priced as quickly as the true one.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from gmpy2 import mpq

from exactprice.casefile import Case
from exactprice.casefile.model import RATES
from exactprice.casefile.trees import TREES
from exactprice.errors import InputError
from exactprice.market import Lattice
from exactprice.market.schedule import Schedule
from exactprice.pricing.prices import Quantity
from exactprice.rational import ONE, ZERO, rational
from exactprice.reals import exp, log
from exactprice.reals.printing import to_places

HAND_STEPS = 12
"""Up to this many, the slips that are made only on paper are tried too."""


class Variant(NamedTuple):
    name: str
    lattice: Callable[[], Lattice]
    """It raises an `InputError` if there is no such lattice."""
    quantity: Quantity | None = None
    """Which of its prices is meant, if not the one that was asked for."""


def other_conventions(case: Case, lattice: Lattice) -> Iterator[Variant]:
    """Other trees, underlyings and dividend models."""
    model = case.document["model"]
    changed = partial(_changed, case)
    own = str(model.get("tree", "crr")).strip().lower()
    for name, tree in TREES.items() if "volatility" in model else ():
        if name != own:
            make = changed(tree=name, kind=None, probability=None)
            if not tree.has_probability:
                yield Variant(f"the {tree.title} tree", make)
                continue
            if not lattice.has_spread:
                yield Variant(f"taking the {tree.title} value", make, "value")
            if tree.kinds[0] == "binomial" and (lattice.has_spread or name not in _FAIR_TREES):
                yield Variant(
                    f"hedging on the {tree.title} tree", make, _HEDGING[lattice.has_spread]
                )
    if lattice.underlying == "futures":
        yield Variant("treating the futures as a stock", changed(underlying=None))
    elif lattice.underlying == "currency":
        yield Variant("ignoring the foreign rate", changed(foreign_rate=0))
        domestic, foreign = model.get("continuous_rate"), model["foreign_rate"]
        swapped = changed(continuous_rate=foreign, foreign_rate=domestic)
        yield Variant("the domestic and foreign rates swapped", swapped)
    elif "dividend_yield" in model:
        yield Variant("ignoring the dividend yield", changed(dividend_yield=None))
    elif not lattice.carry.dividends:
        yield Variant("treating the stock as futures", changed(underlying="futures"))
    if lattice.carry.share_growth[0] != 1:
        net = Schedule(tuple(map(lattice.carry.drift, _dates(lattice))))
        yield Variant("discounting at r - q", partial(_with_rates, lattice, growth=net))
    if dividends := lattice.carry.dividends:
        yield Variant("ignoring the dividends", changed(dividends=None, dividend_model=None))
        if lattice.carry.pays_cash:
            other = "drop" if lattice.carry.is_escrowed else "escrowed"
            if other == "escrowed" or lattice.steps <= 4 * HAND_STEPS:
                yield Variant(f'the "{other}" dividend model', changed(dividend_model=other))
        early = tuple(
            replace(each, ex_step=each.ex_step - 1, wait=ONE)
            if each.ex_step > 1 and not each.wait
            else each
            for each in dividends
        )
        if early != dividends:
            name = "a node at a dividend's time taken as ex-dividend"
            yield Variant(
                name, lambda: replace(lattice, carry=replace(lattice.carry, dividends=early))
            )
    if "day" in str(model.get("maturity")).lower():
        for days in 365, 360, 252:
            yield Variant(f"a year of {days} days", changed(days_per_year=days))


_FAIR_TREES = ("tian", "leisen-reimer", "log-crr")  # whose hedging price has another name
_HEDGING: Mapping[bool, Quantity | None] = {True: None, False: "ask"}


def slips(case: Case, lattice: Lattice) -> Iterator[Variant]:
    """Slips in the probability, the rates and the length of a step."""
    model, steps, growth = case.document["model"], lattice.steps, lattice.carry.growth
    changed = partial(_changed, case)
    if probabilities := probabilities_of(lattice):
        weighted = partial(_with_probabilities, lattice)
        yield Variant("p and 1 - p swapped", partial(weighted, probabilities[::-1]), "value")
        if len(probabilities) == 2:
            yield Variant("taking p = 1/2", partial(weighted, [mpq(1, 2)] * 2), "value")
    yield Variant("no discounting", partial(_discounted_at, lattice, ()))
    yield Variant("no discounting, and no interest", changed(**dict.fromkeys(RATES)))
    for count in range(1, steps) if steps <= HAND_STEPS else (1, steps - 1):
        name = f"discounting too few times: for {count} of the {steps} steps"
        yield Variant(name, partial(_discounted_at, lattice, range(steps - count, steps)))
        if count == 1 and steps <= HAND_STEPS:
            yield Variant(name, partial(_discounted_at, lattice, [0]))

    def by_rates(name: str, change: Callable[[mpq], mpq]) -> Iterator[Variant]:
        def rates(in_p: bool, in_discount: bool) -> Lattice:
            drift = Schedule(tuple(change(lattice.carry.drift(t)) for t in _dates(lattice)))
            return _with_rates(
                lattice, growth.map(change) if in_discount else None, drift if in_p else None
            )

        yield Variant(name, partial(rates, True, True))
        if steps <= HAND_STEPS:
            yield Variant(f"{name}, in p alone", partial(rates, True, False))
            yield Variant(f"{name}, in the discount alone", partial(rates, False, True))

    if "continuous_rate" in model:
        yield from by_rates("simple for continuous interest", lambda factor: 1 + log(factor))
        rate = model["continuous_rate"]
        yearly = changed(continuous_rate=None, annual_rate=rate)
        yield Variant("yearly compounding for continuous interest", yearly)
        yield Variant(
            "a year's interest for one step", changed(continuous_rate=None, step_rate=rate)
        )
    elif "annual_rate" in model:
        continuous = changed(annual_rate=None, continuous_rate=model["annual_rate"])
        yield Variant("continuous interest for yearly compounding", continuous)
    elif "step_rate" in model and growth.is_steady:
        yield from by_rates("continuous for simple interest", lambda factor: exp(factor - 1))
    if "maturity" in model and steps > 1:
        name, one_step = "the whole maturity for one step", changed(steps=1, **_NO_LISTS)

        def moved(base: Lattice) -> Lattice:
            return replace(base, moves=one_step().moves, probabilities=one_step().probabilities)

        in_rates = (
            ()
            if "step_rate" in model
            else tuple(by_rates(f"{name}, in the rates", lambda x: x**steps))
        )
        yield Variant(name, lambda: moved(in_rates[0].lattice() if in_rates else lattice))
        if "volatility" in model and in_rates and steps <= HAND_STEPS:
            yield Variant(f"{name}, in u and d alone", partial(moved, lattice))
            yield from in_rates
        elif steps <= HAND_STEPS:
            yield from in_rates[1:]


_NO_LISTS = dict.fromkeys(["cost", "buy_cost", "sell_cost", "dividends", "dividend_model"])


def roundings(lattice: Lattice, most_places: int) -> Iterator[Variant]:
    """The model's own numbers rounded before use."""
    for places in range(1, min(most_places, 6) + 1):
        to = f"rounded to {places} place{'s' * (places > 1)}"
        if probabilities_of(lattice):
            yield Variant(f"p {to}", partial(_with_rounded_p, lattice, places), "value")
        if lattice.additive or places == 1:
            continue
        moves = tuple(_rounded(move, places) for move in lattice.moves)
        if moves != lattice.moves and min(moves) > 0:
            short = replace(lattice, moves=moves)
            yield Variant(f"u and d {to}", partial(replace, short))
            if lattice.has_levels:
                inverse = (*moves[:-1], 1 / moves[0])
                yield Variant(f"u {to}, with d = 1/u", partial(replace, lattice, moves=inverse))
            if probabilities_of(short):
                yield Variant(f"u, d and p {to}", partial(_with_rounded_p, short, places), "value")
        if lattice.steps <= HAND_STEPS and lattice.carry.growth.is_steady:
            discount = Schedule((1 / _rounded(1 / lattice.carry.growth[0], places),))
            yield Variant(f"the discount factor {to}", partial(_with_rates, lattice, discount))


def probabilities_of(lattice: Lattice) -> tuple[mpq, ...]:
    """Those that price the option at every node: given, or fair. Nothing if there are none."""
    if lattice.has_spread:
        return ()
    if lattice.probabilities:
        return lattice.probabilities
    drift, first_rate = lattice.carry.drift(0), lattice.carry.growth[0]
    is_steady = all(rate == first_rate for rate in lattice.carry.growth.values)
    if len(lattice.moves) != 2 or not is_steady or (lattice.additive and drift != 1):
        return ()
    up, down = lattice.moves
    p = ((ZERO if lattice.additive else drift) - down) / (up - down) if up != down else ZERO
    return (p, 1 - p) if 0 < p < 1 else ()


def _changed(case: Case, **settings: Any) -> Callable[[], Lattice]:
    def lattice() -> Lattice:
        # The steps at which exercise is allowed may not suit the other lattice, and are not needed.
        tables = {f"model.{key}": value for key, value in settings.items()}
        other = case.changed({**tables, "option.exercise": None}).lattice
        assert other is not None
        return other

    return lattice


def _dates(lattice: Lattice) -> range:
    return range(len(lattice.carry.growth.values))


def _with_rates(
    lattice: Lattice, growth: Schedule | None = None, drift: Schedule | None = None
) -> Lattice:
    """With another growth of cash for discounting, or of a fair price for p, or both."""
    carry = lattice.carry
    growth = growth or carry.growth
    dates = range(max(len(growth.values), len(carry.growth.values)))
    shares = tuple(growth[t] / (drift[t] if drift else carry.drift(t)) for t in dates)
    return replace(lattice, carry=replace(carry, growth=growth, share_growth=Schedule(shares)))


def _discounted_at(lattice: Lattice, steps: Sequence[int]) -> Lattice:
    """The right probabilities, with cash discounted over some steps only."""
    growth = lattice.carry.growth
    dates = range(lattice.steps) if steps else _dates(lattice)
    return _with_rates(lattice, Schedule(tuple(growth[t] if t in steps else ONE for t in dates)))


def _with_probabilities(lattice: Lattice, probabilities: Sequence[mpq]) -> Lattice:
    if not all(0 <= p <= 1 for p in probabilities):
        raise InputError("these are no probabilities")
    return replace(lattice, probabilities=tuple(probabilities))


def _with_rounded_p(lattice: Lattice, places: int) -> Lattice:
    first = [_rounded(p, places) for p in probabilities_of(lattice)[:-1]]
    return _with_probabilities(lattice, [*first, 1 - sum(first, ZERO)])


def _rounded(number: mpq, places: int) -> mpq:
    return rational(to_places(number, places))
