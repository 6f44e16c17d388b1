"""Exact prices alone, with two layers in memory, and quickly on a lattice.

Exact numbers on a lattice grow by some digits a step, and then nearly all the time goes into the
gcds that keep fractions reduced. So each node runs the ordinary step in units of its own:

- holdings are measured in money (shares × the node's price), which keeps every slope short;
- money is measured in coins so small that the long numbers are whole, and need no reducing.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from gmpy2 import lcm, mpq

from exactprice.functions import Line, PiecewiseLinear
from exactprice.market import LatticeMarket, Market, Node, Portfolio
from exactprice.pricing.induction import ALGORITHMS, Algorithm, Side, induct, price_from
from exactprice.rational import ONE, bit_size
from exactprice.reals import Real


class IrrationalError(Exception):
    """The market has an irrational number in it."""


class OverBudgetError(Exception):
    """The exact numbers grew past the size budget."""


def exact_price(
    market: Market,
    side: Side,
    budget: int | None = None,
    advance: Callable[[int], object] = lambda nodes: None,
) -> mpq:
    """One price. `budget` bounds the bits in the intercepts of all the z together.

    In common units a long fraction counts many times over, for the gcds that it needs.
    """
    algorithm = ALGORITHMS[side]
    if isinstance(market, LatticeMarket) and _has_own_units(market):
        layers, weight = _in_own_units(market, algorithm), 1
    else:
        layers, weight = _in_common_units(market, algorithm), 20
    spent = 0
    for layer in layers:
        advance(len(layer))
        if budget is not None:
            sizes = (bit_size(line.intercept) for z in layer for line in z.function.lines)
            spent += sum(bits * min(1 + bits // 150, weight) for bits in sizes)
            if spent > budget:
                raise OverBudgetError
    return price_from(layer[0].function, side) / layer[0].coins


class _Scaled(NamedTuple):
    """A function whose argument and value are in coins, with so many to one unit of money."""

    function: PiecewiseLinear
    coins: int


def _in_common_units(
    market: Market, algorithm: Algorithm[PiecewiseLinear]
) -> Iterator[list[_Scaled]]:
    def rational_layers() -> Iterator[Sequence[Node]]:
        for layer in market.backwards():
            _require_rational(*(number for node in layer for number in node.numbers))
            yield layer

    for functions in induct(rational_layers(), algorithm):
        yield [_Scaled(at.z, 1) for at in functions.values()]


def _has_own_units(market: LatticeMarket) -> bool:
    lattice = market.lattice
    return lattice.is_rational and lattice.is_evenly_spaced and not lattice.additive


def _in_own_units(
    market: LatticeMarket, algorithm: Algorithm[PiecewiseLinear]
) -> Iterator[list[_Scaled]]:
    lattice, option = market.lattice, market.option
    factors = lattice.discounted_factors
    # In these units a step does not depend on the date. Where a node sees the very functions that
    # the node at its price saw two steps later, as in the exercise region, it has the same z.
    repeats = lattice.has_levels and "t" not in option.variables
    seen: dict[int, tuple[Portfolio | None, list[_Scaled], _Scaled]] = {}
    later: list[_Scaled] = []
    for step in range(lattice.steps, -1, -1):
        bid, ask = lattice.spread(step)
        allowed, current = option.allows(step), []
        onward, growth = factors, lattice.growth
        if step == lattice.steps:
            onward, growth = [ONE] * option.lapse, ONE
            lapsed = algorithm.exercise(Node("", step, bid, ask, None).lapsed())
            later = [_Scaled(lapsed, 1)] * lattice.width(step)
        for index in range(lattice.width(step)):
            successors = later[index : index + len(onward)]
            level = lattice.level(step, index)
            before = seen.get(level) if repeats and step else None
            if before and (before[0] is not None) == allowed:
                payoff, earlier_successors, z = before
                if earlier_successors == successors:
                    current.append(z)
                    continue
            else:
                payoff = _payoff_in_money(market, step, index)
            z = _step(algorithm, Node("", step, bid, ask, payoff), successors, onward, growth)
            if repeats:
                seen[level] = payoff, successors if step < lattice.steps else [], z
            current.append(z)
        later = current
        yield current


def _payoff_in_money(market: LatticeMarket, step: int, index: int) -> Portfolio | None:
    if not market.option.allows(step):
        return None
    site = market.lattice.site(market.lattice.counts_at(step, index))
    payoff = market.option.payoff(site)
    _require_rational(*payoff or ())
    return payoff and Portfolio(payoff.cash, payoff.shares * site.price)


def _step(
    algorithm: Algorithm[PiecewiseLinear],
    node: Node,
    successors: Sequence[_Scaled],
    factors: Sequence[mpq],
    growth: mpq,
) -> _Scaled:
    coins = lcm(
        *(z.coins * growth.numerator for z in successors),
        *(amount.denominator for amount in node.payoff or ()),
    )
    converted = [
        _rescaled(z.function, coins // (z.coins * growth.numerator) * growth.denominator, factor)
        for z, factor in zip(successors, factors, strict=True)
    ]
    payoff = node.payoff and Portfolio(
        *(mpq(coins // amount.denominator * amount.numerator) for amount in node.payoff)
    )
    at = algorithm.step(Node("", node.step, node.bid, node.ask, payoff), converted)
    if node.payoff and at.z == at.u:
        coins = lcm(*(amount.denominator for amount in node.payoff))
        whole = Portfolio(*(amount * coins for amount in node.payoff))
        return _Scaled(algorithm.exercise(Node("", node.step, node.bid, node.ask, whole)), coins)
    if not any(line.intercept for line in at.z.lines):
        return _Scaled(at.z, 1)
    finer = lcm(*(line.intercept.denominator for line in at.z.lines))
    return _Scaled(_rescaled(at.z, finer, ONE), coins * finer)


def _rescaled(f: PiecewiseLinear, money: int, factor: mpq) -> PiecewiseLinear:
    """The function with its values in `money` times as many coins, and its slopes scaled."""
    lines = [Line(slope * factor, intercept * money) for slope, intercept in f.lines]
    stretch = money / factor
    return PiecewiseLinear(tuple(lines), tuple([y * stretch for y in f.breakpoints]), f.infinity)


def _require_rational(*numbers: mpq) -> None:
    if any(isinstance(number, Real) for number in numbers):
        raise IrrationalError
