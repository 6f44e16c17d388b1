"""Intervals with exact ends. Their exp and log are rounded outward to so many significant bits.

These come from MPFR, whose results are correctly rounded in the direction asked for.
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

    @staticmethod
    def at(value: mpq) -> Interval:
        return Interval(value, value)

    @property
    def is_point(self) -> bool:
        return self.lower == self.upper

    def holds(self, value: mpq) -> bool:
        return self.lower <= value <= self.upper

    def nearest(self, value: mpq) -> mpq:
        return min(max(value, self.lower), self.upper)

    def meet(self, other: Interval) -> Interval | None:
        """The part that the two share, if any."""
        lower, upper = max(self.lower, other.lower), min(self.upper, other.upper)
        return Interval(lower, upper) if lower <= upper else None

    def minus(self, other: Interval) -> Interval:
        return Interval(self.lower - other.upper, self.upper - other.lower)

    def times(self, other: Interval) -> Interval:
        if self.lower is self.upper or other.lower is other.upper:
            point, rest = (self, other) if self.lower is self.upper else (other, self)
            return rest.scaled(point.lower)
        products = [a * b for a in self for b in other]
        return Interval(min(products), max(products))

    def over(self, other: Interval) -> Interval:
        """For a divisor that does not hold 0."""
        return self.times(Interval(1 / other.upper, 1 / other.lower))

    def plus(self, other: Interval) -> Interval:
        if self.lower is self.upper and other.lower is other.upper:
            return Interval.at(self.lower + other.lower)
        return Interval(self.lower + other.lower, self.upper + other.upper)

    def scaled(self, factor: mpq) -> Interval:
        if self.lower is self.upper:
            return Interval.at(self.lower * factor)
        ends = self.lower * factor, self.upper * factor
        return Interval(*ends[:: 1 if factor >= 0 else -1])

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
