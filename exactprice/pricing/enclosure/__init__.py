"""Proven bounds on a price, for any market, in one pass over integers.

A pass solves a nearby problem, in which numbers are multiples of 2^−bits. Its result is then
widened outward by a bound on all that this can change. docs/enclosures.md and docs/snell.md prove
the bounds. The quickest pass that suits the market is used:

    snell.py    a lattice with no spread: each layer is one long integer
    rows.py     any other lattice: only the nodes at which z is still changing are worked
    layers.py   any market at all: every node is worked
"""

from contextlib import suppress

from exactprice.market import LatticeMarket, Market
from exactprice.pricing.enclosure.bounds import UNBOUNDED, Enclosure, PrecisionTooLowError
from exactprice.pricing.enclosure.fixed import TooCloseError, fixed
from exactprice.pricing.enclosure.ladder import depth, has_rows
from exactprice.pricing.enclosure.layers import enclose_layers, enclose_value
from exactprice.pricing.enclosure.rows import enclose_rows
from exactprice.pricing.enclosure.snell import enclose_snell, is_snell
from exactprice.pricing.exact import unless_unreached
from exactprice.pricing.expectation import Quantity
from exactprice.progress import Advance, unwatched

__all__ = ["Enclosure", "bits_for", "enclose"]

_SPARE_BITS = 13
"""With these, about one enclosure in 500 is too wide to decide its last digit."""
_FINER_QUOTES = 16  # bits, which pay for large holdings


def bits_for(market: Market, quantity: Quantity, digits: int) -> int:
    """A precision that nearly always decides so many digits."""
    bits = 10 * digits // 3 + market.steps.bit_length() + _SPARE_BITS
    if not isinstance(market, LatticeMarket):
        return bits + fixed(market.root.ask, 0).bit_length() + _FINER_QUOTES
    if is_snell(market, quantity):
        return bits
    return bits + fixed(market.lattice.spot, 0).bit_length() + 3


def enclose(
    market: Market, quantity: Quantity, bits: int, advance: Advance = unwatched
) -> Enclosure:
    """Bounds on a price or on the value. They are infinite if `bits` is too few to give any."""
    if isinstance(market, LatticeMarket) and has_rows(market.lattice):
        with unless_unreached(market):
            if found := _on_lattice(market, quantity, bits, advance):
                return found
    if quantity == "value":
        return enclose_value(market, bits, advance)
    with suppress(PrecisionTooLowError):
        return enclose_layers(market, quantity, bits, advance)
    return UNBOUNDED


def _on_lattice(
    market: LatticeMarket, quantity: Quantity, bits: int, advance: Advance
) -> Enclosure | None:
    if is_snell(market, quantity):
        with suppress(TooCloseError):
            return enclose_snell(market, quantity, bits, advance)
    if quantity == "value":
        return None
    # A node far below 2^−bits has nearly always settled, and then its quotes are never needed.
    deepest = depth(market.lattice)
    for below in sorted({min(deepest, bits + _FINER_QUOTES), deepest}):
        with suppress(PrecisionTooLowError, TooCloseError):
            return enclose_rows(market, quantity, bits, bits + _FINER_QUOTES + below, advance)
    return None
