"""The report as JSON, with every fraction whole."""

from typing import Any

from exactprice.api import price_side, solve
from exactprice.casefile import Case
from exactprice.functions import Concave, PiecewiseLinear
from exactprice.market import Node, Path
from exactprice.market.paths import is_unfoldable
from exactprice.pricing.prices import Price
from exactprice.report.choices import Choices
from exactprice.report.selection import Selection

FORMAT = "exactprice-report/1"


def report_data(case: Case, choices: Choices) -> dict[str, Any]:
    """Everything, unless the selection asks for less. One path stands for a tree with too many."""
    solution = solve(case)
    selection = Selection(solution, choices)
    prices: dict[str, Price] = {}
    for side in choices.sides:
        own = getattr(solution, side)
        prices[side] = price_side(case, side) if solution.stand_in else Price(own, own)
    if case.market.probabilities:
        prices["value"] = price_side(case, "value")
    is_whole = choices.path is None and is_unfoldable(solution.tree)
    nodes = selection.nodes if choices.nodes else list(solution.tree)
    stand_in = solution.stand_in and {
        "note": str(solution.stand_in),
        "ask": str(solution.ask),
        "bid": str(solution.bid),
    }
    return {
        "format": FORMAT,
        "title": case.title,
        **{name: price.to_json() for name, price in prices.items()},
        **({"money": choices.money} if choices.money else {}),
        "conventions": case.conventions,
        "notes": case.notes,
        "stand_in": stand_in,
        "nodes": [_node(selection, node) for node in nodes],
        "all_paths": is_whole,
        "paths": _paths(selection, None if is_whole else selection.along),
    }


def _node(selection: Selection, node: Node) -> dict[str, Any]:
    solution, money = selection.solution, selection.money
    node = money.node(node)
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
    if "ask" in selection.choices.sides:
        primal = money.functions(node, solution.seller[node.name])
        dual = money.functions(node, solution.dual[node.name])
        entry["seller"] = {letter: _function(getattr(primal, letter)) for letter in "uwvz"}
        entry["seller"] |= {letter.upper(): _function(getattr(dual, letter)) for letter in "uwvz"}
    if "bid" in selection.choices.sides:
        buyer = money.functions(node, solution.buyer[node.name])
        entry["buyer"] = {letter: _function(getattr(buyer, letter)) for letter in "uwvz"}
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
    solution, money, tree = selection.solution, selection.money, selection.solution.tree
    entries: dict[Path, dict[str, Any]] = {}
    if "ask" in selection.choices.sides:
        mixed = solution.mixed_stopping(along)
        for path, held in solution.seller_hedge(along=along).items():
            at = money.mixed_stop(tree[path[-1]], mixed[path])
            held = money.portfolio(tree[path[-1]], held)
            values = held._asdict() | {"chi": at.chi, "P": at.P, "S": at.S, "lambda": at.exercised}
            values |= {letter: getattr(at, letter) for letter in "pXYZUV"}
            entries[path] = {"path": list(path), "seller": {k: str(x) for k, x in values.items()}}
    if "bid" in selection.choices.sides:
        pair = solution.buyer_martingale() if is_unfoldable(solution.tree) else None
        for path, (held, stop, _) in solution.buyer_hedge(along=along).items():
            node = tree[path[-1]]
            held = money.portfolio(node, held)
            buyer = {
                "cash": str(held.cash),
                "shares": str(held.shares),
                "stop": stop,
                "P": str(pair[path].P) if pair else None,
                "S": str(money.price(node, pair[path].S)) if pair else None,
            }
            entries.setdefault(path, {"path": list(path)})["buyer"] = buyer
    return list(entries.values())
