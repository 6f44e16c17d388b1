"""The cases that the oracle sends: the casebook, random markets, and families made to hurt."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby, islice
from random import Random
from typing import Any

from gmpy2 import mpq

from exactprice.casefile import casebook, load
from exactprice.errors import InputError
from exactprice.oracle.random_markets import Shape, random_market
from exactprice.oracle.support import Support
from exactprice.oracle.trial import Request, Trial, nodes_request
from exactprice.pricing.prices import Price
from exactprice.rational import ZERO, rational
from exactprice.verify.tables import TableCell, table_cells

_MOST_STEPS = 120
_TABLES_AS_NODES_UP_TO = 100  # steps; beyond that a request would run to many megabytes
_SMALL = Shape(steps=(1, 2, 2, 3))
_SHAPES = {
    "random": Shape(),
    "ties": replace(_SMALL, cash=(0, 1), shares=(0,), spreads=(ZERO, mpq(1, 2)), edge=mpq(1, 2)),
    "meeting-lines": replace(_SMALL, cash=(3,), shares=(0,), successors=(2, 3, 4)),
    "zero-spread": replace(_SMALL, spreads=(ZERO,)),
    "huge-spread": replace(_SMALL, spreads=(ZERO, mpq(1, 2), mpq(1023, 1024))),
    "near-arbitrage": replace(
        _SMALL, steps=(1, 2), edge=mpq(1, 1024), spreads=(ZERO, mpq(1, 4096))
    ),
    "barred": replace(_SMALL, barred=(False, True, True)),
    "many-successors": replace(_SMALL, steps=(1, 2), successors=(3, 4, 6)),
    "physical": replace(_SMALL, shares=(-2, -1, 1, 1)),
    "american": replace(_SMALL, barred=(False,), successors=(2,), cash=(0, 0, 1, 3, 9)),
}
_PAPER: dict[str, Any] = {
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
_BULL_SPREAD = {
    "payoff": "bull spread",
    "strike": 95.0,
    "upper_strike": 105.0,
    "settlement": "cash",
}


def trials(support: Support | None = None, *, deep: bool = False, seed: int = 0) -> list[Trial]:
    """The cases that suit a program. The same arguments always give the same ones."""
    support = support or Support()
    make = _lattice_families if support.takes_lattices else _node_families
    chosen = list(_casebook(support))
    for family, count, draw in make(support):
        random = Random(f"{seed} {family}")
        count *= 5 if deep else 1
        usable = _usable(support, (draw(random) for _ in range(20 * count)))
        chosen += [
            Trial.from_request(r, f"{family}/{i}") for i, r in enumerate(islice(usable, count))
        ]
    for steps in range(1, _MOST_STEPS + 1):
        request = (
            _long_lattice(steps, support) if support.takes_lattices else _ladder(steps, support)
        )
        chosen.append(Trial.from_request(request, f"steps/{steps}"))
    chosen += _tables(support) if deep else ()
    for trial in chosen:
        trial.sides = support.sides
    return chosen


_Family = tuple[str, int, Callable[[Random], Request]]


def _usable(support: Support, requests: Iterator[Request]) -> Iterator[Request]:
    for request in filter(support.allows, requests):
        if "nodes" in request or _has_a_price(request):  # trees are valid by construction
            yield request


def _has_a_price(request: Request) -> bool:
    try:
        return bool(Trial.from_request(request).case.market)
    except InputError:
        return False


def _casebook(support: Support) -> Iterator[Trial]:
    for name, path in {} if support.takes_lattices else casebook.entries().items():
        case = load(path)
        if "refused" not in case.document["lesson"]:
            request = nodes_request(case.tree)
            if support.allows(request) and _has_a_price(request):
                yield Trial.from_request(request, f"casebook/{name}")


def _node_families(support: Support) -> Iterator[_Family]:
    def draw(shape: Shape, random: Random) -> Request:
        return nodes_request(random_market(random, support.narrowed(shape)).unchecked_market.tree())

    def rich_at_start(random: Random) -> Request:
        request = draw(_SMALL, random)
        request["nodes"][0] |= {"cash": 64.0, "shares": 0.0, "exercise": True}
        return request

    def rescaled(random: Random) -> Request:
        request, factor = draw(_SMALL, random), random.choice([2.0**-20, 2.0**30])
        for node in request["nodes"]:
            node.update({key: node[key] * factor for key in ("bid", "ask", "cash")})
        return request

    def negative_rate(random: Random) -> Request:
        lattice = _narrowed(support, _random_lattice(random)) | {"steps": random.randint(1, 4)}
        lattice |= {"rate": -0.03, **(_BULL_SPREAD if support.binomial else {})}
        return nodes_request(Trial.from_request({"lattice": lattice}).case.tree)

    for family, shape in _SHAPES.items():
        yield family, 60 if family in ("random", "american") else 15, partial(draw, shape)
    yield "exercise-at-start", 10, rich_at_start
    yield "extreme-scale", 15, rescaled
    yield "negative-rate", 10, negative_rate


def _ladder(steps: int, support: Support) -> Request:
    """A long tree that stays narrow: two nodes a step, each leading to both of the next."""
    nodes = []
    for step in range(steps + 1):
        following = [f"hi{step + 1}", f"lo{step + 1}"] if step < steps else []
        for name, side in (("hi", 1), ("lo", -1)) if step else (("root", 0),):
            price, spread = 256.0 + side * step, 0.0 if support.zero_cost else 0.25 * (step % 4)
            quotes = {"bid": price - spread, "ask": price + spread}
            payoff = {"cash": max(256.0 - price, 0.0) + (step == steps), "shares": 0.0}
            nodes.append(
                {
                    "name": f"{name}{step or ''}",
                    **quotes,
                    **payoff,
                    "exercise": True,
                    "next": following,
                }
            )
    return {"nodes": nodes}


def _lattice_families(support: Support) -> Iterator[_Family]:
    def draw(changes: Callable[[Random], dict[str, Any]], random: Random) -> Request:
        return {"lattice": _narrowed(support, _random_lattice(random) | changes(random))}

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


def _random_lattice(random: Random) -> dict[str, Any]:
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
    lattice = _PAPER | {key: random.choice(values) for key, values in choices.items()}
    return lattice | (_BULL_SPREAD if random.randrange(5) == 0 else {})


def _narrowed(support: Support, lattice: dict[str, Any]) -> dict[str, Any]:
    limits: list[tuple[bool, str, Any]] = [
        (support.zero_cost, "cost", 0.0),
        (support.binomial, "kind", "binomial"),
        (support.american, "exercise", "american"),
        (support.no_dividends, "dividend_yield", 0.0),
    ]
    lattice = lattice | {key: value for applies, key, value in limits if applies}
    is_spread = lattice["payoff"] == "bull spread"
    return {key: value for key, value in lattice.items() if key != "upper_strike" or is_spread}


def _long_lattice(steps: int, support: Support) -> Request:
    """An odd maturity, so that a step count worked out from floats can come out wrong."""
    cost = 0.005 if steps % 10 == 0 else 0.0
    return {"lattice": _narrowed(support, _PAPER | {"steps": steps, "maturity": 0.7, "cost": cost})}


def _tables(support: Support) -> Iterator[Trial]:
    half = mpq(1, 2 * 10**12)
    for _, group in groupby(sorted(table_cells(), key=_cell_name), key=_cell_name):
        cells = list(group)
        known = {
            c.side: Price(rational(c.proven) - half, rational(c.proven) + half, 11) for c in cells
        }
        cell = cells[0]
        payoff, kind = cell.table.split("-")
        lattice = _PAPER | {
            "kind": kind,
            "steps": cell.steps,
            "cost": float(cell.cost_percent) / 100,
        }
        request = {"lattice": lattice | (_BULL_SPREAD if payoff == "bull" else {})}
        needs_lapse_nodes = support.binomial and payoff == "put"
        if support.allows(request) and support.takes_lattices:
            yield Trial(_cell_name(cell), request.copy, known)
        elif (
            support.allows(request)
            and cell.steps <= _TABLES_AS_NODES_UP_TO
            and not needs_lapse_nodes
        ):
            yield Trial(_cell_name(cell), partial(_cell_nodes, cell), known)


def _cell_name(cell: TableCell) -> str:
    return f"tables/{cell.table}/{cell.steps:04}/{cell.cost_percent}%"


def _cell_nodes(cell: TableCell) -> Request:
    return nodes_request(cell.case.tree)
