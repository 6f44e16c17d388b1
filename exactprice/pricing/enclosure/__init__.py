"""Proven bounds on a price, for any market, in one pass over integers.

The pass solves a nearby problem exactly: quotes and payoffs are rounded to multiples of 2^−bits,
and shares trade in lots of that size. Its price is then widened outward by a bound on all that
this can change. docs/enclosures.md proves the bound, in the letters used here.
"""

from exactprice.pricing.enclosure.induction import Enclosure, enclose

__all__ = ["Enclosure", "enclose"]
