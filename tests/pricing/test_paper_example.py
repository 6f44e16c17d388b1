"""Example 4.1. Every expected value is printed in the paper."""

import pytest
from gmpy2 import mpq

import exactprice as ep
from exactprice.verify import definitions

SOLUTION = ep.solve("clinical")
TREE = SOLUTION.tree


def process(*values):
    return dict(zip(["root", "u", "d", "uu", "ud", "du", "dd"], values, strict=True))


CHI = process(0, "3/4", 0, "1/4", "1/4", 1, 1)
SELLER_S = process(10, 8, 6, 16, 10, 10, 4)
TAU = process(False, True, True, False, False, False, False)


def test_prices():
    assert (SOLUTION.ask, SOLUTION.bid) == (mpq(9, 2), mpq(6, 5))
    assert SOLUTION.dual["root"].z.points == ((10, mpq(9, 2)),)
    assert SOLUTION.best_pure_stopping().value == mpq(18, 5)


def test_stopping_times():
    mixed = SOLUTION.mixed_stopping()
    assert {name: mixed[name].chi for name in CHI} == {name: mpq(x) for name, x in CHI.items()}
    assert {name: SOLUTION.buyer_hedge()[name].stop for name in TAU} == TAU


def test_the_buyers_functions_are_not_convex():
    assert not SOLUTION.buyer["u"].z.is_convex
    assert not SOLUTION.buyer["root"].w.is_convex


def test_the_papers_hedges_meet_the_definitions():
    held, sold = (-3, "3/4"), ("3/2", 0)
    seller = process(("9/2", 0), held, held, held, held, sold, sold)
    assert definitions.seller_superhedges(TREE, seller) == []
    assert definitions.setup_cost(TREE, seller) == mpq(9, 2)
    buyer = process(("-6/5", 0), *[("9/5", "-3/10")] * 6)
    assert definitions.buyer_superhedges(TREE, buyer, TAU) == []
    assert definitions.setup_cost(TREE, buyer) == mpq(-6, 5)


def test_the_papers_martingales_meet_the_definitions():
    seller = CHI, process(1, 1, 0, 1, 0, 0, 0), SELLER_S
    buyer = TAU, process(1, "2/5", "3/5", "2/5", 0, "3/5", 0), process(10, 16, 6, 16, 10, 10, 4)
    for triple, price in (seller, mpq(9, 2)), (buyer, mpq(6, 5)):
        assert definitions.approximate_martingale(TREE, *triple) == []
        assert definitions.expected_payoff(TREE, *triple) == price


def test_the_misprinted_probability_fails():
    printed = process(1, 1, 0, 1, 0, 1, 0)
    violation, *_ = definitions.approximate_martingale(TREE, CHI, printed, SELLER_S)
    assert (violation.where, violation.amount) == ("d", 1)


@pytest.mark.parametrize(
    "hedge, start, shortfall",
    [
        ("seller_hedge", (4, 0), mpq(1, 2)),
        ("seller_hedge", (0, "1/4"), 2),
        ("buyer_hedge", (-2, 0), mpq(4, 5)),
    ],
)
def test_an_insufficient_start_is_refused(hedge, start, shortfall):
    with pytest.raises(ep.ShortfallError) as refusal:
        getattr(SOLUTION, hedge)(start)
    assert refusal.value.shortfall == shortfall
