"""Algorithms 3.1 and 3.5 on the integer grid, with the bound on their error."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gmpy2 import mpq

from exactprice.market import Market
from exactprice.pricing.enclosure.grid import (
    Corner,
    Grid,
    corner,
    delivery,
    envelope,
    merged,
    reach,
    restrict,
    value_at_zero,
    with_exercise,
)
from exactprice.pricing.enclosure.layers import (
    Layer,
    PrecisionTooLowError,
    end_quotes,
    integer_layers,
)
from exactprice.pricing.induction import Side
from exactprice.rational import Extended, Infinity

_MERGE_FROM = 4  # pieces
_MERGE_LOTS = 4  # the tolerance of a merge, in lots at the layer's highest ask


class Enclosure(NamedTuple):
    lower: Extended
    upper: Extended
    most_pieces: int = 0
    """In any one function along the way."""


class _Solved(NamedTuple):
    functions: list[Grid | None]
    """The z of a layer. None stands for −∞ on the seller's side, and +∞ on the buyer's."""
    corners: list[Corner | None]


@dataclass
class _Ledger:
    """What the error bound is made of. Holdings and quotes are in units of 2^−bits."""

    reach: int = 1
    """B: no function bends beyond this holding."""
    highest_ask: int = 0
    """A."""
    quote_error: int = 0
    """δ."""
    cash_error: int = 0
    shares_error: int = 0
    merge_error: int = 0
    """The sum of the tolerances of the layers in which pieces were merged."""
    most_pieces: int = 0

    def enter(self, layer: Layer) -> None:
        self.highest_ask = max(self.highest_ask, max(layer.asks.values) + layer.asks.error)
        self.quote_error = max(self.quote_error, layer.bids.error, layer.asks.error)
        self.cash_error = max(self.cash_error, layer.cash.error)
        self.shares_error = max(self.shares_error, layer.shares.error)
        delivered = max(max(layer.shares.values), -min(layer.shares.values))
        self.reach = max(self.reach, delivered + layer.shares.error + 1)

    def radius(self, steps: int, bits: int) -> int:
        """In units of 2^−2·bits."""
        trading = 2 * self.reach * self.quote_error
        payoff = (self.cash_error << bits) + self.highest_ask * self.shares_error + trading
        return payoff + steps * (trading + self.highest_ask) + self.merge_error


def enclose(
    market: Market, side: Side, bits: int, advance: Callable[[int], object] = lambda nodes: None
) -> Enclosure:
    """Bounds on one price. They are infinite if `bits` is too few to order the quotes."""
    ledger = _Ledger()
    later = _Solved([], [])
    ends: list[dict[int, mpq]] = []
    try:
        for layer in integer_layers(market, bits):
            ledger.enter(layer)
            later = _step(layer, later, side == "ask", bits, ledger)
            if layer.nodes:
                ends = end_quotes(layer, later.functions, ends)
            advance(len(later.functions))
    except PrecisionTooLowError:
        return Enclosure(Infinity.MINUS, Infinity.PLUS)
    (z,) = later.functions
    assert z is not None, "a market with an exercise date on every path has finite prices"
    centre = value_at_zero(z) if side == "ask" else -value_at_zero(z)
    radius, unit = ledger.radius(market.steps, bits), 1 << 2 * bits
    return Enclosure(mpq(centre - radius, unit), mpq(centre + radius, unit), ledger.most_pieces)


def _step(layer: Layer, later: _Solved, is_seller: bool, bits: int, ledger: _Ledger) -> _Solved:
    functions, corners = later
    sign = 1 if is_seller else -1
    cash_unit = sign << bits
    tolerance = _MERGE_LOTS * max(layer.asks.values)
    has_merged = False
    solved = _Solved([], [])
    made: list[Grid] = []
    columns = layer.bids.values, layer.asks.values, layer.cash.values, layer.shares.values
    for bid, ask, cash, shares, allowed, successors in zip(
        *columns, layer.allowed, layer.successors, strict=True
    ):
        # Most of a large lattice is far from the money. There, every successor needs the same one
        # portfolio, and v is just the cost of trading into it.
        shared = corners[successors[0]] if layer.is_nested else None
        if shared and shared == corners[successors[-1]] == corners[successors[1]]:
            v: Grid | None = delivery(shared[0], shared[1], bid, ask)
        else:
            shared, v = None, _restricted_maximum(functions, successors, bid, ask, is_seller, made)
        z = v
        if allowed and v:
            z = with_exercise(v, cash * cash_unit, shares * sign, bid, ask, is_seller)
        elif allowed:
            z = delivery(cash * cash_unit, shares * sign, bid, ask)
        if z and not (shared and z is v):
            shared = corner(z, bid, ask)
            made.append(z)
            if len(z) >= _MERGE_FROM:
                z, has_merged = merged(z, tolerance), True
        solved.functions.append(z)
        solved.corners.append(shared)
    ledger.reach = max(ledger.reach, reach(made))
    ledger.most_pieces = max(ledger.most_pieces, *map(len, made), 0)
    ledger.merge_error += tolerance * has_merged
    return solved


def _restricted_maximum(
    later: list[Grid | None],
    successors: Sequence[int],
    bid: int,
    ask: int,
    is_seller: bool,
    made: list[Grid],
) -> Grid | None:
    """v. It and w are added to `made`, as the error bound depends on where they bend."""
    w = None
    for index in successors:
        if z := later[index]:
            w = envelope(w, z, True) if w else z
        elif not is_seller:
            return None
    if w is None:
        return None
    made.append(w)
    if v := restrict(w, bid, ask):
        made.append(v)
    return v
