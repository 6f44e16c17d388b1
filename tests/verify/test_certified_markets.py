"""Both certificates, with dividends, futures, currencies, lists, barriers and named trees."""

import json
from fractions import Fraction

import pytest

import exactprice as ep
from exactprice.verify.verification import verify_certificate

CASH = [{"time": "3.5 months", "cash": 2.06}]
MARKETS = {
    "escrowed": {"model.dividends": CASH, "model.dividend_model": "escrowed"},
    "drop": {"model.dividends": CASH, "model.dividend_model": "drop"},
    "fraction": {"model.dividends": [{"step": 2, "fraction": "2.5%"}]},
    "futures": {"model.underlying": "futures"},
    "currency": {"model.underlying": "currency", "model.foreign_rate": "3%"},
    "rates": {"model.continuous_rate": None, "model.step_rate": ["1%", 0, "2%", 0, "1%"]},
    "costs": {"model.cost": [0, "1%", 0, 0, "20%", 0]},
    "knock-out": {"option.knock_out": "S >= 60"},
    "knock-in": {"option.knock_in": "S <= 42"},
    "boyle": {"model.tree": "boyle"},
    **{
        name: {"model.tree": name}
        for name in ("jarrow-rudd", "tian", "leisen-reimer", "trigeorgis")
    },
}


@pytest.mark.parametrize("cost", [0, "1%"])
@pytest.mark.parametrize("market", MARKETS)
def test_each_market_has_both_certificates(market, cost, write):
    case = ep.load("hull-put", {"model.cost": cost} | MARKETS[market])
    prices = ep.price(case, digits=25)
    for enclose in False, True:
        proof = write(json.dumps(ep.certify(case, enclose=enclose)), "proof.json")
        result = verify_certificate(proof, case)
        assert (result.proven, result.stand_in) == (True, not enclose)
        assert not verify_certificate(proof, ep.load("hull-put", {"model.cost": cost}))
    for side, price in ("ask", prices.ask), ("bid", prices.bid):
        lower, upper = map(Fraction, result.prices[side].values())
        assert lower <= price.lower <= price.upper <= upper


def test_matlabs_example_with_a_cash_dividend(write):
    """The value is from the textbook recursion on the escrowed lattice."""
    case = ep.load("hull-put", {"model.spot": 52} | MARKETS["escrowed"])
    proof = write(json.dumps(ep.certify(case, enclose=True, digits=6)), "proof.json")
    ends = verify_certificate(proof, case).prices["ask"].values()
    assert {round(Fraction(end), 6) for end in ends} == {Fraction("4.440360")}
