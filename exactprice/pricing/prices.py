"""A price that is exact or enclosed, and the choice between the two."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Literal, NamedTuple, TypeAlias

from gmpy2 import mpq

from exactprice import limits
from exactprice.display import Displayed
from exactprice.errors import InputError, UndecidedError, quoted
from exactprice.market import LatticeMarket, Market
from exactprice.pricing.exact import OverBudgetError, exact_price
from exactprice.pricing.expectation import Quantity as Quantity
from exactprice.pricing.expectation import exact_value, require_probabilities
from exactprice.pricing.induction import SIDES, read_side
from exactprice.progress import tracked
from exactprice.rational import Extended, Infinity, bit_size, brief, rational, rounded
from exactprice.reals import IrrationalError

Method: TypeAlias = Literal["auto", "exact", "enclose"]

DEFAULT_DIGITS = 12
SIZE_BUDGET = 300_000_000
"""The bits of exact working after which `auto` encloses instead."""
_LONG_WORK = 2_000  # nodes


@dataclass(frozen=True, repr=False, eq=False)
class Price(Displayed):
    """It is proven that `lower` ≤ price ≤ `upper`. They are equal if the price is exact."""

    lower: Extended
    upper: Extended
    digits: int = DEFAULT_DIGITS

    @property
    def exact(self) -> mpq | None:
        return self.lower if isinstance(self.lower, mpq) and self.lower == self.upper else None

    @property
    def decimal(self) -> str | None:
        """A correct rounding, to `digits` places where the bounds decide it.

        A price half way between two roundings gets one more place. Bounds that are too wide give
        fewer places, or None.
        """
        choices = (self.digits, self.digits + 1, *range(self.digits - 1, -1, -1))
        return next(filter(None, map(self.rounded, choices)), None)

    @property
    def finite_decimal(self) -> str | None:
        """The exact price as a decimal, if it ends within `digits` places."""
        if self.exact is None or (self.exact * 10**self.digits).denominator != 1:
            return None
        return rounded(self.exact, self.digits + 1).rstrip("0").rstrip(".")

    def rounded(self, places: int) -> str | None:
        """The price rounded to so many places, or None if the bounds do not decide it."""
        if isinstance(self.lower, Infinity) or isinstance(self.upper, Infinity):
            return None
        text = rounded(self.lower, places)
        return text if text == rounded(self.upper, places) else None

    def to_json(self) -> dict[str, str | None]:
        exact = None if self.exact is None else str(self.exact)
        bounds = {"lower": str(self.lower), "upper": str(self.upper)}
        return {"exact": exact, **bounds, "decimal": self.decimal}

    def __eq__(self, other: object) -> bool:
        """With another price, whether the bounds are the same. With a number, a proven answer."""
        if isinstance(other, Price):
            return (self.lower, self.upper) == (other.lower, other.upper)
        if not isinstance(other, int | float | Fraction | Decimal | mpq):
            return NotImplemented
        if self.exact is None and self.lower <= rational(other) <= self.upper:
            raise UndecidedError("an enclosed price cannot be proven equal to a number within it")
        return self.exact == rational(other)

    def __hash__(self) -> int:
        return hash(self.lower)

    def __float__(self) -> float:
        """The nearest double to the middle of the bounds, for plots. It proves nothing."""
        if isinstance(self.lower, Infinity) or isinstance(self.upper, Infinity):
            raise UndecidedError("the bounds are infinite")
        middle = (self.lower + self.upper) / 2
        return int(middle.numerator) / int(middle.denominator)

    def __format__(self, style: str) -> str:
        """`.4f` gives the correct rounding."""
        places = re.fullmatch(r"(\d*)\.(\d+)f", style)
        if not places:
            return format(str(self), style)
        if text := self.rounded(int(places[2])):
            return text.rjust(int(places[1] or 0))
        raise UndecidedError(f"the bounds do not decide {places[2]} places. Ask for more digits")

    def __str__(self) -> str:
        if self.exact is not None and not brief(self.exact, 40).startswith("~"):
            return str(self.exact)
        return f"~{self.decimal}" if self.decimal else f"[{self.lower}, {self.upper}]"

    def __repr__(self) -> str:
        return f"<Price {self} ({'enclosed' if self.exact is None else 'exact'})>"


@dataclass(frozen=True, repr=False)
class Prices(Displayed):
    ask: Price
    """The seller's price."""
    bid: Price
    """The buyer's price."""
    value: Price | None = None
    """The best expected discounted payoff, if the case gives probabilities and has no spread."""

    def __repr__(self) -> str:
        value = f", value={self.value!r}" if self.value else ""
        return f"Prices(ask={self.ask!r}, bid={self.bid!r}{value})"


class Request(NamedTuple):
    """How a price is to be found."""

    digits: int = DEFAULT_DIGITS
    method: Method = "auto"
    precision: int | None = None
    progress: bool = False

    def validate(self) -> None:
        if self.method not in ("auto", "exact", "enclose"):
            raise InputError(f"the method is auto, exact or enclose, not {quoted(self.method)}")
        if not isinstance(self.digits, Integral) or self.digits < 0:
            raise InputError("digits must be a whole number, 0 or more")
        limits.require(self.digits, limits.PRICE_DIGITS, "digits")
        if self.precision is not None:
            if self.method == "exact":
                raise InputError("a precision belongs to enclosures, not to an exact price")
            if not isinstance(self.precision, int) or self.precision < 1:
                raise InputError("the precision must be a whole number of bits, 1 or more")
            limits.require(self.precision, limits.PRECISION, "bits of precision")


def quantities(market: Market) -> tuple[Quantity, ...]:
    """Both prices, and the value if there is one."""
    return (*SIDES, "value") if market.probabilities else SIDES


def price_market(market: Market, side: Quantity, request: Request) -> Price:
    """One price of a market that is free of arbitrage and has an exercise date on every path."""
    request.validate()
    request = request._replace(digits=int(request.digits))
    if side == "value":
        require_probabilities(market)
    else:
        side = read_side(side)
    if request.precision is not None:
        return _one_pass(market, side, request.precision, request)
    is_forced = request.method == "exact"
    if is_forced or (request.method == "auto" and _expected_bits(market) <= SIZE_BUDGET):
        try:
            shown = request.progress and market.size > _LONG_WORK
            with tracked(market.size, f"{side}, exact", " nodes", shown) as advance:
                budget = None if is_forced else SIZE_BUDGET
                if side == "value":
                    value = exact_value(market, budget, advance)
                else:
                    value = exact_price(market, side, budget, advance)
            return Price(value, value, request.digits)
        except IrrationalError:
            if is_forced:
                raise InputError(
                    "the case has irrational numbers, so its price cannot be an exact fraction. "
                    "Enclose it instead, or give rational inputs"
                ) from None
        except OverBudgetError:
            pass
    return _enclosed(market, side, request)


def _expected_bits(market: Market) -> int:
    """A guess that saves starting on exact work which would surely be abandoned."""
    if not isinstance(market, LatticeMarket) or not market.lattice.is_rational:
        return 0
    lattice = market.lattice
    per_step = max(map(bit_size, lattice.carry.growth.values)) + max(map(bit_size, lattice.moves))
    return market.size * lattice.steps * per_step


def _enclosed(market: Market, side: Quantity, request: Request) -> Price:
    from exactprice.pricing.enclosure import bits_for

    digits, target = request.digits, mpq(1, 10**request.digits)
    bits = bits_for(market, side, digits)
    has_straddled = False
    while bits <= limits.PRECISION:
        price = _one_pass(market, side, bits, request)
        if isinstance(price.lower, Infinity) or isinstance(price.upper, Infinity):
            bits *= 2
            continue
        excess = math.ceil((price.upper - price.lower) / target)
        if excess <= 1:
            if price.rounded(digits) or (has_straddled and price.rounded(digits + 1)):
                return price
            has_straddled = True
        bits += excess.bit_length() + 24
    raise UndecidedError(
        f"{digits} digits of the {side} cannot be proven within {limits.PRECISION:,} bits of "
        "precision. Ask for fewer digits, or use prices of less extreme size"
    )


def _one_pass(market: Market, side: Quantity, bits: int, request: Request) -> Price:
    from exactprice.pricing.enclosure import enclose

    shown = request.progress and market.size > _LONG_WORK
    with tracked(market.size, f"{side}, {bits} bits", " nodes", shown) as advance:
        lower, upper, _ = enclose(market, side, bits, advance)
    return Price(lower, upper, request.digits)
