"""The other problems that a person may have solved in place of the one on a lattice.

Each is a lattice too, so it is priced as quickly as the true one.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from gmpy2 import mpq

from exactprice.casefile import Case
from exactprice.casefile.carry import RATES
from exactprice.casefile.trees import TREES
from exactprice.errors import InputError
from exactprice.market import Lattice
from exactprice.market.schedule import Schedule
from exactprice.marking.written import figure
from exactprice.pricing.prices import Quantity
from exactprice.rational import ONE, ZERO
from exactprice.reals import exp, log

HAND_STEPS = 12
"""Up to this many, the slips that are made only on paper are tried too."""
_HEDGED_AS_VALUED = ("tian", "leisen-reimer")
_HEDGED_OTHERWISE = ("jarrow-rudd", "trigeorgis")  # log-CRR is hedged as CRR is


class Variant(NamedTuple):
    name: str
    lattice: Callable[[], Lattice]
    """It raises an `InputError` if there is no such lattice."""
    quantity: Quantity | None = None
    """Which of its prices is meant, if not the one that was asked for."""


def other_conventions(case: Case, lattice: Lattice) -> Iterator[Variant]:
    """Other trees, underlyings and dividend models."""
    model = case.document["model"]
    if "volatility" in model:
        yield from _other_trees(case, lattice)
    yield from _other_underlyings(case, lattice)
    if lattice.carry.dividends:
        yield from _other_dividends(case, lattice)
    if "day" in str(model.get("maturity")).lower():
        for days in 365, 360, 252:
            yield Variant(f"a year of {days} days", _changed(case, days_per_year=days))


def _other_trees(case: Case, lattice: Lattice) -> Iterator[Variant]:
    own = str(case.document["model"].get("tree", "crr")).strip().lower()
    for name, tree in TREES.items():
        other = _changed(case, tree=name, kind=None, probability=None)
        if name == own:
            continue
        if not tree.has_probability or (lattice.has_spread and name in _HEDGED_AS_VALUED):
            yield Variant(f"the {tree.title} tree", other)
        elif not lattice.has_spread:
            yield Variant(f"taking the {tree.title} value", other, "value")
        if name in _HEDGED_OTHERWISE:
            side: Quantity | None = None if lattice.has_spread else "ask"
            yield Variant(f"hedging on the {tree.title} tree", other, side)


def _other_underlyings(case: Case, lattice: Lattice) -> Iterator[Variant]:
    model = case.document["model"]
    if lattice.underlying == "futures":
        yield Variant("treating the futures as a stock", _changed(case, underlying=None))
    elif lattice.underlying == "currency":
        yield Variant("ignoring the foreign rate", _changed(case, foreign_rate=0))
        domestic, foreign = model.get("continuous_rate"), model["foreign_rate"]
        swapped = _changed(case, continuous_rate=foreign, foreign_rate=domestic)
        yield Variant("the domestic and foreign rates swapped", swapped)
    elif "dividend_yield" in model:
        yield Variant("ignoring the dividend yield", _changed(case, dividend_yield=None))
    elif not lattice.carry.dividends:
        yield Variant("treating the stock as futures", _changed(case, underlying="futures"))
    if lattice.carry.share_growth[0] != 1:
        yield Variant("discounting at r - q", partial(_with_rates, lattice, _drifts(lattice)))


def _other_dividends(case: Case, lattice: Lattice) -> Iterator[Variant]:
    carry = lattice.carry
    yield Variant("ignoring the dividends", _changed(case, dividends=None, dividend_model=None))
    if carry.pays_cash:
        other = "drop" if carry.is_escrowed else "escrowed"
        yield Variant(f'the "{other}" dividend model', _changed(case, dividend_model=other))
    early = tuple(
        each
        if each.wait or each.ex_step == 1
        else replace(each, ex_step=each.ex_step - 1, wait=ONE)
        for each in carry.dividends
    )
    if early != carry.dividends:
        name = "a node at a dividend's time taken as ex-dividend"
        yield Variant(name, partial(replace, lattice, carry=replace(carry, dividends=early)))


def slips(case: Case, lattice: Lattice) -> Iterator[Variant]:
    """Slips in the probability, the discounting, the interest and the length of a step."""
    model, steps = case.document["model"], lattice.steps
    if probabilities := probabilities_of(lattice):
        weighted = partial(_with_probabilities, lattice)
        yield Variant("p and 1 - p swapped", partial(weighted, probabilities[::-1]), "value")
        if len(probabilities) == 2:
            yield Variant("taking p = 1/2", partial(weighted, [mpq(1, 2)] * 2), "value")
    yield Variant("no discounting", partial(_discounted_at, lattice, ()))
    yield Variant("no discounting, and no interest", _changed(case, **dict.fromkeys(RATES)))
    counts = range(1, steps) if steps <= HAND_STEPS else [1, steps - 1]
    for dates in [range(steps - count, steps) for count in counts] + [range(1)] * (steps > 1):
        name = f"discounting too few times: for {len(dates)} of the {steps} steps"
        yield Variant(name, partial(_discounted_at, lattice, dates))
    if "continuous_rate" in model:
        rate = model["continuous_rate"]
        yield from _in_rates(lattice, "simple for continuous interest", lambda x: 1 + log(x))
        for name, key in ("yearly compounding", "annual_rate"), ("1 + r at each step", "step_rate"):
            other = _changed(case, continuous_rate=None, **{key: rate})
            yield Variant(f"{name} for continuous interest", other)
    elif "annual_rate" in model:
        continuous = _changed(case, annual_rate=None, continuous_rate=model["annual_rate"])
        yield Variant("continuous interest for yearly compounding", continuous)
    elif "step_rate" in model:
        yield from _in_rates(lattice, "continuous for simple interest", lambda x: exp(x - 1))
    if "maturity" in model and steps > 1:
        yield from _whole_maturity(case, lattice)


def _in_rates(lattice: Lattice, name: str, change: Callable[[mpq], mpq]) -> Iterator[Variant]:
    """One slip in the growth over a step: wherever that is used, and then in each place alone."""
    growth, drift = lattice.carry.growth.map(change), _drifts(lattice).map(change)
    yield Variant(name, partial(_with_rates, lattice, growth, drift))
    if lattice.steps <= HAND_STEPS:
        yield Variant(f"{name}, in p alone", partial(_with_rates, lattice, None, drift))
        yield Variant(f"{name}, in the discount alone", partial(_with_rates, lattice, growth))


def _whole_maturity(case: Case, lattice: Lattice) -> Iterator[Variant]:
    name, model = "the whole maturity for one step", case.document["model"]
    stretched = lattice
    if "step_rate" not in model:
        everywhere, *in_part = _in_rates(lattice, name, lambda factor: factor**lattice.steps)
        stretched = everywhere.lattice()
        yield from in_part
    by_date = ["cost", "buy_cost", "sell_cost", "dividends", "dividend_model"]
    one_step = _changed(case, steps=1, **dict.fromkeys(by_date))

    def with_its_moves(base: Lattice) -> Lattice:
        other = one_step()
        return replace(base, moves=other.moves, probabilities=other.probabilities)

    yield Variant(name, partial(with_its_moves, stretched))
    if "volatility" in model and lattice.steps <= HAND_STEPS:
        yield Variant(f"{name}, in u and d alone", partial(with_its_moves, lattice))
        yield Variant(f"{name}, in the rates alone", lambda: stretched)


def roundings(lattice: Lattice, most_places: int) -> Iterator[Variant]:
    """The model's own numbers rounded before use."""
    for places in range(1, min(most_places, 6) + 1):
        to = f"rounded to {places} place{'s' * (places > 1)}"
        if probabilities_of(lattice):
            yield Variant(f"p {to}", partial(_with_rounded_p, lattice, places), "value")
        if lattice.additive or places == 1:
            continue
        moves = tuple(figure(move, places) for move in lattice.moves)
        if moves != lattice.moves and min(moves) > 0:
            short = replace(lattice, moves=moves)
            yield Variant(f"u and d {to}", partial(replace, short))
            if lattice.has_levels:
                inverse = (*moves[:-1], 1 / moves[0])
                yield Variant(f"u {to}, with d = 1/u", partial(replace, lattice, moves=inverse))
            if probabilities_of(short):
                yield Variant(f"u, d and p {to}", partial(_with_rounded_p, short, places), "value")
        if lattice.steps <= HAND_STEPS and lattice.carry.growth.is_steady:
            discount = Schedule((1 / figure(1 / lattice.carry.growth[0], places),))
            yield Variant(f"the discount factor {to}", partial(_with_rates, lattice, discount))


def without_repeats(names: Iterable[str]) -> tuple[str, ...]:
    """A slip that is named as a whole is not named again for a part of the work."""
    listed = dict.fromkeys(names)
    return tuple(n for n in listed if not n.endswith("alone") or n.split(", in ")[0] not in listed)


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


def _drifts(lattice: Lattice) -> Schedule:
    return Schedule(tuple(map(lattice.carry.drift, range(len(lattice.carry.growth.values)))))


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
    dates = range(lattice.steps if steps else len(growth.values))
    return _with_rates(lattice, Schedule(tuple(growth[t] if t in steps else ONE for t in dates)))


def _with_probabilities(lattice: Lattice, probabilities: Sequence[mpq]) -> Lattice:
    if not all(0 <= p <= 1 for p in probabilities):
        raise InputError("these are no probabilities")
    return replace(lattice, probabilities=tuple(probabilities))


def _with_rounded_p(lattice: Lattice, places: int) -> Lattice:
    first = [figure(p, places) for p in probabilities_of(lattice)[:-1]]
    return _with_probabilities(lattice, [*first, 1 - sum(first, ZERO)])
