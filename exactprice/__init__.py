"""Exact prices, hedges and proofs for American options under proportional transaction costs.

The algorithms are those of A. Roux and T. Zastawniak, arXiv:0709.1589.

>>> solution = solve("clinical")
>>> print(solution.ask, solution.bid, solution.mixed_stopping()["u"].chi)
9/2 6/5 3/4

The public API is the names below, and those that docs/python.md lists in the subpackages.
"""

from exactprice.api import find_arbitrage, price, price_side, solve
from exactprice.casefile import Case, load
from exactprice.casefile.constructors import binomial, call, option, put, trinomial
from exactprice.errors import ExactPriceError, InputError, LimitError, UndecidedError
from exactprice.market import ArbitrageError
from exactprice.pricing.hedging import ShortfallError
from exactprice.pricing.prices import Price, Prices
from exactprice.pricing.solution import Solution
from exactprice.rational import Infinity

__version__ = "0.1.0"
__all__ = [
    "ArbitrageError",
    "Case",
    "ExactPriceError",
    "Infinity",
    "InputError",
    "LimitError",
    "Price",
    "Prices",
    "ShortfallError",
    "Solution",
    "UndecidedError",
    "binomial",
    "call",
    "find_arbitrage",
    "load",
    "option",
    "price",
    "price_side",
    "put",
    "solve",
    "trinomial",
]
