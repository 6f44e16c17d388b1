"""Brackets in a condition mean what they do in Python."""

from itertools import product

import pytest
from gmpy2 import mpq

from exactprice.casefile.expression import parse_condition


@pytest.mark.parametrize(
    "text",
    [
        "(S <= 2)",
        "(S < 2) or (t == 3)",
        "(S < 2 or S > 3) and t > 1",
        "t > 1 and ((S < 2) or (S - 1) * 2 > 5)",
        "(S if t > 1 else 0) > 2",
    ],
)
def test_brackets_group_conditions(text):
    condition = parse_condition(text, {}, ["S", "t"])
    for S, t in product(map(mpq, range(5)), repeat=2):
        assert condition.evaluate({"S": S, "t": t}) == eval(text)
