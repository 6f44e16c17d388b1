"""Exact prices alone, with two layers in memory and a budget on their size."""

from collections.abc import Callable, Iterator, Sequence

from gmpy2 import mpq

from exactprice.functions import PiecewiseLinear
from exactprice.market import LatticeMarket, Market, Node
from exactprice.pricing.induction import ALGORITHMS, Algorithm, Side, induct, price_from
from exactprice.pricing.own_units import Scaled, has_own_units, induct_in_own_units
from exactprice.rational import bit_size
from exactprice.reals import require_rational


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
    if isinstance(market, LatticeMarket) and has_own_units(market):
        layers, weight = induct_in_own_units(market, algorithm), 1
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


def _in_common_units(
    market: Market, algorithm: Algorithm[PiecewiseLinear]
) -> Iterator[list[Scaled]]:
    def rational_layers() -> Iterator[Sequence[Node]]:
        for layer in market.backwards():
            require_rational(number for node in layer for number in node.numbers)
            yield layer

    for functions in induct(rational_layers(), algorithm):
        yield [Scaled(at.z) for at in functions.values()]
