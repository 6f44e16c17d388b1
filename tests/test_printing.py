"""Decimals of irrational numbers, and of rationals in disguise."""

import random
from decimal import ROUND_HALF_UP, Context, Decimal

import pytest
from gmpy2 import mpq

import exactprice as ep
from exactprice.rational import significant
from exactprice.reals import Real, exp, sqrt
from exactprice.reals.printing import to_figures, to_places

UP = 1 + sqrt(mpq(1, 12)) / 5
PROVABLE_ONE = UP * (1 / UP)
UNPROVABLE_ONE = sqrt(3 + 2 * sqrt(mpq(2))) - sqrt(mpq(2))  # as (1 + √2)² = 3 + 2√2


@pytest.mark.parametrize("one", [PROVABLE_ONE, UNPROVABLE_ONE, mpq(1)])
@pytest.mark.parametrize(
    "size, text",
    [
        ("1", "1.000000"),
        ("-100", "-100.0000"),
        ("1e-4", "0.0001000000"),
        ("1e-5", "1.000000e-5"),
        ("1e7", "1.000000e7"),
        ("1e-300", "1.000000e-300"),
    ],
)
def test_a_hidden_power_of_ten(one, size, text):
    assert to_figures(one * mpq(size)) == text


def test_a_hidden_tie_goes_away_from_zero_or_gets_another_digit():
    assert isinstance(PROVABLE_ONE, Real) and isinstance(UNPROVABLE_ONE, Real)
    assert [to_places(PROVABLE_ONE / n, 2) for n in (8, -8)] == ["0.13", "-0.13"]
    assert [to_places(UNPROVABLE_ONE / n, 2) for n in (8, -8)] == ["0.125", "-0.125"]
    assert to_figures(PROVABLE_ONE * mpq("9.995"), 3) == "10.0"
    assert to_figures(UNPROVABLE_ONE * mpq("9.995"), 3) == "9.995"


@pytest.mark.parametrize("one", [PROVABLE_ONE, UNPROVABLE_ONE])
def test_a_hidden_zero_and_its_neighbours(one):
    tiny = mpq(1, 10**200)
    assert (to_figures(one - 1), to_places(1 - one, 2)) == ("0.0000000", "0.00")
    assert to_figures(one - 1 - tiny, 3) == "-1.00e-200"
    assert [to_places(one / 8 + step, 2) for step in (-tiny, tiny)] == ["0.12", "0.13"]


def test_a_rounding_up_to_a_power_of_ten_gains_no_figure():
    texts = [significant(mpq(text), 3) for text in ("9.996", "-999.5", "9.994", "9.999e-9")]
    assert texts == ["10.0", "-1.00e3", "9.99", "1.00e-8"]


def test_digits_agree_with_the_decimal_module():
    choose, wide = random.Random(1), Context(prec=80)
    for _ in range(100):
        power, digits = choose.randint(-300, 300), choose.randint(1, 30)
        value, known = exp(mpq(power, 10)), wide.exp(Decimal(power) / 10)
        assert Decimal(to_figures(value, digits)) == Context(digits, ROUND_HALF_UP).plus(known)
        assert Decimal(to_places(value, digits)) == wide.quantize(known, Decimal(10) ** -digits)


def test_a_middle_factor_of_one_in_disguise():
    parameters = {"u": "1 + 0.2*sqrt(1/12)", "d": "1/u"}
    model = {"kind": "trinomial", "spot": 100, "steps": 1, "up": "u", "middle": "u*d", "down": "d"}
    case = ep.Case(parameters=parameters, model=model, option={"payoff": "put", "strike": 100})
    assert "1.000000" in repr(case) and "0.0000000" not in repr(case)
