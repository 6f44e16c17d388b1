"""The `[option]` table: the payoff, the exercise dates, and whether the option may lapse."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from gmpy2 import mpq

from exactprice.casefile.expression import parse
from exactprice.casefile.python_payoff import python_payoff
from exactprice.casefile.section import Section, read_number, whole_number
from exactprice.errors import InputError, located
from exactprice.market import Amount, Option
from exactprice.market.option import NODE_VARIABLES, PATH_VARIABLES
from exactprice.rational import ONE, ZERO, brief

OPTION_KEYS = ("payoff", "strike", "settlement", "cash", "shares", "exercise", "lapse")
VARIABLES = (*NODE_VARIABLES, *PATH_VARIABLES)


def read_option(
    table: Any, steps: int, parameters: Mapping[str, mpq], conventions: list[str]
) -> Option:
    option = Section("[option]", table, OPTION_KEYS, parameters)
    if "payoff" not in option and "strike" in option and ("cash" in option or "shares" in option):
        raise option.error("with cash or shares, name it under [parameters] instead", "strike")
    if re.search(r"[(\d]", str(option.table.get("payoff"))):
        raise option.error('is "put" or "call". Give an expression as cash = "..."', "payoff")
    style = option.one_of(["payoff", "strike", "settlement"], ["cash", "shares"])
    amounts = None
    if style == 0:
        amounts = _put_or_call(option, conventions)
    elif style == 1:
        amounts = _amount(option, "cash"), _amount(option, "shares")
        parts = [f"{key} = {_written(option, key)}" for key in ("cash", "shares") if key in option]
        conventions.append(f"payoff: {', '.join(parts)}")
    exercise, described = _exercise(option, steps)
    lapse = option.flag("lapse", style == 0)
    ending = "the holder may let it lapse" if lapse else "it must be exercised (no lapse)"
    conventions.append(f"{described}; {ending}")
    return Option(amounts, exercise, lapse)


def _put_or_call(option: Section, conventions: list[str]) -> tuple[Amount, Amount]:
    option.require("payoff", 'a strike belongs to payoff = "put" or "call"')
    kind, strike = option.choice("payoff", ["put", "call"]), option.number("strike")
    shares = -ONE if kind == "put" else ONE
    if option.choice("settlement", ["physical", "cash"]) == "physical":
        delivered = f"{brief(-shares * strike)} in cash and {shares} share"
        conventions.append(f"{kind}, strike {brief(strike)}, settled physically: {delivered}")
        return Amount.constant(-shares * strike), Amount.constant(shares)
    formula = "max(K - S, 0)" if kind == "put" else "max(S - K, 0)"
    conventions.append(f"{kind}, strike K = {brief(strike)}, settled in cash: {formula}")
    return parse(formula, {"K": strike}, VARIABLES), Amount.constant(ZERO)


def _amount(option: Section, key: str) -> Amount:
    value = option.table.get(key, 0)
    with located(option.at(key)):
        if isinstance(value, str):
            return parse(value, option.parameters, VARIABLES)
        if callable(value):
            return python_payoff(value, option.parameters)
        return Amount.constant(read_number(value, option.parameters))


def _written(option: Section, key: str) -> str:
    value = option.table[key]
    return "a Python function" if callable(value) else " ".join(str(value).split())


def _exercise(option: Section, steps: int) -> tuple[frozenset[int] | None, str]:
    given = option.table.get("exercise", "american")
    if isinstance(given, str) or not isinstance(given, Iterable):
        if not isinstance(given, str) or re.search(r"(?i)bermud|\d", given):
            problem = 'expected "american", "european" or a list of steps, such as [1, 3]'
            raise option.error(problem, "exercise")
        if option.choice("exercise", ["american", "european"]) == "american":
            return None, "American exercise, from step 0"
        return frozenset([steps]), f"European exercise, at step {steps}"
    with located(option.at("exercise")):
        dates = {whole_number(read_number(step, option.parameters), "a step") for step in given}
        if not dates or min(dates) < 0 or max(dates) > steps:
            raise InputError(f"list one or more steps from 0 to {steps}")
    return frozenset(dates), f"Bermudan exercise, at steps {', '.join(map(str, sorted(dates)))}"
