"""Numbers and functions as sympy expressions. sympy is slow to load, so import this late."""

from collections.abc import Iterable
from typing import Any

import sympy
from gmpy2 import mpq

from exactprice.functions.line import Line


def symbolic(value: mpq) -> Any:
    # Through int: with some ground types, sympy takes an mpq for a float.
    return sympy.Rational(int(value.numerator), int(value.denominator))


def infinity(sign: int) -> Any:
    return sign * sympy.oo


def real_symbol(name: str) -> Any:
    return sympy.Symbol(name, real=True)


def piecewise(pieces: Iterable[tuple[mpq | None, mpq | None, Line]], variable: Any) -> Any:
    """Each line on its closed interval, and −∞ wherever there is none."""
    cases = []
    for start, end, line in pieces:
        after = True if start is None else variable >= symbolic(start)
        before = True if end is None else variable <= symbolic(end)
        value = symbolic(line.slope) * variable + symbolic(line.intercept)
        cases.append((value, sympy.And(after, before)))
    return sympy.Piecewise(*cases, (-sympy.oo, True))
