"""An expression in the price S, cut into the pieces on which it is a line.

The expression is run on a symbol for "S just above x". Each comparison that it makes stays true
until the two sides cross, and the nearest crossing is where the next piece starts.

>>> for piece in pieces(lambda S: max(100 - S, mpq(0)) if S < 120 else S * S):
...     print(piece.start, piece.line and piece.line.written("S"))
0 100 - S
100 0
120 None
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from gmpy2 import mpq

from exactprice.errors import InputError, UndecidedError
from exactprice.field import FieldElement, ForeignNumberError, sign
from exactprice.functions import Line
from exactprice.rational import ONE, ZERO

_MOST_PIECES = 64


class Piece(NamedTuple):
    """It reaches from `start` to the start of the next piece, and holds neither end."""

    start: mpq
    line: Line | None
    """None if the expression is no line here, or has no value."""


def pieces(expression: Callable[[mpq], mpq]) -> list[Piece]:
    """The pieces for S > 0, from the lowest up."""
    found: list[Piece] = []
    start: mpq | None = ZERO
    while start is not None:
        if len(found) == _MOST_PIECES:
            return [*found, Piece(start, None)]
        stretch, line = _Stretch(start), None
        with suppress(InputError, UndecidedError):
            line = _line(expression(_Symbol(Line(ONE, ZERO), stretch)))
        found.append(Piece(start, line))
        start = stretch.end
    return found


@dataclass
class _Stretch:
    """The prices at which every comparison so far comes out as it does just above `start`."""

    start: mpq
    end: mpq | None = None


class _Symbol(FieldElement):
    """A line in S."""

    __slots__ = ("line", "stretch")
    takes_reals = True

    def __init__(self, line: Line, stretch: _Stretch) -> None:
        self.line, self.stretch = line, stretch

    def __add__(self, other: mpq | int, /) -> mpq:
        slope, intercept = _line(other)
        return self._with(self.line.slope + slope, self.line.intercept + intercept)

    def __mul__(self, other: mpq | int, /) -> mpq:
        if isinstance(other, _Symbol):
            raise ForeignNumberError("not a line")
        return self._with(self.line.slope * other, self.line.intercept * other)

    def __pow__(self, exponent: int, /) -> mpq:
        if exponent != 1:
            raise ForeignNumberError("not a line")
        return self

    def sign(self) -> int:
        root, stretch = -self.line.intercept / self.line.slope, self.stretch
        if root <= stretch.start:
            return sign(self.line.slope)
        if stretch.end is None or root < stretch.end:
            stretch.end = root
        return -sign(self.line.slope)

    def _with(self, slope: mpq, intercept: mpq) -> mpq:
        return _Symbol(Line(slope, intercept), self.stretch) if slope else intercept


def _line(value: mpq | int) -> Line:
    return value.line if isinstance(value, _Symbol) else Line(ZERO, ZERO + value)
