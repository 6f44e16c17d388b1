"""Enclosures at precisions so low that any missing term of the error bound shows."""

from dataclasses import replace
from random import Random

import pytest
from gmpy2 import mpq

import exactprice as ep
from exactprice.oracle.random_markets import random_market
from exactprice.pricing.enclosure import enclose, induction
from exactprice.pricing.enclosure.fixed import Ball, Column
from tests.random_lattices import random_lattice

SIDES = ("ask", "bid")


def awkward_tree(seed):
    """A random market with no binary fraction left in it."""
    random = Random(seed)
    price, unit = mpq(random.choice([1, 10, 1000]), 7), mpq(random.choice([1, 100]), 3)
    nodes = random_market(random).document["nodes"]
    for node in nodes.values():
        node.update(bid=node["bid"] * price, ask=node["ask"] * price)
        node.update(cash=node["cash"] * unit, shares=node["shares"] * unit / price)
    return ep.Case(nodes=nodes)


def outcomes(case, truth):
    """For each low precision: whether the bounds are finite, and whether they hold the truth."""
    for side in SIDES:
        for bits in 8, 11, 14, 17, 20:
            lower, upper, _ = enclose(case.market, side, bits)
            known = getattr(truth, side)
            yield isinstance(lower, mpq), lower <= known.lower and known.upper <= upper


@pytest.mark.parametrize("make", [awkward_tree, random_lattice])
@pytest.mark.parametrize("first_seed", range(0, 200, 50))
def test_low_precision_holds_the_exact_price(make, first_seed):
    cases = map(make, range(first_seed, first_seed + 50))
    finite, held = zip(*(o for case in cases for o in outcomes(case, ep.price(case))), strict=True)
    assert all(held)
    assert sum(finite) > 0.9 * len(finite)


@pytest.mark.parametrize("first_seed", range(0, 60, 15))
def test_low_precision_holds_a_far_finer_enclosure(first_seed):
    for seed in range(first_seed, first_seed + 15):
        case = random_lattice(seed, irrational=True)
        fine, near = ep.price(case, digits=40), ep.solve(case)
        assert all(held for _, held in outcomes(case, fine))
        assert fine.ask.upper - fine.ask.lower <= mpq(1, 10**40)
        # The stand-in is solved by other code, so this ties the fine enclosure to the model.
        assert abs(near.ask - fine.ask.lower) + abs(near.bid - fine.bid.lower) < mpq(1, 10**5)


def test_a_bound_that_lacks_its_trading_term_is_caught(monkeypatch):
    """The hedge is a million shares, so a rounded quote matters more than anything else."""
    nodes = {"root": {"price": "1/3"}, "u": {"price": "3/7", "cash": 10**5}, "d": {"price": "2/7"}}
    market, radius = ep.Case(nodes=nodes).market, induction.Ledger.radius

    def holds():
        lower, upper, _ = enclose(market, "ask", 21)
        return lower <= mpq(10**5, 3) <= upper

    assert holds()
    monkeypatch.setattr(
        induction.Ledger, "radius", lambda ledger, *given: radius(replace(ledger, reach=0), *given)
    )
    assert not holds()


def test_a_bound_that_lacks_its_lots_is_caught(monkeypatch):
    radius = induction.Ledger.radius
    monkeypatch.setattr(
        induction.Ledger, "radius", lambda ledger, _, steps: radius(ledger, 0, steps)
    )
    cases = map(awkward_tree, range(200))
    assert not all(held for case in cases for _, held in outcomes(case, ep.price(case)))


@pytest.mark.parametrize("seed", range(200))
def test_balls_and_columns_hold_their_numbers(seed):
    random, bits = Random(seed), 8
    x, y = (mpq(random.choice([-1, 1]) * random.randint(30, 9999), 97) for _ in "xy")
    a, b = Ball.around(x, bits), Ball.around(y, bits)
    for ball, value in (a + b, x + y), (a * b - 3, x * y - 3), (a / b, x / y), (a**-3, x**-3):
        assert abs(value * 2**bits - ball.centre) <= ball.radius
    (product,), error = Column([a.centre]).times(b, 6)
    assert abs(x * y * 2**6 - product) <= error


def test_quotes_too_close_to_order_give_no_bounds():
    """At 8 bits the three prices would be one, and the ask would come out as 1 rather than 1/2."""
    nodes = {
        "root": {"price": "1.0002"},
        "u": {"price": "1.0003", "cash": 1},
        "d": {"price": "1.0001"},
    }
    assert ep.price_side({"nodes": nodes}, "ask", precision=8).lower is ep.Infinity.MINUS
    assert ep.price_side({"nodes": nodes}, "ask", method="enclose").decimal == "0.500000000000"


def test_hulls_five_step_put():
    case = ep.binomial(
        ep.put(50), steps=5, spot=50, volatility="40%", maturity="5/12", continuous_rate="10%"
    )
    prices = ep.price(case, digits=6)
    assert prices.ask.decimal == prices.bid.decimal == "4.488459"


@pytest.mark.parametrize("cost", [0, "1%"])
def test_zero_volatility_on_the_forward_tree(cost):
    """The price path is certain, so the call is worth S·exp(−qT) − K·exp(−rT) without costs."""
    model = {"steps": 4, "spot": 100, "volatility": 0, "tree": "forward", "maturity": 1}
    rates = {"continuous_rate": "5%", "dividend_yield": "1%"}
    prices = ep.price(ep.binomial(ep.call(90, exercise="european"), **model, **rates, cost=cost))
    asset, strike = mpq("99.004983374916805357"), mpq("85.610648205064260818")
    k = mpq(1, 100) if cost else 0
    assert abs(prices.ask.lower - (asset * (1 + k) - strike)) < mpq(1, 10**11)
    assert abs(prices.bid.lower - (asset * (1 - k) - strike)) < mpq(1, 10**11)


def test_a_tie_in_a_payoff_is_a_true_tie():
    def digital(comparison):
        option = ep.option(cash=f"1 if S {comparison} 100 else 0", exercise="european")
        return ep.price_side(ep.binomial(option, steps=2, spot=100, up="sqrt(2)"), "ask").decimal

    # With p = sqrt(2) − 1, the middle node has probability 2p(1 − p) = 6·sqrt(2) − 8.
    assert digital("==") == "0.485281374239"
    assert digital(">") == "0.171572875254"


def test_a_price_half_way_between_roundings_gets_one_more_place():
    assert ep.price_side("clinical", "ask", digits=0, method="enclose").decimal == "4.5"


def test_a_tie_that_cannot_be_proven_is_undecided():
    option = ep.option(cash="1 if sqrt(3 + 2*sqrt(2)) > 1 + sqrt(2) + 0*S else 0")
    with pytest.raises(ep.UndecidedError):
        ep.price(ep.binomial(option, steps=1, spot=4, up=2))


def test_pieces_do_not_multiply():
    model = {"spot": 100, "volatility": "20%", "maturity": "1/4", "continuous_rate": "10%"}
    case = ep.binomial(ep.option(cash="(S-95)^+ - (S-105)^+"), steps=250, cost="2%", **model)
    assert max(enclose(case.market, side, 76).most_pieces for side in SIDES) < 150
