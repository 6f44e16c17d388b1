"""Intervals with rational ends, rounded outward to a number of significant bits.

exp and log come from MPFR, whose results are correctly rounded in the direction asked for.
"""

from __future__ import annotations

from typing import NamedTuple

from gmpy2 import RoundDown, RoundUp, context, mpfr, mpq

from exactprice import limits
from exactprice.rational import too_large

_LARGEST_EXPONENT = limits.DIGITS * 23 // 10  # as log(10) is about 2.3


class Interval(NamedTuple):
    lower: mpq
    upper: mpq

    def plus(self, other: Interval) -> Interval:
        return Interval(self.lower + other.lower, self.upper + other.upper)

    def scaled(self, factor: mpq) -> Interval:
        ends = self.lower * factor, self.upper * factor
        return Interval(min(ends), max(ends))

    def exp(self, bits: int) -> Interval:
        if max(-self.lower, self.upper) > _LARGEST_EXPONENT:
            raise too_large()
        down, up = _directions(bits)
        return Interval(
            mpq(down.exp(mpfr(self.lower, bits, down))), mpq(up.exp(mpfr(self.upper, bits, up)))
        )

    def log(self, bits: int) -> Interval:
        """For an interval above 0."""
        down, up = _directions(bits)
        return Interval(
            mpq(down.log(mpfr(self.lower, bits, down))), mpq(up.log(mpfr(self.upper, bits, up)))
        )


def _directions(bits: int) -> tuple[context, context]:
    return context(precision=bits, round=RoundDown), context(precision=bits, round=RoundUp)
