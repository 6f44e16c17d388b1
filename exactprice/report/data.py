"""The report as JSON, with every fraction whole."""

from collections.abc import Mapping
from typing import Any

from exactprice.casefile import Case
from exactprice.functions import Concave, PiecewiseLinear
from exactprice.market import Node, Path
from exactprice.market.paths import is_unfoldable
from exactprice.pricing.induction import Side
from exactprice.pricing.prices import Price
from exactprice.report.selection import Selection

FORMAT = "exactprice-report/1"


def report_data(case: Case, selection: Selection, stated: Mapping[Side, Price]) -> dict[str, Any]:
    """Everything, unless the selection asks for less. One path stands for a tree with too many."""
    solution = selection.solution
    is_whole = selection.asked_path is None and is_unfoldable(solution.tree)
    nodes = selection.nodes if selection.asked_nodes else list(solution.tree)
    stand_in = solution.stand_in and {
        "note": str(solution.stand_in),
        "ask": str(solution.ask),
        "bid": str(solution.bid),
    }
    return {
        "format": FORMAT,
        "title": case.title,
        **{side: stated[side].to_json() for side in selection.sides},
        "conventions": case.conventions,
        "notes": case.notes,
        "stand_in": stand_in,
        "nodes": [_node(selection, node) for node in nodes],
        "all_paths": is_whole,
        "paths": _paths(selection, None if is_whole else selection.along),
    }


def _node(selection: Selection, node: Node) -> dict[str, Any]:
    solution = selection.solution
    entry: dict[str, Any] = {
        "name": node.name,
        "step": node.step,
        "bid": str(node.bid),
        "ask": str(node.ask),
        "cash": node.payoff and str(node.payoff.cash),
        "shares": node.payoff and str(node.payoff.shares),
        "exercise": node.payoff is not None,
        "discount": str(node.discount),
        "next": list(node.successors),
    }
    if "ask" in selection.sides:
        primal, dual = solution.seller[node.name], solution.dual[node.name]
        entry["seller"] = {letter: _function(getattr(primal, letter)) for letter in "uwvz"}
        entry["seller"] |= {letter.upper(): _function(getattr(dual, letter)) for letter in "uwvz"}
    if "bid" in selection.sides:
        entry["buyer"] = {
            letter: _function(getattr(solution.buyer[node.name], letter)) for letter in "uwvz"
        }
    return entry


def _function(f: PiecewiseLinear | Concave) -> str | dict[str, Any]:
    """In the form that `[claims]` reads."""
    if not f.points:
        return str(f)
    entry: dict[str, Any] = {"points": [[str(x), str(value)] for x, value in f.points]}
    if isinstance(f, PiecewiseLinear):
        entry["slopes"] = [str(f.lines[0].slope), str(f.lines[-1].slope)]
    return entry


def _paths(selection: Selection, along: Path | None) -> list[dict[str, Any]]:
    solution = selection.solution
    entries: dict[Path, dict[str, Any]] = {}
    if "ask" in selection.sides:
        mixed = solution.mixed_stopping(along)
        for path, held in solution.seller_hedge(along=along).items():
            at = mixed[path]
            values = held._asdict() | {"chi": at.chi, "P": at.P, "S": at.S, "lambda": at.exercised}
            values |= {letter: getattr(at, letter) for letter in "pXYZUV"}
            entries[path] = {"path": list(path), "seller": {k: str(x) for k, x in values.items()}}
    if "bid" in selection.sides:
        pair = solution.buyer_martingale() if is_unfoldable(solution.tree) else None
        for path, (held, stop, _) in solution.buyer_hedge(along=along).items():
            mass, price = map(str, pair[path]) if pair else (None, None)
            buyer = {
                "cash": str(held.cash),
                "shares": str(held.shares),
                "stop": stop,
                "P": mass,
                "S": price,
            }
            entries.setdefault(path, {"path": list(path)})["buyer"] = buyer
    return list(entries.values())
