"""A market as layers of integers, for the grid functions to work on.

The error bound needs the slopes at the two far ends of each function to be ordered as the true
quotes are. A regular lattice checks that as it goes, and other markets through `end_quotes`.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from gmpy2 import mpq

from exactprice.errors import InputError, located, quoted
from exactprice.market import Amount, LatticeMarket, Market, Node
from exactprice.pricing.enclosure.fixed import Ball, Column, TooCloseError, fixed, progression
from exactprice.pricing.enclosure.grid import Grid
from exactprice.rational import ONE, ZERO


class PrecisionTooLowError(Exception):
    """Two quotes that must be told apart have the same integer."""


class Layer(NamedTuple):
    bids: Column
    asks: Column
    cash: Column
    shares: Column
    allowed: Sequence[bool]
    successors: Iterable[Sequence[int]]
    """For each node, positions in the next layer."""
    is_nested: bool = False
    """Whether every node's successors are adjacent, and their quotes span its own."""
    nodes: Sequence[Node] = ()
    """Given if the order of the end slopes has yet to be checked, by `end_quotes`."""


def integer_layers(market: Market, bits: int) -> Iterator[Layer]:
    """The layers from the last to the root."""
    if isinstance(market, LatticeMarket) and _is_regular(market):
        return _LatticeColumns(market, bits).layers()
    return _any_layers(market, bits)


def _any_layers(market: Market, bits: int) -> Iterator[Layer]:
    later: dict[str, int] = {}
    for nodes in market.backwards():
        successors = [[later[name] for name in node.successors] for node in nodes]
        bids = [fixed(node.bid, bits) for node in nodes]
        asks = [fixed(node.ask, bits) for node in nodes]
        payoffs = [node.payoff or (ZERO, ZERO) for node in nodes]
        cash, shares = (Column([fixed(pair[i], bits) for pair in payoffs]) for i in (0, 1))
        allowed = [node.payoff is not None for node in nodes]
        yield Layer(Column(bids), Column(asks), cash, shares, allowed, successors, nodes=nodes)
        later = {node.name: index for index, node in enumerate(nodes)}


def end_quotes(
    layer: Layer, functions: Sequence[Grid | None], later: Sequence[dict[int, mpq]]
) -> list[dict[int, mpq]]:
    """For each node, the true quotes that the two end slopes of its z stand for.

    Rounding down keeps order, so it is enough that no two different quotes which meet at a node
    share an integer.
    """
    ends = []
    columns = layer.bids.values, layer.asks.values, layer.successors
    for node, z, bid, ask, successors in zip(layer.nodes, functions, *columns, strict=True):
        quotes: dict[int, mpq] = {}
        inherited = (pair for index in successors for pair in later[index].items())
        for integer, quote in (bid, node.bid), (ask, node.ask), *inherited:
            if quotes.setdefault(integer, quote) != quote:
                raise PrecisionTooLowError
        ends.append({s: quotes[s] for _, s, _ in (z[0], z[-1])} if z else {})
    return ends


def _is_regular(market: LatticeMarket) -> bool:
    """Whether each node's quotes lie strictly inside the range of its successors' quotes."""
    lattice = market.lattice
    if lattice.additive or not lattice.is_evenly_spaced:
        return False
    if market.option.barrier or not lattice.is_steady:
        return False
    return lattice.discounted_factors()[0] > 1 > lattice.discounted_factors()[-1]


class _LatticeColumns:
    """In a regular lattice, a layer's prices are its top price times one fixed column of ratios."""

    def __init__(self, market: LatticeMarket, bits: int) -> None:
        self.market, self.lattice, self.bits = market, market.lattice, bits
        lattice = self.lattice
        steps, up, discounted_up = lattice.steps, lattice.moves[0], lattice.discounted_factors()[0]
        top = max(lattice.spot, ONE) * max(up, discounted_up) ** steps
        self.fine = fine = bits + 16 + fixed(top, 0).bit_length() + steps.bit_length()
        ratios = progression(ONE, lattice.moves[1] / up, lattice.width(steps), fine)
        self.ratios = Column([ball.centre for ball in ratios], max(ball.radius for ball in ratios))
        self.tops = progression(lattice.spot, up, steps + 1, fine)
        self.discounted_tops = progression(lattice.spot, discounted_up, steps + 1, fine)
        self.payoff_units = [
            progression(ONE, 1 / growth, steps + 1, fine)
            for growth in (lattice.carry.growth[0], lattice.carry.share_growth[0])
        ]
        self.by_level: dict[tuple[Amount, int], Column] = {}

    def layers(self) -> Iterator[Layer]:
        lattice, option, branches = self.lattice, self.market.option, len(self.lattice.moves)
        later: tuple[Column, Column] | None = None
        for step in range(lattice.steps, -1, -1):
            width = lattice.width(step)
            top = self.discounted_tops[step]
            bids, asks = (
                self._prices(step, top * side, self.bits) for side in lattice.spread(step)
            )
            nothing = Column([0] * width, 0)
            successors: Iterable[Sequence[int]] = [()] * width
            if later:
                _require_order((bids, asks), later, branches)
                successors = zip(
                    *(range(move, width + move) for move in range(branches)), strict=True
                )
            elif option.lapse:
                yield Layer(bids, asks, nothing, nothing, [True] * width, successors)
                successors = zip(range(width))
            cash = shares = nothing
            if option.allows(step) and option.amounts:
                cash, shares = (
                    self._amounts(amount, step).times(units[step], self.bits)
                    for amount, units in zip(option.amounts, self.payoff_units, strict=True)
                )
            yield Layer(
                bids, asks, cash, shares, [option.allows(step)] * width, successors, bool(later)
            )
            later = bids, asks

    def _prices(self, step: int, top: Ball, bits: int) -> Column:
        ratios = Column(self.ratios.values[: self.lattice.width(step)], self.ratios.error)
        return ratios.times(top, bits)

    def _amounts(self, amount: Amount, step: int) -> Column:
        """Cash or shares at each node of a layer, in the money of that date."""
        lattice, width = self.lattice, self.lattice.width(step)
        if amount.is_expression and amount.variables <= {"t"}:
            with located(f"the payoff at step {step}"):
                return Column([fixed(amount.evaluate({"t": mpq(step)}), self.fine)] * width)
        if not lattice.has_levels or "t" in amount.variables or step == 0:
            return self._evaluated(amount, step)
        # The same prices come back two steps earlier, less those at the top and the bottom.
        key = amount, step % 2
        if key not in self.by_level:
            self.by_level[key] = self._evaluated(amount, step)
        values, error = self.by_level[key]
        first = (len(values) - width) // 2
        return Column(values[first : first + width], error)

    def _evaluated(self, amount: Amount, step: int) -> Column:
        lattice, fine = self.lattice, self.fine
        prices = self._prices(step, self.tops[step], fine)
        bid, ask = (Ball.around(side, fine) for side in lattice.spread(step))
        uses_quotes = not amount.variables.isdisjoint({"bid", "ask"})
        values, error = [], 1
        for index, centre in enumerate(prices.values):
            price = Ball(centre, prices.error, fine)
            known: dict[str, mpq] = {"S": price, "t": mpq(step)}
            if uses_quotes:
                known |= {"bid": price * bid, "ask": price * ask}
            ball = _quickly(amount, known, fine)
            values.append(ball.centre if ball is not None else self._exactly(amount, step, index))
            error = max(error, ball.radius if ball is not None else 1)
        return Column(values, error)

    def _exactly(self, amount: Amount, step: int, index: int) -> int:
        site = self.lattice.site(self.lattice.counts_at(step, index))
        with located(f"the payoff at node {quoted(site.name)}"):
            return fixed(amount.evaluate(site.variables), self.fine)


def _quickly(amount: Amount, known: dict[str, mpq], bits: int) -> Ball | None:
    """The amount from balls; None at a tie, or wherever else only the exact numbers will do."""
    try:
        return Ball.around(amount.evaluate(known), bits) if amount.is_expression else None
    except (TooCloseError, InputError):
        return None


def _require_order(now: tuple[Column, Column], later: tuple[Column, Column], branches: int) -> None:
    (bids, _), (asks, _) = now
    (later_bids, _), (later_asks, _) = later
    if any(map(operator.gt, bids, asks)):
        raise PrecisionTooLowError
    for higher, lower in (
        (later_bids, later_bids[1:]),
        (later_asks, later_asks[1:]),
        (later_asks, asks),
        (bids, later_bids[branches - 1 :]),
    ):
        if not all(map(operator.gt, higher, lower)):
            raise PrecisionTooLowError
