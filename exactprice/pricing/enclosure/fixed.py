"""Exact numbers as integers in units of 2^−bits, each with a bound on its error."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from gmpy2 import mpq, mpz

from exactprice.field import FieldElement
from exactprice.reals import bounds


def _integer_type(bits: int) -> Callable[[int], int]:
    """Python's own integers are the faster while they are short."""
    return int if bits < 400 else mpz


def fixed(value: mpq, bits: int) -> int:
    """⌊value · 2^bits⌋, exactly. So order and ties are kept, and the error is below 1."""
    floors = (math.floor(end * (1 << bits)) for end in bounds(value, bits + 24))
    lower, upper = map(_integer_type(bits), floors)
    return lower if lower == upper or value * (1 << bits) < upper else upper


class Column(NamedTuple):
    """One number for each node of a layer."""

    values: list[int]
    error: int = 1

    def times(self, factor: Ball, result_bits: int) -> Column:
        """Every number multiplied by `factor`, going from its bits to the fewer `result_bits`."""
        scale, shift = factor.centre, 2 * factor.bits - result_bits
        largest = max(max(self.values), -min(self.values))
        error = (largest * factor.radius + (abs(scale) + factor.radius) * self.error) >> shift
        return Column([(value * scale) >> shift for value in self.values], error + 2)


class TooCloseError(Exception):
    """Balls overlap, so the exact numbers must be compared."""


class Ball(FieldElement):
    """A number within `radius` of `centre`, both in units of 2^−bits: a quick, safe stand-in."""

    __slots__ = ("bits", "centre", "radius")

    def __init__(self, centre: int, radius: int, bits: int) -> None:
        self.centre, self.radius, self.bits = centre, radius, bits

    @staticmethod
    def around(value: mpq | int, bits: int) -> Ball:
        if isinstance(value, Ball):
            return value
        if isinstance(value, FieldElement):
            return Ball(fixed(value, bits), 1, bits)
        centre, remainder = divmod(value.numerator << bits, value.denominator)
        return Ball(_integer_type(bits)(centre), int(remainder > 0), bits)

    def __add__(self, other: mpq | int, /) -> mpq:
        that = Ball.around(other, self.bits)
        return Ball(self.centre + that.centre, self.radius + that.radius, self.bits)

    def __neg__(self) -> mpq:
        return Ball(-self.centre, self.radius, self.bits)

    def __mul__(self, other: mpq | int, /) -> Ball:
        that = Ball.around(other, self.bits)
        spread = abs(self.centre) * that.radius + (abs(that.centre) + that.radius) * self.radius
        return Ball(self.centre * that.centre >> self.bits, (spread >> self.bits) + 2, self.bits)

    def __pow__(self, exponent: int, /) -> mpq:
        if abs(exponent) > 16:
            raise TooCloseError
        base = self if exponent >= 0 else self._reciprocal()
        return math.prod([base] * abs(exponent), start=mpq(1))

    def _reciprocal(self) -> Ball:
        sign, one = self.sign(), 1 << 2 * self.bits
        lower, upper = (one // (abs(self.centre) + side * self.radius) for side in (1, -1))
        return Ball(sign * lower, upper - lower + 1, self.bits)

    def sign(self) -> int:
        if abs(self.centre) <= self.radius:
            raise TooCloseError
        return 1 if self.centre > 0 else -1


def progression(first: mpq, ratio: mpq, count: int, bits: int) -> list[Ball]:
    """first, first·ratio, first·ratio², and so on."""
    factor, terms = Ball.around(ratio, bits), [Ball.around(first, bits)]
    while len(terms) < count:
        terms.append(terms[-1] * factor)
    return terms
