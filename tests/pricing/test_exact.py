"""The fast exact path, and the choice between exact and enclosed."""

import pytest
from gmpy2 import mpq

import exactprice as ep
from exactprice.pricing import prices
from tests.benchmarks import transcription
from tests.random_lattices import random_lattice


@pytest.mark.parametrize("seed", range(300))
def test_own_units_give_the_prices_of_the_plain_induction(seed):
    case = random_lattice(seed)
    solution, fast = ep.solve(case), ep.price(case, method="exact")
    assert (fast.ask.exact, fast.bid.exact) == (solution.ask, solution.bid)


@pytest.mark.parametrize("side", ["ask", "bid"])
def test_a_long_put_equals_the_transcription(side):
    model = {"steps": 50, "spot": mpq(100), "up": mpq(10063, 10000), "cost": mpq(1, 400)}
    expected = transcription.price(
        side, **model, growth=mpq(10001, 10000), payoff=lambda S: (mpq(100), mpq(-1)), lapse=True
    )
    case = ep.binomial(ep.put(100), **model, step_rate="0.0001", cost_at_start=False)
    assert ep.price_side(case, side).exact == expected


def test_past_the_size_budget_the_price_is_enclosed(monkeypatch):
    exact = ep.price_side("clinical", "ask")
    monkeypatch.setattr(prices, "SIZE_BUDGET", 10)
    enclosed = ep.price_side("clinical", "ask")
    assert enclosed.exact is None
    assert enclosed.lower < exact.exact < enclosed.upper
    assert ep.price_side("clinical", "ask", method="exact") == exact


def test_an_irrational_case_has_no_exact_price():
    with pytest.raises(ep.InputError, match="irrational"):
        ep.price(ep.binomial(ep.option(cash="sqrt(S)"), steps=2, spot=4, up=2), method="exact")


def test_a_chain_of_ten_thousand_nodes():
    nodes = {
        f"n{i}": {"bid": 9, "ask": 11, "cash": i % 7, "next": [f"n{i + 1}"]} for i in range(9999)
    }
    result = ep.price({"nodes": {**nodes, "n9999": {"price": 10}}})
    assert result.ask.exact == result.bid.exact == 6
