"""A formula in one parameter, as it is handed to the user."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

import sympy
from gmpy2 import mpq

from exactprice.display import Displayed
from exactprice.formulas.cells import Cell
from exactprice.formulas.drawing import draw
from exactprice.formulas.roots import Root
from exactprice.formulas.writing import as_repr, as_text
from exactprice.functions.drawing import new_axes
from exactprice.functions.symbols import symbolic
from exactprice.pricing.induction import Side, read_side
from exactprice.rational import Number, rational


@dataclass(frozen=True)
class Piece:
    """Part of the range. The ends and the formula are sympy expressions."""

    start: Any
    end: Any
    includes_start: bool
    includes_end: bool
    rounded_ends: tuple[str, str]
    formula: Any
    """None unless the status is `priced`."""
    status: Literal["priced", "arbitrage", "invalid"] = "priced"
    reason: str = ""
    """Why there is no price, as found at one value within the piece."""
    roots: tuple[Root, ...] = field(default=(), repr=False, compare=False)
    """The ends again. sympy compares numerically, and gives up when very near an irrational one."""

    def __repr__(self) -> str:
        return as_repr(self)

    def condition(self, symbol: Any) -> Any:
        if self.roots and isinstance(symbol, sympy.Rational):
            start, end = self.roots
            span = Cell(start, end, self.includes_start, self.includes_end, None)
            return sympy.S(span.contains(Root.at(mpq(symbol.p, symbol.q))))
        after = symbol >= self.start if self.includes_start else symbol > self.start
        return after & (symbol <= self.end if self.includes_end else symbol < self.end)

    def to_json(self) -> dict[str, Any]:
        return {
            "from": as_text(self.start),
            "to": as_text(self.end),
            "formula": None if self.formula is None else as_text(self.formula),
            "includes_from": self.includes_start,
            "includes_to": self.includes_end,
            "status": self.status,
        } | ({"reason": self.reason} if self.reason else {})


@dataclass(frozen=True)
class Formula(Displayed):
    """Pieces that cover the range from left to right. Two share an end if both hold there."""

    symbol: Any
    ask: tuple[Piece, ...]
    bid: tuple[Piece, ...]

    def _pieces(self, side: Side) -> tuple[Piece, ...]:
        return self.ask if read_side(side) == "ask" else self.bid

    def to_sympy(self, side: Side) -> Any:
        """A sympy `Piecewise`, undefined where the case has no price."""
        priced = [piece for piece in self._pieces(side) if piece.formula is not None]
        cases = [(piece.formula, piece.condition(self.symbol)) for piece in priced]
        return sympy.Piecewise(*cases, (sympy.nan, True))

    def at(self, side: Side, value: Number) -> mpq | None:
        """The price at one value of the parameter, or None where there is none."""
        x = symbolic(rational(value))
        for piece in self._pieces(side):
            if piece.formula is not None and piece.condition(x):
                price = piece.formula.subs(self.symbol, x)
                return mpq(int(price.p), int(price.q))
        return None

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw both prices on matplotlib axes, new ones by default. Refused parts are hatched."""
        axes = ax or new_axes()
        draw(axes, self, **style)
        axes.legend()
        return axes
