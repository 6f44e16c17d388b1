"""The backward induction on a rational lattice, in units that make exact arithmetic quick.

Exact numbers grow by some digits a step, and then nearly all the time goes into the gcds that keep
fractions reduced. So each node runs the ordinary step in units of its own:

- holdings are measured in money (shares × the node's price), which keeps every slope short;
- money is measured in coins so small that the long numbers are whole, and need no reducing.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gmpy2 import lcm, mpq

from exactprice.functions import Line, PiecewiseLinear
from exactprice.market import LatticeMarket, Node, Portfolio
from exactprice.pricing.induction import Algorithm
from exactprice.rational import ONE
from exactprice.reals import require_rational


class Scaled(NamedTuple):
    """A function whose argument and value are in coins, with so many to one unit of money."""

    function: PiecewiseLinear
    coins: int = 1
    finer: int = 1
    """How many times smaller the coins must get for the intercepts to be whole."""


class _Solved(NamedTuple):
    payoff: Portfolio | None
    successors: Sequence[Scaled]
    z: Scaled


def has_own_units(market: LatticeMarket) -> bool:
    lattice = market.lattice
    is_plain = lattice.is_steady and not market.option.barrier
    return is_plain and lattice.is_rational and lattice.is_evenly_spaced and not lattice.additive


def induct_in_own_units(
    market: LatticeMarket, algorithm: Algorithm[PiecewiseLinear]
) -> Iterator[list[Scaled]]:
    """The z of each layer in turn, from the last to the root."""
    lattice, option = market.lattice, market.option
    factors, last = lattice.discounted_factors(), lattice.steps
    lapsed = Scaled(algorithm.exercise(_node(lattice.spread(last), None).lapsed()))
    later = [
        _step(
            algorithm,
            lattice.spread(last),
            _payoff(market, last, i),
            [(lapsed, ONE)] * option.lapse,
            ONE,
        )
        for i in range(lattice.width(last))
    ]
    yield later
    # In these units a step does not depend on the date. A node that sees the very functions which
    # the last node at its price saw, as in the exercise region, has the same z.
    repeats = lattice.has_levels and "t" not in option.variables
    seen: dict[tuple[int, bool], _Solved] = {}
    for step in reversed(range(last)):
        spread, current = lattice.spread(step), []
        for index in range(lattice.width(step)):
            successors = later[index : index + len(factors)]
            key = lattice.level(step, index), option.allows(step)
            solved = seen.get(key) if repeats and step else None
            if solved is None or solved.successors != successors:
                payoff = solved.payoff if solved else _payoff(market, step, index)
                onward = list(zip(successors, factors, strict=True))
                z = _step(algorithm, spread, payoff, onward, lattice.carry.growth[step])
                solved = _Solved(payoff, successors, z)
                if repeats:
                    seen[key] = solved
            current.append(solved.z)
        later = current
        yield current


def _payoff(market: LatticeMarket, step: int, index: int) -> Portfolio | None:
    """With its shares measured in money."""
    site = market.lattice.site(market.lattice.counts_at(step, index))
    payoff = market.option.payoff(site)
    require_rational(payoff or ())
    return payoff and Portfolio(payoff.cash, payoff.shares * site.price)


def _step(
    algorithm: Algorithm[PiecewiseLinear],
    spread: tuple[mpq, mpq],
    payoff: Portfolio | None,
    successors: Sequence[tuple[Scaled, mpq]],
    growth: mpq,
) -> Scaled:
    """One node's z. Each successor comes with the factor of its discounted price."""
    payoff_coins = lcm(*(amount.denominator for amount in payoff or ()))
    coins = lcm(payoff_coins, *(z.coins * z.finer * growth.numerator for z, _ in successors))
    converted = [
        _rescaled(z.function, coins // (z.coins * growth.numerator) * growth.denominator, factor)
        for z, factor in successors
    ]
    at = algorithm.step(_node(spread, payoff, coins), converted)
    # The two commonest results go back to their largest coins, so that they repeat.
    if payoff and at.z == at.u:
        return Scaled(algorithm.exercise(_node(spread, payoff, payoff_coins)), payoff_coins)
    if not any(line.intercept for line in at.z.lines):
        return Scaled(at.z)
    return Scaled(at.z, coins, lcm(*(line.intercept.denominator for line in at.z.lines)))


def _node(spread: tuple[mpq, mpq], payoff: Portfolio | None, coins: int = 1) -> Node:
    if payoff:
        payoff = Portfolio(*[mpq(coins // x.denominator * x.numerator) for x in payoff])
    return Node("", 0, *spread, payoff)


def _rescaled(f: PiecewiseLinear, money: int, factor: mpq) -> PiecewiseLinear:
    """The function with its values in `money` times as many coins, and its slopes scaled."""
    lines = [Line(slope * factor, intercept * money) for slope, intercept in f.lines]
    stretch = money / factor
    return PiecewiseLinear(tuple(lines), tuple([y * stretch for y in f.breakpoints]), f.infinity)
