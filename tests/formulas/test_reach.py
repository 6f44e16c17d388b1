"""Formulas in any key, with very long numbers, very near their ends, and as pictures."""

import io
import json
import math
import sys
from fractions import Fraction
from functools import partial

import pytest
import sympy
import tqdm

import exactprice as ep
from exactprice.formulas.writing import as_latex, as_text

MODEL = {"spot": 4, "up": 2, "down": "1/2", "steps": 1}
CALL = {"model": MODEL, "option": {"payoff": "call", "strike": 4}}


def paying(cash):
    return {"parameters": {"x": 1}, "model": MODEL, "option": {"cash": cash}}


def test_a_key_gives_what_a_parameter_in_its_place_does(cli):
    named = ep.formula("payoff-formula", "c", 0, 12)
    data = json.loads(cli("formula", "clinical", "--vary", "nodes.u.cash=0..12", "--json").out)
    assert data["parameter"] == "nodes_u_cash"
    formulas = [sympy.sympify(piece["formula"]).subs("nodes_u_cash", "c") for piece in data["ask"]]
    assert list(map(sympy.factor, formulas)) == [piece.formula for piece in named.ask]
    assert ep.formula("payoff-formula", "parameters.c", 0, 12) == named


def test_keys_in_a_local_formula():
    result = ep.local_formula(CALL, ["model.up", "option.strike"])
    up, strike = result.symbols
    assert sympy.cancel(result.ask - (4 * up - strike) / (2 * up - 1)) == 0


@pytest.mark.parametrize(
    "varied, message",
    [
        ("model.upp=1..2", "Did you mean 'up'"),
        ("model.steps=1..3", "Use sweep"),
        ("option.payoff=1..2", "unknown value"),
        ("strike=1..2", "option.strike"),
        ("model.cost", "gives no value"),
        ("model.up,model.up", "each once"),
    ],
)
def test_a_key_that_cannot_vary(cli, write, varied, message):
    run = cli("formula", write(json.dumps(CALL), "call.json"), "--vary", varied)
    assert run.status == 2 and message in run.err


@pytest.mark.parametrize("degree", [2, 3])
def test_a_value_very_near_an_irrational_end(degree):
    result = ep.formula(paying(f"max(x^{degree} + x, 3)"), "x", 0, 2)
    below, above = Fraction(1), Fraction(2)
    for _ in range(1500):
        middle = (below + above) / 2
        below, above = (middle, above) if middle**degree + middle < 3 else (below, middle)
    assert result.at("ask", below) == 3
    assert result.at("ask", above) == above**degree + above


@pytest.mark.parametrize("style", ["text", "json", "latex"])
@pytest.mark.parametrize("varied", ["x", "x=0..1"])
def test_numbers_longer_than_python_will_print(cli, write, style, varied):
    limit, case = sys.get_int_max_str_digits(), paying("x / (10^5000 + 1)")
    run = cli("formula", write(json.dumps(case), "c.json"), "--vary", varied, "--format", style)
    assert run.status == 0 and "1" + "0" * 4999 + "1" in "".join(run.out.split())
    assert len(repr(ep.formula(case, "x", 0, 1)) + repr(ep.local_formula(case, ["x"]))) > 20_000
    assert sys.get_int_max_str_digits() == limit


@pytest.mark.parametrize("power", ["x^2", "x^2 + x", "x^3"])
def test_an_irrational_end_with_long_coefficients(cli, write, power):
    case = paying(f"max({power}, 3 + 10^-400)")
    end = ep.formula(case, "x", 0, 2).ask[0].end
    assert abs(sympy.sympify(power).subs("x", end.evalf(30)) - 3) < 1e-25
    assert cli("formula", write(json.dumps(case), "c.json"), "--vary", "x=0..2").status == 0


def test_short_numbers_are_written_as_sympy_writes_them():
    for text in "-3/4", "-2", "x/2 - 1/3", "-3*(x + 1)/(4*x**2)", "sqrt(5)/2 - 1/2", "x**(-2)":
        value = sympy.sympify(text)
        assert (as_text(value), as_latex(value, {})) == (str(value), sympy.latex(value))


def test_an_awkward_name_is_set_as_mathematics():
    case = {"parameters": {"σ_é": 2}, "model": MODEL, "option": {"cash": "σ_é"}}
    assert r"\mathit{{\sigma}\_\text{[U+00E9]}}" in ep.local_formula(case, ["σ_é"])._repr_latex_()


def test_plot_draws_the_prices():
    from matplotlib.figure import Figure

    axes = Figure().subplots()
    assert ep.formula(CALL, "model.up", "3/4", 3).plot(axes, color="red") is axes
    assert [text.get_text() for text in axes.get_legend().texts] == ["arbitrage", "ask", "bid"]
    points = [point for line in axes.lines for point in line.get_xydata()]
    assert len(points) > 100
    assert all(math.isclose(y, (4 * up - 4) / (2 * up - 1)) for up, y in points)


@pytest.mark.parametrize(
    "work, label",
    [
        (partial(ep.formula, CALL, "model.up", 2, 3), "algebra"),
        (partial(ep.local_formula, CALL, ["model.up"]), "algebra"),
        (partial(ep.sweep, CALL, {"model.up": [2, 3]}), "reading"),
    ],
)
def test_progress_is_shown_if_wanted(work, label, monkeypatch):
    terminal, bar = type("Terminal", (io.StringIO,), {"isatty": lambda _: True})(), tqdm.tqdm
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(tqdm, "tqdm", lambda **given: bar(**given | {"delay": 0}))
    work()
    assert not terminal.getvalue()
    work(progress=True)
    assert label in terminal.getvalue()
