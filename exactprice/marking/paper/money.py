"""The two kinds of money in which the paper's working may be written.

With discount D at a node, dated functions are z(y)/D and Z(Dx)/D. Dividends add what `Units` says.
"""

from __future__ import annotations

from enum import StrEnum

from exactprice.market import Node
from exactprice.market.node import Units
from exactprice.pricing.induction import F
from exactprice.pricing.restating import in_own_terms

_PAPER = Units()


class Money(StrEnum):
    DISCOUNTED = "discounted"
    DATED = "dated"

    @property
    def other(self) -> Money:
        return Money.DISCOUNTED if self is Money.DATED else Money.DATED

    def units(self, node: Node) -> Units:
        """How a person's numbers at this node count in the paper's terms."""
        return node.units if self is Money.DATED else _PAPER

    @property
    def mismatch(self) -> str:
        """What to tell someone whose answer is right only in the other money."""
        return (
            f"It is right in the other kind of money: {self.other}, not {self}. "
            f'If that is how you work, put money = "{self.other}" under [claims].'
        )


def in_paper_terms(function: F, units: Units) -> F:
    unit = units.discount * units.reinvested
    inverse = Units(1 / units.discount, 1 / units.reinvested, -units.earned / unit)
    return in_own_terms(function, inverse)
