import json
from random import Random

import pytest
import sympy
from gmpy2 import mpq

import exactprice as ep
from exactprice.formulas.roots import Root, roots_near
from exactprice.functions.symbols import symbolic
from exactprice.oracle.random_markets import Shape, random_market
from exactprice.rational import rational


def engine(case, side, **values):
    try:
        return ep.price_side(case.changed(values), side).exact
    except ep.InputError:
        return None


def with_a_letter(seed):
    """A small case with k in a payoff, a quote, a cost, a strike, a factor or a rate."""
    random = Random(seed)
    if seed % 2:
        nodes = random_market(random, Shape(steps=(1, 2), successors=(1, 2, 2, 3))).document[
            "nodes"
        ]
        for node in random.choices(list(nodes.values()), k=2):
            key = random.choice(["cash", "shares", "bid", "ask"])
            node[key] = f"{node[key]} + {random.choice([-7, 3, 9])} k"
        return ep.Case(nodes=nodes, parameters={"k": 0})
    model = {"steps": random.randint(1, 3), "spot": 10, "up": "5/4", "cost": "2%"}
    option = random.choice(
        [ep.put("10 + 5k"), ep.call(9), ep.option(cash="1 if S > 10 + k else 0")]
    )
    model |= random.choice(
        [{}, {"cost": "k/3"}, {"up": "5/4 + k/2"}, {"step_rate": "k/2"}, {"cost": "k^2/4"}]
    )
    return ep.Case(model=model, option=option, parameters={"k": 0})


def test_the_clinical_example(cli):
    result = json.loads(cli("formula", "payoff-formula", "--vary", "c=0..12", "--json").out)
    c = sympy.Symbol("c")
    expected = {
        "ask": [("0", "9/5", sympy.Rational(18, 5)), ("9/5", "9", (3 * c + 9) / 4), ("9", "12", c)],
        "bid": [("0", "12", 2 * c / 5)],
    }
    for side, pieces in expected.items():
        assert [(p["from"], p["to"], sympy.expand(p["formula"])) for p in result[side]] == pieces


@pytest.mark.parametrize("seed", range(40))
def test_the_formula_equals_the_engine(seed):
    case, random, tiny = with_a_letter(seed), Random(seed), mpq(1, 10**20)
    result = ep.formula(case, "k", -1, 1)
    for side in "ask", "bid":
        pieces = getattr(result, side)
        assert [-1, *(piece.end for piece in pieces)] == [*(piece.start for piece in pieces), 1]
        points = [mpq(random.randint(-97, 97), 97) for _ in range(6)] + [mpq(-1), mpq(1)]
        for piece in pieces[:-1]:
            near = rational(str(piece.end if piece.end.is_Rational else piece.end.evalf(40)))
            points += [near - tiny, near, near + tiny]
        for k in points:
            if -1 <= k <= 1:
                assert result.at(side, k) == engine(case, side, k=k), (side, k)


def test_arbitrage_and_invalid_parts_have_exact_thresholds():
    case = ep.binomial(ep.put(5), steps=1, spot=4, up=2, step_rate="r^3", parameters={"r": 0})
    pieces = ep.formula(case, "r", -2, 2).ask
    assert [p.status for p in pieces if p.status != "priced"] == [
        "invalid",
        "arbitrage",
        "arbitrage",
    ]
    assert (pieces[0].end, pieces[0].includes_end) == (-1, True)
    assert sympy.simplify(pieces[1].end ** 3) == sympy.Rational(-1, 2)
    assert (pieces[-1].start, pieces[-1].includes_start, pieces[-2].includes_end) == (
        1,
        True,
        False,
    )


def test_a_jump_at_a_single_point_is_found():
    nodes = {"root": {"price": 10}, "u": {"price": "10 + k", "cash": 1}, "d": {"price": "10 - k"}}
    result = ep.formula(ep.Case(nodes=nodes, parameters={"k": 1}), "k", -1, 1)
    half = sympy.Rational(1, 2)
    assert [(p.start, p.end, p.formula) for p in result.ask] == [
        (-1, 0, half),
        (0, 0, 1),
        (0, 1, half),
    ]
    assert result.to_sympy("bid").subs(result.symbol, 0) == 0


def test_a_jump_at_an_irrational_point_is_found():
    nodes = {"root": {"price": 1}, "u": {"price": 1, "cash": "5 if k^2 == 2 else 1"}}
    pieces = ep.formula(ep.Case(nodes=nodes, parameters={"k": 1}), "k", 0, 2).ask
    assert [(p.start, p.formula) for p in pieces] == [
        (0, 1),
        (sympy.sqrt(2), 5),
        (sympy.sqrt(2), 1),
    ]


@pytest.mark.parametrize("seed", range(30))
def test_no_root_is_missed(seed):
    random, x = Random(seed), sympy.Symbol("x")
    coefficients = (
        random.randint(1, 9),
        *(random.randint(-9, 9) for _ in range(random.randint(1, 5))),
    )
    left, right = Root.at(mpq(random.randint(-9, 0), 4)), Root.at(mpq(random.randint(1, 9), 5))
    found = {
        root.to_sympy() for root in roots_near(coefficients, left, right) if left < root < right
    }
    roots = sympy.Poly(coefficients, x).real_roots()
    assert len(found) == len({r for r in roots if symbolic(left.lower) < r < symbolic(right.lower)})


@pytest.mark.parametrize("strike", [5, 4])
def test_the_textbook_formula(strike):
    result = ep.local_formula(ep.load("textbook-formula", {"K": strike}), ["u", "d", "r", "K"])
    u, d, r, K = result.symbols
    assert sympy.cancel(result.ask - (1 + r - d) / (u - d) * (4 * u - K) / (1 + r)) == 0
    assert {"4*u > K", "4*d < K", "u > r + 1", "d < r + 1"} <= set(map(str, result.conditions))
    assert not any(isinstance(condition, sympy.Eq) for condition in result.conditions)


@pytest.mark.parametrize("cost, strike", [("2%", 11), (0, 10), ("1%", "25/2")])
def test_a_local_formula_holds_wherever_its_conditions_do(cost, strike):
    case = ep.binomial(
        ep.put("K"), steps=2, spot=10, up="5/4", cost="k", parameters={"k": cost, "K": strike}
    )
    result, held = ep.local_formula(case, ["k", "K"]), 0
    for dk in 0, mpq(1, 9999), mpq(-1, 9999), mpq(1, 7):
        for dK in 0, mpq(1, 999), mpq(-1, 999), 3:
            values = {"k": case.parameters["k"] + dk, "K": case.parameters["K"] + dK}
            at = dict(zip(result.symbols, map(symbolic, values.values()), strict=True))
            if all(condition.subs(at) for condition in result.conditions):
                held += 1
                for side in "ask", "bid":
                    assert getattr(result, side).subs(at) == symbolic(engine(case, side, **values))
            else:
                assert dk or dK
    assert held > 1


@pytest.mark.parametrize(
    "model, message",
    [
        ({"volatility": "k", "maturity": 1}, "exp"),
        ({"volatility": "20%", "maturity": 1, "cost": "k/9"}, "irrational"),
        ({"up": 2, "steps": "k"}, "whole number"),
        ({"up": 2, "steps": 100, "cost": "k/9"}, "too many nodes"),
    ],
)
def test_what_has_no_formula_is_refused(model, message):
    case = ep.Case(model={"steps": 2, "spot": 4, **model}, option=ep.put(5), parameters={"k": 1})
    with pytest.raises(ep.InputError, match=message):
        ep.formula(case, "k", 1, 2)


def test_output(cli, tmp_path):
    arguments = ["formula", "textbook-formula", "--vary", "r=-1..2"]
    assert "arbitrage" in cli(*arguments, "--plot", tmp_path / "plot.png").out
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert r"\begin{cases}" in cli(*arguments, "--format", "latex").out
    assert "4*u > K" in cli("formula", "textbook-formula", "--vary", "u,K").out
    assert "Did you mean 'K'" in cli("formula", "textbook-formula", "--vary", "k=0..1").err
