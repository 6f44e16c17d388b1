"""Rational and irrational numbers, and the traps in the libraries beneath them."""

from decimal import Decimal, localcontext
from fractions import Fraction
from random import Random

import pytest
from gmpy2 import mpq, mpz

from exactprice import InputError
from exactprice.casefile.expression import parse
from exactprice.rational import brief, rational, rounded
from exactprice.reals import Real, bounds, exp, log, nearby, power, sqrt


@pytest.mark.parametrize(
    "given, expected",
    [
        ("1 1/2", "3/2"),
        ("4½", "9/2"),
        ("-4 ½", "-9/2"),
        ("¾", "3/4"),
        ("1¹⁄₂", "3/2"),
        ("-.5", "-1/2"),
        ("+1/2", "1/2"),
        ("1e-3", "1/1000"),
        ("0.5 %", "1/200"),
        ("−3", "-3"),
        ("010", "10"),
        (" 5. ", "5"),
        ("１２", "12"),
        ("0.1", "1/10"),
    ],
)
def test_typed_numbers_read_alike_alone_and_in_expressions(given, expected):
    assert rational(given) == parse(given).evaluate({}) == mpq(expected)


@pytest.mark.parametrize("given", [0.1, Decimal("0.10"), Fraction(1, 10), mpq(1, 10)])
def test_python_numbers(given):
    assert rational(given) == mpq(1, 10)
    assert type(rational(given)) is mpq


@pytest.mark.parametrize(
    "given", ["", "1/0", "1,5", "1 2", float("nan"), float("inf"), True, None, "1e999999999"]
)
def test_what_is_not_a_number(given):
    with pytest.raises(InputError):
        rational(given)


def test_long_numbers_pass_the_limit_of_int():
    assert rational("7" * 5000) == mpz("7" * 5000)
    assert rounded(rational("7" * 5000), 1) == "7" * 5000 + ".0"
    assert brief(rational("7" * 5000)) == "~7.777778e4999"


@pytest.mark.parametrize(
    "value, places, text",
    [
        ("2/3", 2, "0.67"),
        ("-2/3", 0, "-1"),
        ("-1/1000", 2, "0.00"),
        ("1/8", 2, "0.13"),
        ("5", 1, "5.0"),
    ],
)
def test_rounding(value, places, text):
    assert rounded(mpq(value), places) == text


@pytest.mark.parametrize("seed", range(40))
def test_bounds_hold_the_value_that_the_decimal_module_gives(seed):
    random = Random(seed)
    a, b = random.randint(1, 400), random.randint(2, 90)
    x, y = mpq(a, 7), mpq(b, 11)
    with localcontext(prec=90):
        dx, dy = Decimal(a) / 7, Decimal(b) / 11
        pairs = [
            (exp(-x) - sqrt(y), (-dx).exp() - dy.sqrt()),
            (log(x + sqrt(y)) * log(y), (dx + dy.sqrt()).ln() * dy.ln()),
            (power(x, sqrt(y)) / (1 - exp(y)), dx ** dy.sqrt() / (1 - dy.exp())),
        ]
    for value, expected in pairs:
        for bits in 1, 10, 100:
            lower, upper = bounds(value, bits)
            assert lower - mpq(1, 10**70) <= rational(expected) <= upper + mpq(1, 10**70)
            assert upper - lower <= mpq(1, 2**bits)
        assert abs(nearby(value, 8) - rational(expected)) <= abs(rational(expected)) / 10**8


@pytest.mark.parametrize(
    "left, right",
    [
        ("exp(1/3)^3", "e"),
        ("sqrt(12)", "2*sqrt(3)"),
        ("log(6)", "log(2) + log(3)"),
        ("(1.05^(1/12))^12", "1.05"),
        ("exp(log(1.1)/2)", "sqrt(1.1)"),
        ("log(exp(sqrt(2)))", "sqrt(2)"),
        ("1/(1 + sqrt(2))", "sqrt(2) - 1"),
        ("(1 + e)^2/(1 + e)", "1 + e"),
        ("sqrt(10007^2)", "10007"),
        ("(1 - e)^11/(1 - e)^10", "1 - e"),
    ],
)
def test_ties_are_proven(left, right):
    first, second = parse(left).evaluate({}), parse(right).evaluate({})
    assert first == second
    assert first < second + mpq(1, 10**200)


def test_a_hidden_zero_prints_as_zero():
    assert str(parse("1/(1 + sqrt(2)) - sqrt(2) + 1").evaluate({})) == "~0.0000000"


def test_no_float_comes_out_of_a_power():
    assert isinstance(power(mpq(2), mpq(1, 2)), Real)
    assert type(power(mpq(8, 27), mpq(-2, 3))) is mpq
    assert power(mpq(8, 27), mpq(-2, 3)) == mpq(9, 4)
