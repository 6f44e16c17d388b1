"""Writing certificates. docs/certificates.md specifies the format, and `checker.py` checks it."""

from itertools import pairwise
from typing import Any

from gmpy2 import mpq

from exactprice.api import solve
from exactprice.casefile import CaseLike, load
from exactprice.functions import PiecewiseLinear
from exactprice.market import Node, Tree
from exactprice.pricing.induction import NodeFunctions

FORMAT = "exactprice-certificate/1"


def certify(case: CaseLike) -> dict[str, Any]:
    """A certificate of both prices, ready for `json.dump`. An irrational case gets a stand-in."""
    case = load(case)
    solution = solve(case)
    with case.blamed():
        return {
            "format": FORMAT,
            "title": case.title,
            "description": case.conventions,
            "stand_in": solution.stand_in is not None,
            "ask": str(solution.ask),
            "bid": str(solution.bid),
            "nodes": certified_nodes(solution.tree),
            "seller": {n.name: _evidence(n, solution.seller[n.name]) for n in solution.tree},
            "buyer": {n.name: _evidence(n, solution.buyer[n.name]) for n in solution.tree},
        }


def certified_nodes(tree: Tree) -> list[dict[str, Any]]:
    """The market as a certificate holds it."""
    return [
        {
            "name": node.name,
            "bid": str(node.bid),
            "ask": str(node.ask),
            "payoff": node.payoff and [str(amount) for amount in node.payoff],
            "next": list(node.successors),
        }
        for node in tree
    ]


def _evidence(node: Node, at: NodeFunctions[PiecewiseLinear]) -> dict[str, Any]:
    if not node.successors:
        return {"z": _lines(at.z)}
    targets = [str(y) for y in _targets(at.w, at.v)]
    return {"w": _lines(at.w), "v": _lines(at.v), "targets": targets, "z": _lines(at.z)}


def _lines(function: PiecewiseLinear) -> str | list[list[str]]:
    if function.infinity:
        return str(function.infinity)
    return [[str(slope), str(intercept)] for slope, intercept in function.lines]


def _targets(w: PiecewiseLinear, v: PiecewiseLinear) -> list[mpq]:
    """The holdings worth trading to: the corners of w at which v touches it and then leaves it."""
    if v.infinity:
        return []
    corners = zip(w.breakpoints, pairwise(w.lines), strict=True)
    shared = set(zip(v.breakpoints, pairwise(v.lines), strict=True))
    return [y for y, lines in corners if (y, lines) not in shared and v.at(y) == w.at(y)]
