"""The symbolic proof accepts the engine's working, and no function that differs anywhere."""

import re
from dataclasses import replace
from random import Random
from typing import NamedTuple

import pytest
from gmpy2 import mpq
from sympy import Contains, Eq, Expr, Piecewise, Rational, S, Symbol, oo

import exactprice as ep
from exactprice.market.node import Node, Portfolio
from exactprice.oracle.random_markets import Shape, random_market
from exactprice.verify.symbolic import prove_working
from tests.random_lattices import random_lattice

TINY = mpq(1, 10**30)
SMALL = Shape(steps=(1, 2, 3), successors=(1, 2, 2))
CLINICAL = ep.solve("clinical")
KINDS = [(side, letter) for side in ("seller", "dual", "buyer") for letter in "uwvz"]
y = Symbol("y", real=True)


class Given(NamedTuple):
    """A function typed in as a sympy expression in y."""

    expression: Expr

    def to_sympy(self, symbol):
        return S(self.expression).xreplace({y: symbol})


def prove(solution):
    return prove_working(solution.tree, solution.seller, solution.dual, solution.buyer)


def prove_with(side, name, *, nodes=CLINICAL.tree, **functions):
    """The failures of the paper's example with some functions at one node replaced."""
    sides = {key: dict(getattr(CLINICAL, key)) for key in ("seller", "dual", "buyer")}
    sides[side][name] = replace(sides[side][name], **functions)
    return prove_working(nodes, **sides)


def blames(failures, side, name, letter):
    letter = letter.upper() if side == "dual" else letter
    return [each for each in failures if each.startswith(f"{side}, node '{name}': {letter} ")]


def test_the_papers_example_is_proven():
    assert prove(CLINICAL) == []


def test_random_markets_are_proven_with_barred_exercise():
    barred = set()
    for seed in range(25):
        solution = ep.solve(random_market(Random(seed), SMALL))
        assert prove(solution) == [], seed
        barred |= {bool(node.successors) for node in solution.tree if node.payoff is None}
    assert barred == {False, True}


@pytest.mark.parametrize("seed", range(4))
def test_a_random_lattice_is_proven(seed):
    assert prove(ep.solve(random_lattice(seed))) == []


def nudged(items, index, new):
    return (*items[:index], new, *items[index + 1 :])


def near_misses(function, error):
    """The function with one number off: at its first piece or point, and at its last."""
    if not hasattr(function, "lines"):
        for index in (0, len(function.points) - 1):
            x, value = function.points[index]
            for point in [(x + error, value), (x, value + error)]:
                yield replace(function, points=nudged(function.points, index, point))
        return
    index = 0 if error < 0 else len(function.lines) - 1
    line = function.lines[index]
    for near in [line._replace(slope=line[0] + error), line._replace(intercept=line[1] + error)]:
        yield replace(function, lines=nudged(function.lines, index, near))
    index = 0 if error < 0 else len(function.breakpoints) - 1
    moved = nudged(function.breakpoints, index, function.breakpoints[index] + error)
    yield replace(function, breakpoints=moved)


@pytest.mark.parametrize("error", [TINY, -TINY], ids=["above", "below"])
@pytest.mark.parametrize(("side", "letter"), KINDS)
def test_a_function_off_by_a_hair_is_rejected(side, letter, error):
    subtree = [CLINICAL.tree[name] for name in ("u", "uu", "ud")]
    for function in near_misses(getattr(getattr(CLINICAL, side)["u"], letter), error):
        failures = prove_with(side, "u", nodes=subtree, **{letter: function})
        (message,) = blames(failures, side, "u", letter)
        point, got, expected = re.search(r"at . = (\S+) it is (\S+), not (\S+)$", message).groups()
        assert str(function.to_sympy(y).subs(y, Rational(point))) == got != expected


@pytest.mark.parametrize(("side", "letter"), KINDS)
def test_a_wrong_function_at_a_last_node_is_rejected(side, letter):
    failures = prove_with(side, "dd", nodes=[CLINICAL.tree["dd"]], **{letter: Given(1 - 4 * y)})
    assert blames(failures, side, "dd", letter)


def test_a_convexified_buyers_function_is_rejected():
    hull = Given(Piecewise((-16 * y - 9, y <= -1), (-10 * y - 3, True)))
    assert blames(prove_with("buyer", "u", z=hull), "buyer", "u", "z")


@pytest.mark.parametrize(
    "expression",
    [
        Piecewise((0, Eq(y, Rational(1, 7))), (-6 * y, True)),
        Piecewise((-6 * y, y <= 10**40), (10**40 - 7 * y, True)),
        Piecewise((-6 * y, y < 5), (-6 * y, y > 5)),
        Piecewise((0, y**2 < 0.5), (-6 * y, True)),
        Piecewise((0, Contains(y + Rational(1, 7), S.Integers)), (-6 * y, True)),
        y**3 - 7 * y,
        -6.0 * y,
        oo,
        -oo,
    ],
    ids=str,
)
def test_only_the_very_function_is_accepted(expression):
    assert blames(prove_with("buyer", "d", z=Given(expression)), "buyer", "d", "z")


def test_the_form_of_an_expression_does_not_matter():
    same = Piecewise((-8, Eq(y, 2)), (-4 * y, 3 * y > 0), (0, y >= 0), (-10 * y, True))
    assert prove_with("seller", "d", w=Given(same)) == []


@pytest.mark.parametrize(
    ("w", "v"),
    [
        (Piecewise((-10 * y, y < 0), (-1, y <= 0), (-4 * y, True)), -1 - 6 * y),
        (Piecewise((-10 * y, y <= 0), (-1 - 4 * y, True)), -1 - 6 * y),
        (Piecewise((3, Eq(y, 1)), (oo, True)), 9 - 6 * y),
        (-5 * y, -oo),
        (-7 * y, -oo),
    ],
    ids=["one low point", "not attained", "one finite point", "sell for ever", "buy for ever"],
)
def test_the_infimum_over_trades_assumes_nothing_of_w(w, v):
    assert blames(prove_with("seller", "d", w=Given(w)), "seller", "d", "v")
    assert not blames(prove_with("seller", "d", w=Given(w), v=Given(v)), "seller", "d", "v")


@pytest.mark.parametrize("expression", [0, -oo, Piecewise((0, (y > 4) & (y <= 10)), (-oo, True))])
def test_a_dual_must_have_exactly_the_right_domain(expression):
    (message,) = prove_with("dual", "d", w=Given(expression))
    assert message.startswith("dual, node 'd': W is not the conjugate of w: at x = ")


@pytest.mark.parametrize(
    "payoff", [None, Portfolio(mpq(1, 10**5000), mpq(0))], ids=["barred", "long"]
)
def test_the_working_of_another_option_is_rejected(payoff):
    failures = prove_with("seller", "dd", nodes=[Node("dd", 0, mpq(4), mpq(4), payoff)])
    assert blames(failures, "seller", "dd", "u") and blames(failures, "buyer", "dd", "u")
