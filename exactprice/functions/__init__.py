"""Piecewise linear functions (the paper's Θ) and their concave duals (Γ), from Section 2.4."""

from exactprice.functions.concave import CapTerm, Concave, cap_terms, concave_cap, conjugate
from exactprice.functions.line import Line
from exactprice.functions.piecewise import (
    MINUS_INFINITY,
    PLUS_INFINITY,
    PiecewiseLinear,
    maximum,
    minimum,
)

__all__ = [
    "MINUS_INFINITY",
    "PLUS_INFINITY",
    "CapTerm",
    "Concave",
    "Line",
    "PiecewiseLinear",
    "cap_terms",
    "concave_cap",
    "conjugate",
    "maximum",
    "minimum",
]
