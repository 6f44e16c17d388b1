"""A wrong price is traced to its slip. Each price comes from making that slip in doubles."""

from math import exp, sqrt

import pytest

import exactprice as ep
from exactprice.marking import Status

MODEL = {"spot": 50, "volatility": "30%", "maturity": "1.5", "steps": 3, "continuous_rate": "5%"}
UP, GROWTH = exp(0.3 * sqrt(0.5)), exp(0.025)


def fair(up=UP, down=1 / UP, growth=GROWTH):
    return (growth - down) / (up - down)


def put(up=UP, down=1 / UP, growth=GROWTH, p=None, discounts=None, barred=(), spot=50):
    p, discounts = p or fair(up, down, growth), discounts or [1 / growth] * 3

    def value(ups, downs):
        payoff = 52 - spot * up**ups * down**downs
        if ups + downs == 3:
            return max(payoff, 0)
        wait = p * value(ups + 1, downs) + (1 - p) * value(ups, downs + 1)
        wait *= discounts[ups + downs]
        return wait if (ups, downs) in barred else max(wait, payoff)

    return f"{value(0, 0):.6f}"


def case(**changes):
    return {"model": MODEL | changes, "option": {"payoff": "put", "strike": 52}}


CASH = {"dividends": [{"time": "0.25", "cash": 2}], "dividend_model": "drop"}
WHOLE, DRIFTED = exp(0.3 * sqrt(1.5)), exp(0.005 * 0.5)


@pytest.mark.parametrize(
    "changes, price, name",
    [
        ({}, put(p=round(fair(), 3)), "p rounded to 3 places"),
        ({}, put(1.24, 0.81), "u and d rounded to 2 places"),
        ({}, put(1.2363, 1 / 1.2363), "u rounded to 4 places, with d = 1/u"),
        ({}, put(p=1 - fair()), "p and 1 - p swapped"),
        ({}, put(growth=1.025), "simple for continuous interest"),
        ({}, put(WHOLE, 1 / WHOLE, exp(0.075)), "the whole maturity for one step"),
        (
            {},
            put(discounts=[exp(-0.075)] * 3),
            "the whole maturity for one step, in the discount alone",
        ),
        (
            {},
            put(discounts=[1, 1 / GROWTH, 1 / GROWTH]),
            "discounting too few times: for 2 of the 3 steps",
        ),
        ({}, put(discounts=[1 / GROWTH, 1, 1]), "discounting too few times: for 1 of the 3 steps"),
        ({}, put(barred=[(0, 2)]), "early exercise missed at dd"),
        ({}, put(DRIFTED * UP, DRIFTED / UP, p=0.5), "taking the Jarrow-Rudd value"),
        ({}, put(GROWTH * UP, GROWTH / UP), "the forward tree"),
        ({"tree": "jarrow-rudd"}, put(), "the Cox-Ross-Rubinstein tree"),
        ({"tree": "jarrow-rudd"}, put(DRIFTED * UP, DRIFTED / UP), "taking the ask for the value"),
        ({"underlying": "futures"}, put(), "treating the futures as a stock"),
        ({"underlying": "currency", "foreign_rate": "3%"}, put(), "ignoring the foreign rate"),
        ({"dividend_yield": "3%"}, put(), "ignoring the dividend yield"),
        (CASH, put(), "ignoring the dividends"),
        (CASH, put(spot=50 - 2 * exp(-0.0125)), 'the "escrowed" dividend model'),
    ],
)
def test_the_slip_is_named(changes, price, name):
    (verdict,) = ep.check(case(**changes), {"price": price})
    assert verdict.status is Status.WRONG
    assert name in verdict.mistakes
    assert "rounded along the way" not in verdict.detail


def test_a_convention_is_named_under_transaction_costs_too():
    as_stock = ep.price(case(cost="1%")).ask
    (verdict,) = ep.check(case(cost="1%", underlying="futures"), {"ask": f"{as_stock:.5f}"})
    assert verdict.mistakes == ("treating the futures as a stock",)


def test_a_hundred_steps_are_diagnosed():
    market = {"spot": 50, "volatility": "20%", "maturity": "1/2", "continuous_rate": "8%"}
    tables = {"model": {**market, "steps": 100}, "option": {"payoff": "call", "strike": 45}}
    (verdict,) = ep.check(tables, {"price": "5.742539"})
    assert verdict.mistakes == ("treating the stock as futures",)
