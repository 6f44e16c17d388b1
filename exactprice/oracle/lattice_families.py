"""Families of lattice requests, made to hurt."""

from collections.abc import Callable, Iterator
from functools import partial
from random import Random
from typing import Any

from exactprice.oracle.support import Support
from exactprice.oracle.trial import Family, Request

PAPER: dict[str, Any] = {
    "kind": "binomial",
    "steps": 20,
    "spot": 100.0,
    "strike": 100.0,
    "volatility": 0.2,
    "maturity": 0.25,
    "rate": 0.1,
    "dividend_yield": 0.0,
    "cost": 0.0,
    "cost_at_start": False,
    "payoff": "put",
    "settlement": "physical",
    "exercise": "american",
}
BULL_SPREAD = {
    "payoff": "bull spread",
    "strike": 95.0,
    "upper_strike": 105.0,
    "settlement": "cash",
}


def lattice_families(support: Support) -> Iterator[Family]:
    def draw(changes: Callable[[Random], dict[str, Any]], random: Random) -> Request:
        return {"lattice": narrowed(support, random_lattice(random) | changes(random))}

    families: dict[str, Callable[[Random], dict[str, Any]]] = {
        "random": lambda random: {},
        "ties": lambda random: {"strike": 100.0, "rate": 0.0, "dividend_yield": 0.0},
        "huge-spread": lambda random: {"cost": random.choice([0.25, 0.875])},
        "near-arbitrage": lambda random: {
            "steps": 1,
            "maturity": 1.0,
            "volatility": 0.125,
            "rate": 0.1249,
            "dividend_yield": 0.0,
        },
        "exercise-at-start": lambda random: {"payoff": "put", "strike": 200.0, "rate": 0.125},
        "extreme-scale": lambda random: (
            dict.fromkeys(["spot", "strike"], random.choice([1e-4, 1e9])) | {"payoff": "call"}
        ),
        "negative-rate": lambda random: {"rate": -0.03},
    }
    for family, changes in families.items():
        yield family, 60 if family == "random" else 8, partial(draw, changes)


def random_lattice(random: Random) -> dict[str, Any]:
    choices: dict[str, list[Any]] = {
        "kind": ["binomial", "binomial", "trinomial"],
        "steps": [1, 2, 3, 4, 5, 8, 13],
        "strike": [80.0, 95.0, 100.0, 110.0],
        "volatility": [0.125, 0.2, 0.5],
        "maturity": [0.25, 0.5, 1.0],
        "rate": [0.0, 0.03125, 0.1],
        "dividend_yield": [0.0, 0.0, 0.0625],
        "cost": [0.0, 0.0025, 0.02],
        "cost_at_start": [True, False],
        "payoff": ["put", "call"],
        "settlement": ["physical", "cash"],
        "exercise": ["american", "american", "european"],
    }
    lattice = PAPER | {key: random.choice(values) for key, values in choices.items()}
    return lattice | (BULL_SPREAD if random.randrange(5) == 0 else {})


def narrowed(support: Support, lattice: dict[str, Any]) -> dict[str, Any]:
    limits: list[tuple[bool, str, Any]] = [
        (support.zero_cost, "cost", 0.0),
        (support.binomial, "kind", "binomial"),
        (support.american, "exercise", "american"),
        (support.no_dividends, "dividend_yield", 0.0),
    ]
    lattice = lattice | {key: value for applies, key, value in limits if applies}
    is_spread = lattice["payoff"] == "bull spread"
    return {key: value for key, value in lattice.items() if key != "upper_strike" or is_spread}


def long_lattice(steps: int, support: Support) -> Request:
    """An odd maturity, so that a step count worked out from floats can come out wrong."""
    cost = 0.005 if steps % 10 == 0 else 0.0
    return {"lattice": narrowed(support, PAPER | {"steps": steps, "maturity": 0.7, "cost": cost})}
