"""The paper's theorems, on seeded random markets."""

from fractions import Fraction
from itertools import islice
from random import Random

import pytest
from gmpy2 import mpq

import exactprice as ep
from exactprice.functions import MINUS_INFINITY, conjugate
from exactprice.market.paths import all_paths
from exactprice.oracle.random_markets import Shape, random_market
from exactprice.verify import definitions
from tests import second_opinion

SEEDS = range(120)


def solved(seed, shape=None):
    return ep.solve(random_market(Random(seed), shape))


def parts(process, *names):
    return [{path: getattr(at, name) for path, at in process.items()} for name in names]


def test_the_markets_cover_the_hard_features():
    solutions = [solved(seed) for seed in SEEDS]
    nodes = [node for solution in solutions for node in solution.tree]
    assert {len(node.successors) for node in nodes} == {0, 1, 2, 3, 4}
    assert any(node.bid == node.ask for node in nodes)
    assert any(node.ask > 10 * node.bid for node in nodes)
    assert any(node.payoff is None for node in nodes)
    assert any(node.payoff and node.payoff.shares for node in nodes)
    assert any(len(parents) > 1 for s in solutions for parents in s.tree.parents.values())
    seller = [at for solution in solutions for at in solution.seller.values()]
    assert any(at.v == MINUS_INFINITY and not at.w.infinity for at in seller)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_dual_algorithm_gives_the_conjugates(seed):
    solution = solved(seed)
    for name, primal in solution.seller.items():
        for letter in "uwvz":
            f, dual = getattr(primal, letter), getattr(solution.dual[name], letter)
            assert conjugate(f) == dual
            assert dual.conjugate() == f


@pytest.mark.parametrize("seed", SEEDS)
def test_every_process_meets_its_definition_and_attains_the_price(seed):
    solution = solved(seed)
    tree, hedge = solution.tree, solution.seller_hedge()
    assert definitions.seller_superhedges(tree, hedge) == []
    assert definitions.setup_cost(tree, hedge) == solution.ask
    seller = parts(solution.mixed_stopping(), "chi", "P", "S")
    assert definitions.approximate_martingale(tree, *seller) == []
    assert definitions.expected_payoff(tree, *seller) == solution.ask

    hedge, stop = parts(solution.buyer_hedge(), "portfolio", "stop")
    assert definitions.buyer_superhedges(tree, hedge, stop) == []
    assert definitions.setup_cost(tree, hedge) == -solution.bid
    buyer = stop, *parts(solution.buyer_martingale(), "P", "S")
    assert definitions.approximate_martingale(tree, *buyer) == []
    assert definitions.expected_payoff(tree, *buyer) == solution.bid

    assert definitions.martingale(tree, *parts(solution.equivalent_martingale(), "P", "S")) == []
    prices = ep.price(random_market(Random(seed)))
    assert (prices.ask.exact, prices.bid.exact) == (solution.ask, solution.bid)


@pytest.mark.parametrize("seed", range(40))
def test_hedges_start_from_any_sufficient_portfolio(seed):
    solution, shares, spare = solved(seed), mpq(seed - 20, 7), seed % 3
    tree, root = solution.tree, solution.tree.root.name
    hedge = solution.seller_hedge((solution.seller[root].z(shares) + spare, shares))
    assert definitions.seller_superhedges(tree, hedge) == []
    position = solution.buyer_hedge((solution.buyer[root].z(shares) + spare, shares))
    assert definitions.buyer_superhedges(tree, *parts(position, "portfolio", "stop")) == []


@pytest.mark.parametrize("seed", range(40))
def test_an_equivalent_measure_comes_within_delta(seed):
    solution, delta = solved(seed, Shape(barred=(False,))), mpq(1, 1000)
    (chi,) = parts(solution.mixed_stopping(), "chi")
    P, S = parts(solution.nearly_optimal_martingale(delta), "P", "S")
    assert min(P.values()) > 0
    assert definitions.approximate_martingale(solution.tree, chi, P, S) == []
    assert 0 <= solution.ask - definitions.expected_payoff(solution.tree, chi, P, S) < delta


@pytest.mark.parametrize("seed", range(20))
def test_one_path_agrees_with_the_whole_tree(seed):
    solution = solved(seed)
    path = Random(seed).choice(all_paths(solution.tree))
    for process in solution.seller_hedge, solution.buyer_hedge, solution.mixed_stopping:
        whole = process()
        prefixes = [path[:length] for length in range(1, len(path) + 1)]
        assert dict(process(along=path)) == {prefix: whole[prefix] for prefix in prefixes}


def test_a_large_lattice_is_followed_along_one_path():
    solution = ep.solve(ep.binomial(ep.put(100), steps=24, spot=100, up=1.1, cost="1%"))
    with pytest.raises(ep.LimitError, match="one path"):
        solution.seller_hedge()
    assert sum(at.chi for at in solution.mixed_stopping(along="ud" * 12 + "+").values()) == 1


@pytest.mark.parametrize("seed", range(150))
def test_prices_solve_the_defining_problems(seed):
    solution = solved(seed, Shape(steps=(1, 2, 2, 3), successors=(1, 2, 2, 3)))
    tree = solution.tree
    assert solution.ask == second_opinion.ask(tree)
    if len(list(islice(second_opinion.stopping_times(tree, barred_too=True), 41))) <= 40:
        assert solution.bid == second_opinion.bid(tree)
        assert solution.best_pure_stopping().value == second_opinion.best_pure(tree)


@pytest.mark.parametrize("seed", range(30))
def test_zero_cost_gives_the_snell_envelope(seed):
    random = Random(seed)
    steps, strike = random.randint(1, 7), random.randint(70, 130)
    up, down = Fraction(random.randint(11, 20), 10), Fraction(random.randint(5, 9), 10)
    growth = 1 + Fraction(random.randint(-5, 9), 100)
    p = (growth - down) / (up - down)
    values = [0] * (steps + 2)
    for t in range(steps, -1, -1):
        values = [
            max(
                strike - 100 * up ** (t - j) * down**j,
                (p * values[j] + (1 - p) * values[j + 1]) / growth,
            )
            for j in range(t + 1)
        ]
    case = ep.binomial(
        ep.put(strike), steps=steps, spot=100, up=up, down=down, step_rate=growth - 1
    )
    solution, prices = ep.solve(case), ep.price(case)
    assert solution.ask == solution.bid == prices.ask.exact == prices.bid.exact == values[0]
