"""The paper's functions in the money and the actual shares of a date.

With discount D, they are z(y)/D and Z(Dx)/D. Dividends add what `Units` says.

>>> from gmpy2 import mpq
>>> print(in_own_terms(Concave.through([(2, 1)]), Units(discount=mpq(4, 5))))
5/4 at 5/2
"""

from exactprice.functions import Concave, Line, PiecewiseLinear
from exactprice.market.node import Units
from exactprice.pricing.induction import F


def in_own_terms(function: F, units: Units) -> F:
    """One of the paper's functions, as a person with these units writes it."""
    if units == Units():
        return function
    if isinstance(function, Concave):
        corners = function.points
        return Concave(tuple((units.dated_price(x), y / units.discount) for x, y in corners))
    lines = (Line(-units.dated_price(-s), cash / units.discount) for s, cash in function.lines)
    breakpoints = (y * units.reinvested for y in function.breakpoints)
    return PiecewiseLinear(tuple(lines), tuple(breakpoints), function.infinity)
