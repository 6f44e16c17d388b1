"""Sets and dicts in a Python payoff. S is 4.4 or 3.6 at the end, each with probability 1/2."""

import math
from decimal import Decimal
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from gmpy2 import mpq

import exactprice as ep

UP = Fraction(22, 5)
HIDDEN = "1.1 * (1 + sqrt(2)) * (1 / (1 + sqrt(2)))"


def case(payoff, up=1.1):
    model = {"spot": 4, "up": up, "down": 0.9, "steps": 1}
    return ep.Case(model=model, option={"cash": payoff, "exercise": "european"})


@pytest.mark.parametrize("up", [1.1, HIDDEN])
@pytest.mark.parametrize(
    "payoff, price",
    [
        (lambda S: S in {4.4}, "1/2"),
        (lambda S: S not in frozenset([4.4, 5]), "1/2"),
        (lambda S: {4.4: 1}.get(S, 0), "1/2"),
        (lambda S: {4.4: 1, 3.6: 5}[S], "3"),
        (lambda S, t: {(1, 4.4): 1}.get((t, S), 0), "1/2"),
        (lambda S: (S, 2 * S) in {(4.4, 8.8)}, "1/2"),
        (lambda path: 4.4 in set(path), "1/2"),
        (lambda path: len({4.4, 4} & set(path)), "3/2"),
        (lambda S: len({S, S + 0, 4.4}), "3/2"),
        (lambda S: S in {UP}, "1/2"),
        (lambda S: S in {Decimal("4.4")}, "1/2"),
        (lambda S: {UP: 1, 3.6: 5}[S], "3"),
        (lambda S: (S in {UP}) + (S == 4.4), "1"),
        (lambda S: S / 3 in {UP / 3}, "1/2"),
        (lambda S: S in {4.5}, "0"),
    ],
)
def test_a_lookup_finds_what_is_equal(payoff, price, up):
    assert ep.price(case(payoff, up)).ask.rounded(9) == f"{float(mpq(price)):.9f}"


@pytest.mark.parametrize(
    "payoff",
    [
        lambda S: S in {4.4} and S in {UP},
        lambda S: S in {UP} and S in {4.4},
        lambda S: (S in {4.4}) + (S in {UP}),
    ],
)
def test_keys_of_both_kinds_are_refused(payoff):
    with pytest.raises(ep.InputError, match="all floats or all Fractions"):
        ep.price(case(payoff))


def test_a_cache_hides_no_miss():
    plain = cache(lambda S: max(S - 4, 0))
    assert ep.price(case(lambda S: plain(S))).bid == mpq(1, 5)
    looking = cache(lambda S: S in {4.4})
    assert ep.price(case(looking)).ask == mpq(1, 2)
    with pytest.raises(ep.InputError, match="cache"):
        ep.price(case(lambda S: looking(S)))


def test_a_missing_key_is_the_functions_own_error():
    with pytest.raises(KeyError):
        ep.price(case(lambda S: {4.4: 1}[S]))


def test_a_formula_cannot_look_up_its_parameter():
    with pytest.raises(ep.InputError, match="cannot look up a parameter"):
        ep.formula(case(lambda S: S in {4.4}), "model.up", 1.05, 2)
    listed = ep.formula(case(lambda S: S in [4.4]), "model.up", 1.05, 2)
    assert [listed.at("ask", up) for up in (1.1, 1.2)] == [mpq(1, 2), 0]


@pytest.mark.parametrize(
    "payoff, expected",
    [  # S is 4.5 or 3.5, each with probability 1/2
        (lambda S: round(S), 4),
        (lambda S: round(S + 0.1), 4.5),
        (lambda S: round(S / 10, 1) * 10, 4),
        (lambda S: round(-S * 10, -1), -40),
        (lambda S: math.ceil(+S), 4.5),
        (lambda S: math.trunc(-S), -3.5),
        (lambda S: np.where(S > 4, S, 0), 2.25),
        (lambda S: np.where(S > 4, 0.5, 0), 0.25),
        (lambda S: np.greater(S, 4), 0.5),
        (lambda S: S in [None, 4.5], 0.5),
    ],
)
def test_rounding_and_numpy_choices_stay_exact(payoff, expected):
    option = ep.option(cash=payoff, exercise="european")
    assert ep.price(ep.binomial(option, spot=4, up_change=0.5, steps=1)).ask.exact == expected
