"""Options: what is paid, when it may be taken, and what that needs to know of the path."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from gmpy2 import mpq

from exactprice.errors import located, quoted
from exactprice.market.node import Node, Portfolio, lapse_name
from exactprice.market.site import Site
from exactprice.rational import ONE, ZERO

NODE_VARIABLES = ("S", "t", "bid", "ask")
PATH_VARIABLES = ("S_max", "S_min", "S_mean")


@dataclass(frozen=True)
class Amount:
    """Cash or shares as a function of the `variables` it names."""

    variables: frozenset[str]
    evaluate: Callable[[Mapping[str, Any]], mpq]
    is_expression: bool = True
    """False for a Python function, which is given nothing but exact numbers."""

    @staticmethod
    def constant(value: mpq) -> Amount:
        return Amount(frozenset(), lambda _: value)


class History(NamedTuple):
    """As much of the path as the payoff needs. The rest is left empty, so that paths merge."""

    highest: mpq = ZERO
    lowest: mpq = ZERO
    total: mpq = ZERO
    prices: tuple[mpq, ...] = ()


@dataclass(frozen=True)
class Option:
    amounts: tuple[Amount, Amount] | None = None
    """Cash and shares, or None to take the payoffs written at the nodes."""
    exercise: frozenset[int] | None = None
    """The steps at which exercise is allowed, or None for all."""
    lapse: bool = False

    @cached_property
    def variables(self) -> frozenset[str]:
        return frozenset(name for amount in self.amounts or () for name in amount.variables)

    @property
    def depends_on_path(self) -> bool:
        return not self.variables <= set(NODE_VARIABLES)

    def allows(self, step: int) -> bool:
        return self.exercise is None or step in self.exercise

    def remember(self, past: History | None, price: mpq) -> History:
        """The history after one more price."""
        past = past or History(price, price)
        return History(
            max(past.highest, price) if "S_max" in self.variables else ZERO,
            min(past.lowest, price) if "S_min" in self.variables else ZERO,
            past.total + price if "S_mean" in self.variables else ZERO,
            (*past.prices, price) if "path" in self.variables else (),
        )

    def payoff(self, site: Site, history: History | None = None) -> Portfolio | None:
        """The payoff in the money of the site's own date, or None if exercise is barred."""
        if site.payoff is None or not self.allows(site.step):
            return None
        if self.amounts is None:
            return site.payoff
        values = site.variables
        if history is not None:
            values["S_max"], values["S_min"], total, values["path"] = history
            values["S_mean"] = total / (site.step + 1)
        with located(f"the payoff at node {quoted(site.name)}"):
            return Portfolio(*(amount.evaluate(values) for amount in self.amounts))

    def node(
        self, site: Site, discount: mpq, reinvested: mpq = ONE, history: History | None = None
    ) -> Node:
        """The site in the paper's terms.

        Where dividends are reinvested, the asset traded is what one share at step 0 has grown to:
        `reinvested` shares.
        """
        payoff = self.payoff(site, history)
        if payoff is not None:
            payoff = Portfolio(payoff.cash * discount, payoff.shares / reinvested)
        unit = discount * reinvested
        successors = site.successors or ((lapse_name(site.name),) if self.lapse else ())
        return Node(
            site.name, site.step, site.bid * unit, site.ask * unit, payoff, successors, discount
        )
