from itertools import product
from random import Random

import pytest

import exactprice as ep
from exactprice.market import equivalent_martingale, find_arbitrage
from exactprice.oracle.random_markets import Shape, random_market
from exactprice.verify import definitions
from tests import second_opinion


def assert_is_arbitrage(tree, arbitrage):
    strategy = arbitrage.strategy(tree)
    assert definitions.self_financing(tree, strategy) == []
    assert definitions.setup_cost(tree, strategy) == 0
    ends = [(tree[path[-1]], held) for path, held in strategy.items() if len(path) > tree.steps]
    values = [definitions.liquidation_value(node, *held) for node, held in ends]
    assert min(values) >= 0
    assert max(values) > 0


def test_the_decision_agrees_with_an_outside_solver():
    found = 0
    for seed in range(200):
        random = Random(seed)
        nodes = random_market(random, Shape(steps=(1, 2, 3), successors=(1, 2, 3))).document[
            "nodes"
        ]
        for node in nodes.values():
            node["bid"] = random.randint(1, 3)
            node["ask"] = node["bid"] + random.randint(0, 3)
        tree = ep.Case(nodes=nodes).unchecked_market
        arbitrage = find_arbitrage(tree)
        assert bool(arbitrage) == second_opinion.has_arbitrage(tree)
        if arbitrage:
            found += 1
            assert_is_arbitrage(tree, arbitrage)
        else:
            pair = equivalent_martingale(tree)
            assert (
                definitions.martingale(tree, pair.map(lambda x: x.P), pair.map(lambda x: x.S)) == []
            )
    assert 40 < found < 160


def test_a_lattice_is_decided_as_its_tree_is():
    found = 0
    moves = [{"up": 1.2}, {"up": 1.2, "down": 1}, {"up": 1.1, "down": 0.8}]
    for kind, move, rate, cost, at_start in product(
        ["binomial", "trinomial"],
        moves,
        ["-1/4", "-1/6", 0, "1/5", "1/4"],
        [0, "3%", "9%"],
        [True, False],
    ):
        model = {"kind": kind, "steps": 4, "spot": 9, "step_rate": rate, "cost": cost, **move}
        case = ep.Case(model={**model, "cost_at_start": at_start}, option=ep.put(9))
        tree, arbitrage = case.unchecked_market.tree(), ep.find_arbitrage(case)
        assert bool(arbitrage) == bool(find_arbitrage(tree))
        if arbitrage:
            found += 1
            assert_is_arbitrage(tree, arbitrage)
    assert 30 < found < 150


def test_down_equal_to_an_irrational_growth_is_an_arbitrage():
    model = {"steps": 3, "spot": 1, "up": 2, "continuous_rate": "3%", "maturity": 1}
    with pytest.raises(ep.ArbitrageError, match="borrow to buy one share"):
        ep.price(ep.binomial(ep.put(1), down="exp(1/100)", **model))
    assert ep.find_arbitrage(ep.binomial(ep.put(1), down="exp(1/100) - 1e-60", **model)) is None


def test_an_arbitrage_under_a_barrier_names_nodes_of_its_tree():
    option = ep.put(4, knock_out="t == 1")
    case = ep.binomial(option, spot=4, up=2, down="1/2", step_rate=1, steps=3)
    assert_is_arbitrage(case.unchecked_market.tree(), ep.find_arbitrage(case))


def test_an_arbitrage_at_the_end_of_a_long_lattice_is_found_without_its_tree():
    paid = {"dividends": [{"step": 1, "cash": 1}], "dividend_model": "escrowed"}
    option = ep.put(4, knock_out="S >= 9")  # its tree would be past the limit
    case = ep.binomial(option, spot=4, up=2, down="1/2", step_rate=1, steps=800, **paid)
    arbitrage = ep.find_arbitrage(case)
    assert (arbitrage.node, arbitrage.shares) == ("u799", -1)
