"""Judging a claimed price."""

from collections.abc import Sequence

from gmpy2 import mpq

from exactprice import limits
from exactprice.casefile import Case
from exactprice.casefile.section import Section
from exactprice.errors import InputError, located
from exactprice.marking.mistakes import mistaken_prices
from exactprice.marking.verdict import Status, Verdict
from exactprice.marking.written import Written
from exactprice.pricing.induction import Side
from exactprice.pricing.prices import DEFAULT_DIGITS, Price, Request, price_market
from exactprice.pricing.solution import Solution
from exactprice.rational import with_decimal

_SPARE_DIGITS = 40


def judge_price(case: Case, claims: Section, side: Side, own_prices: Sequence[mpq]) -> Verdict:
    """`own_prices` are what the person's own functions give."""
    claim, text = _read(claims, side)
    price = _fine_enough(case, side, claim)
    if _is_right(claim, price):
        return Verdict(side, Status.CORRECT, text)
    if _is_possible(claim, price):
        detail = (
            f"{text} agrees with the {side} to {price.digits} places, but the model is irrational "
            "and no more can be proven. Write a decimal to have it judged as a rounding."
        )
        return Verdict(side, Status.UNDECIDED, detail)
    detail = _contrast(claim, text, price, f"the {side}")
    if any(map(claim.admits, own_prices)):
        return Verdict(side, Status.CARRIED_FORWARD, f"{detail} It follows from your functions.")
    mistakes = [
        name
        for name, gives in mistaken_prices(case, side).items()
        if gives and _is_possible(claim, gives)
    ]
    return Verdict(side, Status.WRONG, detail, tuple(mistakes))


def judge_pure(solution: Solution, claims: Section) -> Verdict:
    (claim, text), value = _read(claims, "pure"), solution.best_pure_stopping().value
    if claim.admits(value):
        return Verdict("pure", Status.CORRECT, text)
    name = "the most that pure stopping times give the seller"
    return Verdict("pure", Status.WRONG, _contrast(claim, text, Price(value, value), name))


def _read(claims: Section, key: str) -> tuple[Written, str]:
    with located(claims.at(key)):
        return Written.read(claims.table[key], claims.parameters), claims.written(key)


def _fine_enough(case: Case, side: Side, claim: Written) -> Price:
    """The price, to as many digits as it takes to judge the claim, if that can be done."""
    digits = min(max(claim.places or 0, DEFAULT_DIGITS), limits.PRICE_DIGITS - _SPARE_DIGITS)
    for request in Request(digits), Request(digits + _SPARE_DIGITS), Request(digits, "exact"):
        try:
            price = price_market(case.market, side, request._replace(progress=True))
        except InputError:
            if request.method != "exact":
                raise
        if _is_right(claim, price) or not _is_possible(claim, price):
            break
    return price


def _is_right(claim: Written, price: Price) -> bool:
    return price.lower >= claim.value - claim.slack and price.upper <= claim.value + claim.slack


def _is_possible(claim: Written, price: Price) -> bool:
    low, high = claim.value - claim.slack, claim.value + claim.slack
    return price.upper >= low and price.lower <= high


def _contrast(claim: Written, text: str, price: Price, name: str) -> str:
    ends = [end for end in (price.lower, price.upper) if isinstance(end, mpq)]
    truth = str(price) if price.exact is None else with_decimal(price.exact)
    if claim.places is not None and claim.places >= 0 and all(map(claim.truncates, ends)):
        rounding = price.rounded(claim.places)
        return f"{text} is a truncation of {name}, {truth}, whose rounding is {rounding}."
    is_close = claim.slack and all(1000 * abs(claim.value - end) < abs(end) for end in ends)
    hint = " It is close: was something rounded along the way?" if is_close else ""
    return f"{text} is not {name}, which is {truth}.{hint}"
