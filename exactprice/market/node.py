"""One node of a market, in the paper's terms: everything is already discounted."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from gmpy2 import mpq

from exactprice.rational import ONE, ZERO


class Portfolio(NamedTuple):
    """Cash and shares: a holding (α, β) or a payoff (ξ, ζ)."""

    cash: mpq
    shares: mpq

    def __str__(self) -> str:
        return f"({self.cash}, {self.shares})"


NOTHING = Portfolio(ZERO, ZERO)


@dataclass(frozen=True, slots=True)
class Node:
    name: str
    step: int
    bid: mpq
    ask: mpq
    payoff: Portfolio | None
    """None where exercise is barred, which the paper writes as (−∞, −∞)."""
    successors: tuple[str, ...] = ()
    discount: mpq = ONE
    """What one unit of money at this node is worth at step 0."""

    def quote(self, shares: mpq | int) -> mpq:
        """The price at which so many shares are bought, or sold if the number is negative."""
        return self.ask if shares > 0 else self.bid

    def cost(self, shares: mpq) -> mpq:
        """The cash it takes to buy so many shares here; negative for a sale."""
        return shares * self.quote(shares)

    @property
    def mid_price(self) -> mpq:
        return (self.bid + self.ask) / 2

    @property
    def numbers(self) -> tuple[mpq, ...]:
        return self.bid, self.ask, *(self.payoff or ())

    def lapsed(self) -> Node:
        """The extra instant after this last node, at which the holder walks away."""
        return replace(
            self, name=lapse_name(self.name), step=self.step + 1, payoff=NOTHING, successors=()
        )


def lapse_name(name: str) -> str:
    return f"{name}+"
