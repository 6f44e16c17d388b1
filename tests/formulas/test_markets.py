"""Formulas and sweeps in markets with dividends, futures, lists and barriers, all with costs."""

import pytest
from gmpy2 import mpq
from sympy import Integer, Rational

import exactprice as ep

MODEL = {"spot": 16, "up": "3/2", "down": "3/4", "steps": 2, "step_rate": "1/10", "cost": "1/20"}
PUT = {"payoff": "put", "strike": 18}
CASH = [{"step": 0, "cash": 2}]
NODES = {
    "root": {"bid": 9, "ask": 11},
    "u": {"bid": 12, "ask": 13, "dividend": 1},
    "d": {"bid": 6, "ask": 7, "dividend": 2},
    **{name: {"price": price} for name, price in [("uu", 15), ("ud", 10), ("du", 9), ("dd", 4)]},
}


def lattice(option=(), **model):
    return {"model": MODEL | model, "option": PUT | dict(option)}


def barrier(key):
    return lattice({key: "S <= B"}) | {"parameters": {"B": 13}}


ESCROWED = lattice(dividends=CASH, dividend_model="escrowed")
DROP = lattice(dividends=CASH, dividend_model="drop")
MARKETS = {
    "escrowed": (ESCROWED, "model.dividends.0.cash", 0, 24),
    "escrowed, rate": (ESCROWED, "model.step_rate", 0, 1),
    "drop": (DROP, "model.dividends.0.cash", 0, 12),
    "drop, cost": (DROP, "model.cost", 0, 1),
    "fraction": (
        lattice(dividends=[{"step": 0, "fraction": "1/8"}]),
        "model.dividends.0.fraction",
        0,
        1,
    ),
    "futures": (lattice(underlying="futures"), "model.up", 1, 2),
    "rates": (lattice(step_rate=[0, "1/10"]), "model.step_rate.0", 0, 1),
    "costs": (lattice(cost=[0, "1/10", "1/20"]), "model.cost.1", 0, 1),
    "knock out": (barrier("knock_out"), "B", 6, 18),
    "knock in": (barrier("knock_in"), "B", 6, 18),
    "knock out, spot": (barrier("knock_out"), "model.spot", 13, 25),
    "node": ({"nodes": NODES, "option": PUT}, "nodes.d.dividend", 0, 6),
}


@pytest.mark.parametrize("name", MARKETS)
def test_a_formula_agrees_with_exact_prices(name):
    case, key, start, end = MARKETS[name]
    result = ep.formula(case, key, start, end)
    ends = {mpq(str(piece.end)) for piece in (*result.ask, *result.bid) if piece.end.is_Rational}
    points = sorted(ends | {start + (end - start) * mpq(i, 12) for i in range(13)})
    rows = ep.sweep(case, {key: points}, method="exact", keep_going=True)
    for side in "ask", "bid":
        prices = [row.prices[side].exact if row.prices else None for row in rows]
        assert [result.at(side, point) for point in points] == prices
        assert len(set(prices) - {None}) > 1


@pytest.mark.parametrize("name", MARKETS)
def test_a_local_formula_agrees_wherever_it_claims_to(name):
    case, key, start, end = MARKETS[name]
    result = ep.local_formula(case, [key, "option.strike"])
    points = [start + (end - start) * mpq(i, 240) for i in range(241)]
    values = [{result.symbols[0]: Rational(str(x)), result.symbols[1]: Integer(18)} for x in points]
    held = [at for at in values if all(c.xreplace(at) for c in result.conditions)]
    for at in held[0], held[-1]:
        prices = ep.price(ep.load(case, {key: str(at[result.symbols[0]])}), method="exact")
        assert prices.ask == mpq(str(result.ask.subs(at)))
        assert prices.bid == mpq(str(result.bid.subs(at)))
