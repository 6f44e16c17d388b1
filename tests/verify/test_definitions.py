"""Each definition says no to a wrong answer, and says where and by how much."""

import pytest
from gmpy2 import mpq

import exactprice as ep
from exactprice.verify import definitions

TREE = ep.load(
    {
        "nodes": {
            "root": {"bid": 9, "ask": 11, "exercise": False},
            "u": {"price": 14, "cash": 4},
            "d": {"bid": 6, "ask": 7, "cash": 0},
        }
    }
).tree
STOP = {"root": False, "u": True, "d": True}
HALVES = {"root": 1, "u": "1/2", "d": "1/2"}
PRICES = {"root": 10, "u": 14, "d": 6}


def held(start, up, down=None):
    return {"root": start, "u": up, "d": down or up}


@pytest.mark.parametrize(
    "test, arguments, where, amount",
    [
        ("self_financing", [held((10, 0), (0, 1))], "root", 1),
        ("self_financing", [held((0, 1), (10, 0))], "root", 1),
        ("self_financing", [held((5, 0), (5, 0), (3, 0))], "root", 2),
        ("seller_superhedges", [held((3, 0), (3, 0))], "u", 1),
        ("seller_superhedges", [held((3, 0), (-8, 1))], "d", 2),
        ("buyer_superhedges", [held((-1, 0), (-1, 0)), STOP], "d", 1),
        (
            "buyer_superhedges",
            [held((0, 0), (0, 0)), {"root": True, "u": False, "d": False}],
            "root",
            ep.Infinity.PLUS,
        ),
        ("stopping_time", [{**STOP, "d": False}], "d", 1),
        ("mixed_stopping_time", [{"root": "1/3", "u": "2/3", "d": "1/2"}], "d", mpq(1, 6)),
        ("mixed_stopping_time", [{"root": -1, "u": 2, "d": 2}], "root", 1),
        ("probability_measure", [{"root": 2, "u": 1, "d": 1}], "root", 1),
        ("probability_measure", [{"root": 1, "u": 3, "d": -2}], "d", 2),
        ("approximate_martingale", [STOP, HALVES, {**PRICES, "d": 8}], "d", 1),
        ("approximate_martingale", [STOP, HALVES, {**PRICES, "root": 7}], "root", 2),
        ("approximate_martingale", [STOP, {"root": 1, "u": 1, "d": 0}, PRICES], "root", 3),
        ("approximate_martingale", [STOP, {"root": 1, "u": "1/4", "d": "3/4"}, PRICES], "root", 1),
        ("martingale", [HALVES, {**PRICES, "d": 7}], "root", mpq(1, 2)),
    ],
)
def test_a_violation_is_placed_and_measured(test, arguments, where, amount):
    (violation,) = getattr(definitions, test)(TREE, *arguments)
    assert (violation.where, violation.amount) == (where, amount)


def test_a_martingale_measure_must_reach_every_path():
    violations = definitions.martingale(TREE, {"root": 1, "u": 1, "d": 0}, PRICES)
    assert ("d", ep.Infinity.PLUS) in [(each.where, each.amount) for each in violations]


def test_expected_payoff():
    assert definitions.expected_payoff(TREE, STOP, HALVES, PRICES) == 2
    at_barred_root = {"root": 1, "u": 0, "d": 0}
    assert definitions.expected_payoff(TREE, at_barred_root, HALVES, PRICES) is ep.Infinity.MINUS


def test_a_missing_path_is_named():
    with pytest.raises(ep.InputError, match="'d'"):
        definitions.stopping_time(TREE, {"root": False, "u": True})
