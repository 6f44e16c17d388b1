"""Random trees that are free of arbitrage by construction.

A martingale is drawn first, backwards from the leaves, and the spreads are then put around it.
Every number is a short binary fraction, so it is a double as it stands, and ties are frequent.
"""

from dataclasses import dataclass
from random import Random
from typing import Any

from gmpy2 import mpq

from exactprice.casefile import Case
from exactprice.rational import ZERO

_QUARTER = mpq(1, 4)


@dataclass(frozen=True)
class Shape:
    """The kind of market to draw. Each tuple lists choices, and a repeat makes one more likely."""

    steps: tuple[int, ...] = (1, 2, 2, 3, 3, 4)
    successors: tuple[int, ...] = (1, 2, 2, 2, 3, 4)
    spreads: tuple[mpq, ...] = (ZERO, ZERO, mpq(1, 64), mpq(1, 8), mpq(1, 4), mpq(15, 16))
    """Distances of a quote from the martingale, as parts of it."""
    cash: tuple[int, ...] = (0, 0, 0, 1, 2, 3, 5, 9, -2, -6)
    shares: tuple[int, ...] = (0, 0, 0, 0, -1, 1, 2)
    barred: tuple[bool, ...] = (False, False, False, True)
    edge: mpq = _QUARTER
    """The least weight on each end of the successors' range. Small values are near arbitrage."""


def random_market(random: Random, shape: Shape | None = None) -> Case:
    shape = shape or Shape()
    successors = _random_graph(random, shape)
    martingale: dict[str, mpq] = {}
    for name in reversed(successors):
        later = [martingale[successor] for successor in successors[name]]
        if not later:
            martingale[name] = mpq(random.randint(1, 8) * 4)
        else:
            weight = random.choice([shape.edge, mpq(1, 2), 1 - shape.edge])
            martingale[name] = weight * min(later) + (1 - weight) * max(later)
    nodes: dict[str, dict[str, Any]] = {}
    never_exercisable = {"root"}
    for name, following in successors.items():
        price, shares = martingale[name], random.choice(shape.shares)
        below = random.choice(shape.spreads)
        above = below if random.choice([True, False]) else random.choice(shape.spreads)
        is_last_chance = name in never_exercisable and not following
        barred = random.choice(shape.barred) and not is_last_chance
        if barred and name in never_exercisable:
            never_exercisable.update(following)
        nodes[name] = {
            "bid": price * (1 - below),
            "ask": price * (1 + above),
            "cash": random.choice(shape.cash) - shares * int(price),
            "shares": shares,
            "exercise": not barred,
            "next": following,
        }
    return Case(nodes=nodes)


def _random_graph(random: Random, shape: Shape) -> dict[str, list[str]]:
    """Each node's successors, parents first."""
    may_share = random.choice([False, True])
    successors: dict[str, list[str]] = {"root": []}
    layer = ["root"]
    for step in range(1, random.choice(shape.steps) + 1):
        following: list[str] = []
        for name in layer:
            for _ in range(random.choice(shape.successors)):
                reusable = [other for other in following if other not in successors[name]]
                if may_share and reusable and random.choice([True, False]):
                    successors[name].append(random.choice(reusable))
                else:
                    following.append(f"n{step}_{len(following)}")
                    successors[name].append(following[-1])
        successors |= {name: [] for name in following}
        layer = following
    return successors
