"""An irrational constant may stand on either side of the price, in a payoff or a barrier."""

import pytest
from gmpy2 import mpq

import exactprice as ep
from exactprice.pricing.enclosure import enclose
from exactprice.pricing.enclosure.ladder import Ladder
from exactprice.pricing.enclosure.layers import enclose_layers
from exactprice.pricing.enclosure.pieces import pieces
from exactprice.progress import unwatched
from exactprice.reals import sqrt


def test_a_line_with_irrational_coefficients_is_still_a_line():
    root = sqrt(mpq(2))
    found = pieces(lambda S: max(root - root * S, root / 2))
    assert found == [(0, (-root, root)), (mpq(1, 2), (0, root / 2))]


@pytest.mark.parametrize("cost", [0, "1%"])
@pytest.mark.parametrize(
    "option",
    [
        {"payoff": "put", "strike": "100 exp(0.05)", "settlement": "cash"},
        {"cash": "(101 exp(t/40) - S)^+"},
        {"cash": "sqrt(2) / S + sqrt(3) * S^2"},
        {"payoff": "call", "strike": 95, "knock_out": "87 exp(t/90) >= S"},
    ],
)
def test_no_node_is_evaluated_exactly(monkeypatch, option, cost):
    model = {"spot": 100, "volatility": "20%", "maturity": 1, "tree": "forward", "steps": 7}
    market = ep.Case(model={**model, "cost": cost}, option=option).market
    by_nodes = enclose_layers(market, "bid", 120, unwatched)
    monkeypatch.delattr(Ladder, "site")
    lower, upper, _ = enclose(market, "bid", 60)
    assert lower <= by_nodes.lower <= by_nodes.upper <= upper < lower + mpq(1, 10**12)
