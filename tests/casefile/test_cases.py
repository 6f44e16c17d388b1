"""Cases as people write them. Expected values are worked by hand unless a source is named."""

import math
from decimal import Decimal
from fractions import Fraction

import pytest
from gmpy2 import mpq

import exactprice as ep
from exactprice.casefile.expression import parse
from exactprice.casefile.writing import as_toml

SHREVE = {"spot": 4, "up": 2, "step_rate": "1/4"}
ONE_STEP = {"steps": 1, "spot": 100}


def both(case):
    prices = ep.price(case)
    assert prices.ask == prices.bid
    return prices.ask.exact


def test_shreves_exercises():
    assert both(ep.binomial(ep.put(5), steps=2, **SHREVE)) == mpq(34, 25)
    lookback = ep.option(cash="S_max - S", exercise="european")
    assert both(ep.binomial(lookback, steps=3, **SHREVE)) == mpq(172, 125)
    assert both("random-rates") == mpq(226, 225)


@pytest.mark.parametrize(
    "model, price",
    [
        ({"up": 1.2, "down": 0.9}, "20/3"),
        ({"up_return": "20%", "down_return": "-10%"}, "20/3"),
        ({"up_change": 20, "down_change": -10}, "20/3"),
        ({"up_change": 20}, "10"),
        ({"up": Fraction(5, 4)}, "100/9"),
        ({"up": Decimal("1.2"), "down": 0.9, "step_rate": "5%"}, "200/21"),
        ({"up": 1.2, "down": 0.9, "step_rate": "-4%"}, "25/6"),
        ({"up": 1.2, "down": 0.9, "annual_rate": "10.25%", "maturity": "1/2"}, "200/21"),
        ({"up": 1.2, "down": 0.9, "continuous_rate": "log(1.05)", "maturity": 1}, "200/21"),
        ({"up": 1.2, "down": 0.9, "dividend_yield": "log(25/24)", "maturity": 1}, "4"),
        ({"volatility": "log(5/4)", "maturity": 1}, "100/9"),
        (
            {"volatility": "log(5/4)", "maturity": 1, "tree": "forward", "step_rate": "1/5"},
            "500/27",
        ),
    ],
)
def test_each_key_has_its_own_meaning(model, price):
    assert both(ep.binomial(ep.call(100, exercise="european"), **ONE_STEP, **model)) == mpq(price)


def test_buy_and_sell_costs():
    one_share = ep.option(shares=1, exercise=[0])
    prices = ep.price(ep.binomial(one_share, **ONE_STEP, up=2, buy_cost="3%", sell_cost="1%"))
    assert (prices.ask.exact, prices.bid.exact) == (103, 99)


@pytest.mark.parametrize(
    "expression, function",
    [
        ("S_mean - S_min", lambda S_mean, S_min: S_mean - S_min),
        ("S_mean - S_min", lambda path: sum(path) / len(path) - min(path)),
        ("t * (ask - bid) + K", lambda t, bid, ask, K: t * (ask - bid) + K),
    ],
)
def test_a_function_pays_as_its_expression_does(expression, function):
    model = {"steps": 4, "cost": "1%", "parameters": {"K": 2}, **SHREVE}
    cases = [ep.binomial(ep.option(cash=cash), **model) for cash in (expression, function)]
    assert ep.price(cases[0]) == ep.price(cases[1])


@pytest.mark.parametrize(
    "function, price",
    [
        (lambda t: t / 3, "1/3"),
        (lambda S: 0.1 * S, "1/10"),
        (lambda S: S >= 1.1, "10/21"),
        (lambda t, S: [7, 1.21][t] ** 0.5 + t % 2 + (S * S) ** 0.5, "31/10"),
    ],
)
def test_floats_in_a_function_are_read_as_decimals(function, price):
    option = ep.option(cash=function, exercise="european")
    assert both(ep.binomial(option, steps=1, spot=1, up="11/10")) == mpq(price)


def test_a_function_that_rounds_is_refused():
    with pytest.raises(ep.InputError, match="float"):
        ep.price(ep.binomial(ep.option(cash=lambda S: math.sqrt(S)), steps=1, **SHREVE))


def test_only_the_state_that_is_needed_is_unfolded():
    def size(cash, make=ep.binomial, **model):
        return make(ep.option(cash=cash), steps=10, spot=100, up=2, **model).market.size

    assert size("S") == 66
    assert size("S", ep.trinomial) == 121
    assert size("S", ep.trinomial, down="1/3") == 286
    assert size("S_max") == sum(min(i, t - i) + 1 for t in range(11) for i in range(t + 1))


def test_a_shared_node_splits_when_its_discounts_differ():
    nodes = {
        "root": {"price": 4, "step_rate": "1/4", "next": ["u", "d"]},
        "u": {"price": 8, "step_rate": "1/4", "next": ["top", "middle"]},
        "d": {"price": 2, "step_rate": "1/2", "next": ["middle", "bottom"]},
        **{name: {"price": price} for name, price in [("top", 12), ("middle", 8), ("bottom", 2)]},
    }
    case = ep.Case(nodes=nodes, option=ep.call(7, exercise="european"))
    assert "middle#2" in case.tree.nodes
    assert both(case) == mpq(226, 225)


@pytest.mark.parametrize(
    "text, value",
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1", "1/2"),
        ("1 - 2 - 3", -4),
        ("12/3/2", 2),
        ("2S + 3(S - 1)", 22),
        ("S - 4 1/2", "1/2"),
        ("10% * S", "1/2"),
        ("S²", 25),
        ("3 × S", 15),
        ("(S - 7)⁺ - 3", -3),
        ("(S - 7)^-", 2),
        ("min(S, 3, 4) + abs(-1)", 4),
        ("1 if 4 < S <= 5 else 0", 1),
        ("1 if S > 9 else 2 if S > 1 and S != 5 or S == 0 else 3", 3),
        ("1/(S - 5) if S > 5 else 7", 7),
        ("+".join(["S"] * 5000), 25000),
    ],
    ids=lambda value: str(value)[:20],
)
def test_expressions(text, value):
    assert parse(text, {}, ["S"]).evaluate({"S": mpq(5)}) == mpq(value)


def test_settings(cli):
    assert "ask  6  (exact)" in cli("price", "payoff-formula", "--set", "c=5").out
    assert "ask  6  (exact)" in cli("price", "clinical", "--set", "nodes.u.cash=5").out
    longer = ["--set", "model.steps=3", "--set", "option.exercise=[2, 3]"]
    assert "128/125" in cli("price", "snell-envelope", *longer).out
    assert "no interest" in cli("price", "snell-envelope", "--set", "model.step_rate=").out


@pytest.mark.parametrize(
    "settings, intent",
    [
        (["model.up=0.1"], "up_return"),
        (["model.step_rate=1.05"], 'step_rate = "1/20"'),
        (["model.up=", "model.volatility=20", "model.maturity=1"], 'volatility = "20%"'),
        (["model.up=0.1", "model.down=-0.05"], "down_return"),
    ],
)
def test_a_likely_slip_gets_a_note(cli, settings, intent):
    result = cli("price", "snell-envelope", *(f"--set={setting}" for setting in settings))
    assert "note: " in result.err
    assert intent in result.err


@pytest.mark.parametrize(
    "table, note",
    [
        ("node,price\nroot,2\nu,2", "no node has cash"),
        ("node,price,cash,exercise\nroot,2,0,\nu,2,1,yes", "empty exercise cell"),
        ("node,price,cash,step_rate\nroot,2,0,1%\nu,2.02,1\nuu,2.02,1", "root alone"),
    ],
)
def test_a_doubtful_table_gets_a_note(cli, write, table, note):
    assert note in cli("price", write(table, "tree.csv")).err


def test_a_price_as_a_python_number():
    exact, enclosed = ep.price_side("clinical", "bid"), ep.price_side("hull-put", "bid")
    assert exact == Fraction(6, 5)
    assert (float(exact), f"{enclosed:.4f}", enclosed == 4) == (1.2, "4.4885", False)
    with pytest.raises(ep.UndecidedError):
        assert enclosed == enclosed.lower


def test_a_sound_case_gets_no_note_and_states_its_conventions(cli):
    result = cli("price", "hull-put")
    assert result.err == ""
    assert "continuous_rate r = 10%" in result.out
    assert "settled physically" in result.out


def test_a_written_case_reads_back(write):
    case = ep.binomial(
        ep.put(Fraction(9, 2), exercise=[1]), title='a "b"\n\\', steps=2, cost=0.01, **SHREVE
    )
    read = ep.load(write(as_toml(case.document)))
    assert (read.title, ep.price(read)) == (case.title, ep.price(case))


def test_the_stand_in_keeps_close_quotes_apart():
    digital = ep.option(cash="1 if S > 100 else 0", exercise="european")
    solution = ep.solve(ep.binomial(digital, steps=1, spot=100, volatility="1e-11", maturity=1))
    assert abs(solution.ask - mpq(1, 2)) + abs(solution.bid - mpq(1, 2)) < mpq(1, 1000)


def test_the_stand_in_keeps_recombination_and_ties():
    digital = ep.option(cash="1 if S == 100 * exp(1/10) else 0", exercise="european")
    case = ep.binomial(digital, steps=3, spot=100, up="exp(1/10)")
    tree = ep.solve(case).tree
    assert tree.is_rational
    assert tree["ud"].bid == 100
    assert [node.payoff.cash for node in tree.layer(3)] == [0, 1, 0, 0]
