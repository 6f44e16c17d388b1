"""sympy expressions as text, however long their numbers.

Python will not write an `int` of more than 4,300 digits. That limit is the whole interpreter's, so
it is left alone, and gmpy2 writes the digits.
"""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from gmpy2 import mpq, mpz
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter


class _Text(StrPrinter):  # type: ignore[misc]
    def _print_Rational(self, number: Any) -> str:
        return str(mpq(number.p, number.q))

    _print_Integer = _print_Rational


class _Latex(LatexPrinter):  # type: ignore[misc]
    def _print_Rational(self, number: Any) -> str:
        if number.q == 1:
            return str(mpz(number.p))
        return rf"{'- ' * (number.p < 0)}\frac{{{mpz(abs(number.p))}}}{{{mpz(number.q)}}}"


def as_text(expression: Any) -> str:
    """What `str` gives."""
    return str(_Text().doprint(expression))


def as_latex(expression: Any, symbol_names: Mapping[Any, str]) -> str:
    return str(_Latex({"symbol_names": symbol_names}).doprint(expression))


def as_repr(value: Any) -> str:
    """The `repr` of a dataclass that holds expressions."""
    parts = ((field.name, getattr(value, field.name)) for field in fields(value) if field.repr)
    shown = (f"{name}={repr(x) if isinstance(x, str) else as_text(x)}" for name, x in parts)
    return f"{type(value).__name__}({', '.join(shown)})"
