"""The usual mistakes, and the prices they lead to. `check` and the oracle both name them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from gmpy2 import mpq

from exactprice.casefile import Case
from exactprice.casefile.model import RATES
from exactprice.errors import ExactPriceError, InputError
from exactprice.functions import Concave, PiecewiseLinear, concave_cap, minimum
from exactprice.market import Market, Node, Portfolio
from exactprice.market.arbitrage import require_no_arbitrage
from exactprice.pricing.induction import BUYER, Side, every_node, price_from
from exactprice.pricing.prices import Price, Request, price_market
from exactprice.pricing.pure import best_pure_stopping
from exactprice.rational import ZERO

_MOST_NODES = 12_000
_EXACT_UP_TO = 300  # nodes

_Outcome: TypeAlias = Callable[[], Price | Market]


def mistaken_prices(case: Case, side: Side) -> dict[str, Price | None]:
    """The price that each usual mistake gives, or None if it gives none, as by making an arbitrage.

    Large cases get no diagnosis.
    """
    if case.market.size > _MOST_NODES:
        return {}
    request = Request(20, "auto" if case.market.size <= _EXACT_UP_TO else "enclose")
    prices: dict[str, Price | None] = {}
    for name, outcome in _mistakes(case, side, request):
        try:
            result = outcome()
            prices[name] = (
                price_market(result, side, request) if isinstance(result, Market) else result
            )
        except ExactPriceError:
            prices[name] = None
    return prices


def _mistakes(case: Case, side: Side, request: Request) -> Iterator[tuple[str, _Outcome]]:
    other: Side = "bid" if side == "ask" else "ask"
    yield "bid and ask swapped", lambda: price_market(case.market, other, request)
    if case.market.size <= _EXACT_UP_TO:
        if side == "ask":
            yield "pure stopping times only", partial(_pure_only, case)
        else:
            yield "the buyer's functions made convex", partial(_convex_buyer, case)
    yield "no early exercise", partial(_barred, case, lambda step: step < case.steps)
    yield "no exercise at step 0", partial(_barred, case, lambda step: step == 0)
    yield "no exercise at the last step", partial(_barred, case, lambda step: step == case.steps)
    yield "mid prices, with no spread", partial(_altered, case, _at_mid_price)
    yield "no discounting", partial(_altered, case, _undiscounted)
    yield "no discounting, and no interest", partial(_without_interest, case)
    yield "cash for physical settlement", partial(_altered, case, _settled_in_cash)
    if case.document.get("option", {}).get("payoff"):
        yield (
            "physical for cash settlement",
            lambda: case.changed({"option.settlement": None}).market,
        )
    if case.option.lapse:
        yield "no lapse", lambda: case.changed({"option.lapse": False}).market
    has_spread = case.market.root.bid != case.market.root.ask
    yield f"{'no ' * has_spread}cost at step 0", partial(_other_start, case, has_spread)


def _altered(case: Case, change: Callable[[Node], Node]) -> Market:
    tree = case.tree.with_nodes(change)
    require_no_arbitrage(tree)
    tree.require_exercise_dates()
    return tree


def _barred(case: Case, is_barred: Callable[[int], bool]) -> Market:
    return _altered(case, lambda node: replace(node, payoff=None) if is_barred(node.step) else node)


def _at_mid_price(node: Node) -> Node:
    return replace(node, bid=node.mid_price, ask=node.mid_price)


def _undiscounted(node: Node) -> Node:
    """The right probabilities, on payoffs that are left in the money of their own dates."""
    return replace(
        node, payoff=node.payoff and Portfolio(*(x / node.discount for x in node.payoff))
    )


def _settled_in_cash(node: Node) -> Node:
    if node.payoff is None:
        return node
    return replace(
        node, payoff=Portfolio(node.payoff.cash + node.payoff.shares * node.mid_price, ZERO)
    )


def _without_interest(case: Case) -> Market:
    if case.lattice:
        return case.changed({f"model.{key}": None for key in RATES}).market
    nodes = {name: {**node, "step_rate": 0} for name, node in case.document["nodes"].items()}
    return case.changed({"nodes": nodes}).market


def _other_start(case: Case, has_spread: bool) -> Market:
    if case.lattice:
        return case.changed({"model.cost_at_start": not has_spread}).market
    root, following = case.tree.root, case.tree.layer(1)[0]
    scale = root.mid_price / following.mid_price
    widened = replace(root, bid=following.bid * scale, ask=following.ask * scale)
    start = _at_mid_price(root) if has_spread else widened
    return _altered(case, lambda node: start if node is root else node)


def _pure_only(case: Case) -> Price:
    return _on_rationals(case, lambda market: best_pure_stopping(market.tree()).value)


def _convex_buyer(case: Case) -> Price:
    algorithm = replace(BUYER, combine=lambda v, u: _convex_hull(minimum(v, u)))
    return _on_rationals(
        case, lambda market: price_from(every_node(market, algorithm)[market.root.name].z, "bid")
    )


def _on_rationals(case: Case, compute: Callable[[Market], mpq]) -> Price:
    if not case.tree.is_rational:
        raise InputError("this mistake is worked out only for rational cases")
    value = compute(case.tree)
    return Price(value, value)


def _convex_hull(f: PiecewiseLinear) -> PiecewiseLinear:
    if f.is_convex:
        return f
    highest, lowest = -f.lines[0].slope, -f.lines[-1].slope
    if lowest > highest:
        raise InputError("the function has no convex function below it")
    cap = concave_cap(*(Concave.through([(y, -value)]) for y, value in f.points))
    hull = PiecewiseLinear.through([(y, -value) for y, value in cap.points], -highest, -lowest)
    return hull.restrict_gradient(lowest, highest)
