"""The paper's discounted numbers, restated in the money and the actual shares of a node.

>>> from exactprice import binomial, put, solve
>>> solution = solve(binomial(put(4), steps=3, spot=4, up=2, step_rate="1/4"))
>>> discounted = solution.dual["ud"].z
>>> print(discounted, "|", DATED.function(solution.tree["ud"], discounted))
64/125 at 64/25 | 4/5 at 4
"""

from dataclasses import dataclass, replace

from gmpy2 import mpq

from exactprice.market import Node, Portfolio, Tree
from exactprice.market.node import Units
from exactprice.pricing.induction import F, NodeFunctions
from exactprice.pricing.restating import in_own_terms
from exactprice.pricing.stopping import MixedStop
from exactprice.rational import Extended, Infinity


@dataclass(frozen=True)
class Money:
    is_dated: bool
    """If not, everything is left as it is."""

    def units(self, node: Node) -> Units:
        return node.units if self.is_dated else Units()

    def amount(self, node: Node, value: Extended) -> Extended:
        return value if isinstance(value, Infinity) else value / self.units(node).discount

    def price(self, node: Node, price: mpq) -> mpq:
        return self.units(node).dated_price(price)

    def portfolio(self, node: Node, held: Portfolio) -> Portfolio:
        return self.units(node).dated_portfolio(held)

    def node(self, node: Node) -> Node:
        """With its quotes and its payoff restated."""
        payoff = node.payoff and self.portfolio(node, node.payoff)
        bid, ask = self.price(node, node.bid), self.price(node, node.ask)
        return replace(node, bid=bid, ask=ask, payoff=payoff)

    def function(self, node: Node, f: F) -> F:
        return in_own_terms(f, self.units(node))

    def functions(self, node: Node, at: NodeFunctions[F]) -> NodeFunctions[F]:
        return NodeFunctions(*(self.function(node, f) for f in (at.u, at.w, at.v, at.z)))

    def mixed_stop(self, node: Node, at: MixedStop) -> MixedStop:
        s, x, y = (self.price(node, price) for price in (at.S, at.X, at.Y))
        z, u, v = (self.amount(node, value) for value in (at.Z, at.U, at.V))
        return replace(at, S=s, X=x, Y=y, Z=z, U=u, V=v)


DATED, DISCOUNTED = Money(is_dated=True), Money(is_dated=False)


def shares_earn(tree: Tree) -> bool:
    """Whether the paper's stock is something other than one actual share."""
    return any(node.reinvested != 1 or node.earned for node in tree)


def dates_differ(tree: Tree) -> bool:
    """Whether there are two kinds of money to tell apart."""
    return any(node.units != Units() for node in tree)
