"""The `[model]` table: a lattice from its parameters.

Books use one letter for different things, so every convention has a key of its own. What was
understood goes into `conventions`, to be printed with the results.
"""

from collections.abc import Mapping
from typing import Any

from gmpy2 import mpq

from exactprice import limits, reals
from exactprice.casefile.section import Section, whole_number
from exactprice.casefile.slips import likely_slips
from exactprice.errors import located
from exactprice.field import FieldElement
from exactprice.market import Lattice
from exactprice.rational import ONE, ZERO, brief

_FACTORS = ("up", "middle", "down")
_RETURNS = ("up_return", "middle_return", "down_return")
_CHANGES = ("up_change", "middle_change", "down_change")
RATES = ("step_rate", "continuous_rate", "annual_rate")
MODEL_KEYS = (
    *("kind", "steps", "spot", *_FACTORS, *_RETURNS, *_CHANGES, "volatility", "maturity", "tree"),
    *(*RATES, "dividend_yield", "cost", "buy_cost", "sell_cost", "cost_at_start"),
)
_HINTS = dict.fromkeys(
    ["r", "rate", "interest", "interest_rate"],
    "Say which: step_rate, continuous_rate or annual_rate.",
)


def read_model(
    table: Any, parameters: Mapping[str, mpq], conventions: list[str], notes: list[str]
) -> Lattice:
    model = Section("[model]", table, MODEL_KEYS, parameters, _HINTS)
    notes += likely_slips(model)
    kind = model.choice("kind", ["binomial", "trinomial"])
    given_steps = model.above(0, "steps")
    with located(model.at("steps")):
        steps = whole_number(given_steps, "the number of steps")
        limits.require(steps, limits.STEPS, "steps")
    spot = model.above(0, "spot")
    model.above(0, "maturity", ONE)
    conventions.append(f"{kind} lattice, {steps} step{'s' * (steps > 1)}, spot {brief(spot)}")

    rates: list[str] = []
    growth, dividend_growth = _growth(model, steps, rates), ONE
    if "dividend_yield" in model:
        exponent = model.number("dividend_yield") * _step_length(model, steps, "dividend_yield")
        with located(model.at("dividend_yield")):
            dividend_growth = reals.exp(exponent)
        rates.append(
            f"dividends at the continuous yield {model.written('dividend_yield')} are reinvested "
            "free of cost; one share means one share at step 0 with all that it has earned"
        )
    moves, additive = _moves(model, kind, steps, growth / dividend_growth, conventions)
    if additive and (lowest := spot + steps * min(moves)) <= 0:
        raise model.error(f"the price falls to {brief(lowest)}, but must stay above 0")
    conventions += rates
    buy_cost, sell_cost, at_start = _costs(model, conventions)
    return Lattice(
        steps, spot, moves, additive, growth, dividend_growth, buy_cost, sell_cost, at_start
    )


def _step_length(model: Section, steps: int, needed_by: str) -> mpq:
    model.require("maturity", f"{needed_by} is per year, so the length of a step is needed")
    return model.number("maturity") / steps


def _growth(model: Section, steps: int, conventions: list[str]) -> mpq:
    which = model.one_of(*([key] for key in RATES))
    if which is None:
        conventions.append("no interest")
        return ONE
    key = RATES[which]
    if key == "step_rate":
        growth, rule = 1 + model.above(-1, key), "1 + r"
    else:
        years = _step_length(model, steps, key)
        rate = model.number(key) if key == "continuous_rate" else model.above(-1, key)
        with located(model.at(key)):
            if key == "continuous_rate":
                growth, rule = reals.exp(rate * years), f"exp(r h), h = {brief(years)}"
            else:
                growth, rule = reals.power(1 + rate, years), f"(1 + r)^h, h = {brief(years)}"
    conventions.append(
        f"{key} r = {model.written(key)}: the bond grows by {brief(growth)} a step ({rule})"
    )
    return growth


def _moves(
    model: Section, kind: str, steps: int, drift: mpq, conventions: list[str]
) -> tuple[tuple[mpq, ...], bool]:
    """Up, middle and down; and whether they are added rather than multiplied."""
    style = model.one_of(_FACTORS, _RETURNS, _CHANGES, ["volatility", "tree"])
    for key in _FACTORS[1], _RETURNS[1], _CHANGES[1]:
        if key in model and kind == "binomial":
            raise model.error('a middle move needs kind = "trinomial"', key)
    rule = ""
    match style:
        case None:
            raise model.error("give the moves: up, up_return, up_change or volatility")
        case 0:
            up = model.above(0, "up")
            moves = [up, model.above(0, "middle", ONE), model.above(0, "down", 1 / up)]
        case 1:
            model.require("down_return", "it could be -up_return, or make down = 1/up")
            defaults = zip(_RETURNS, (None, ZERO, None), strict=True)
            moves = [1 + model.above(-1, key, default) for key, default in defaults]
        case 2:
            up = model.number("up_change")
            moves = [up, model.number("middle_change", ZERO), model.number("down_change", -up)]
        case _:
            moves, rule = _volatility_moves(model, steps, drift)
    named = [
        pair
        for pair in zip(_FACTORS, moves, strict=True)
        if kind == "trinomial" or pair[0] != "middle"
    ]
    listed = ", ".join(f"{name} {brief(move)}" for name, move in named)
    conventions.append(
        f"a step {'adds' if style == 2 else 'multiplies the price by'}: {listed}{rule}"
    )
    return tuple(move for _, move in named), style == 2


def _volatility_moves(model: Section, steps: int, drift: mpq) -> tuple[list[mpq], str]:
    volatility, years = model.number("volatility"), _step_length(model, steps, "volatility")
    if volatility < 0:
        raise model.error("cannot be negative", "volatility")
    with located(model.at("volatility")):
        jump = reals.exp(volatility * reals.sqrt(years))
    tree = model.choice("tree", ["crr", "forward"])
    middle, centre = (ONE, "") if tree == "crr" else (drift, "(r - q) h ")
    rule = f" ({tree}: exp({centre}+/- {model.written('volatility')} sqrt(h)), h = {brief(years)})"
    return [middle * jump, middle, middle / jump], rule


def _costs(model: Section, conventions: list[str]) -> tuple[mpq, mpq, bool]:
    is_shared = model.one_of(["cost"], ["buy_cost", "sell_cost"]) == 0
    keys = ("cost", "cost") if is_shared else ("buy_cost", "sell_cost")
    buy, sell = (model.number(key, ZERO) for key in keys)
    for key, cost in zip(keys, (buy, sell), strict=True):
        if cost < 0:
            raise model.error("cannot be negative", key)
    if sell >= 1:
        raise model.error('must be below 1, or the bid is not above 0. For 1%, write "1%"', keys[1])
    at_start = model.flag("cost_at_start", True)
    if isinstance(buy + sell, FieldElement) or buy + sell:
        when = "at every step" if at_start else "from step 1; no spread at step 0"
        conventions.append(f"ask (1 + {brief(buy)}) S and bid (1 - {brief(sell)}) S {when}")
    else:
        conventions.append("no transaction costs")
    return buy, sell, at_start
