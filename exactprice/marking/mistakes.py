"""The usual mistakes, and the prices they lead to. `check` and the oracle both name them."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from gmpy2 import mpq

from exactprice.casefile import Case
from exactprice.errors import ExactPriceError, InputError
from exactprice.market import Amount, LatticeMarket, Market, Node, Option, Portfolio
from exactprice.market.arbitrage import require_no_arbitrage
from exactprice.market.lattice_market import lattice_market
from exactprice.marking.variants import (
    Variant,
    other_conventions,
    roundings,
    slips,
    without_repeats,
)
from exactprice.marking.written import Written
from exactprice.pricing.convex_buyer import convex_bid
from exactprice.pricing.prices import Price, Quantity, Request, price_market, quantities
from exactprice.pricing.pure import best_pure_stopping
from exactprice.progress import tracked
from exactprice.rational import ZERO

_MOST_NODES = 12_000
_MOST_WITHOUT_SPREAD = 1_100_000  # nodes of a lattice
_EXACT_UP_TO = 300  # nodes
_NODE_BY_NODE_UP_TO = 120
_ROUGH = Request(precision=48)


class Mistake(NamedTuple):
    name: str
    outcome: Callable[[], Price | Market]
    quantity: Quantity | None = None
    """Which price of that market is meant, if not the one that was asked for."""


def mistaken_prices(
    case: Case, side: Quantity, names: Collection[str] | None = None
) -> dict[str, Price | None]:
    """The price that each usual mistake gives, or None if it gives none, as by making an arbitrage.

    `names` keeps to some of them. Large cases get no diagnosis.
    """
    pricing = _Pricing(case, side)
    return {
        mistake.name: pricing.of(mistake, pricing.fine)
        for mistake in _mistakes(case, side)
        if names is None or mistake.name in names
    }


def mistakes_giving(case: Case, side: Quantity, claim: Written) -> tuple[str, ...]:
    """The usual mistakes that give this very price, those of work on paper among them."""
    pricing = _Pricing(case, side)
    candidates = list(_mistakes(case, side))
    if candidates:
        candidates += _on_paper(case, 6 if claim.places is None else claim.places + 3)
    names = []
    with tracked(len(candidates), "usual mistakes", " tried") as advance:
        for mistake in candidates:
            for request in _ROUGH, pricing.fine:
                price = pricing.of(mistake, request)
                is_possible = price and claim.admits_some(price)
                if not price or not is_possible or claim.admits_all(price):
                    break
            if is_possible:
                names.append(mistake.name)
            advance(1)
    return without_repeats(names)


class _Pricing:
    """Prices mistakes, once for all those that come to the same lattice."""

    def __init__(self, case: Case, side: Quantity) -> None:
        self.side = side
        self.fine = Request(20, "auto" if case.market.size <= _EXACT_UP_TO else "enclose")
        self._known: dict[object, Price] = {}

    def of(self, mistake: Mistake, request: Request) -> Price | None:
        try:
            market = mistake.outcome()
            if isinstance(market, Price):
                return market
            quantity = mistake.quantity or self.side
            if quantity == "value" and not market.probabilities and not mistake.quantity:
                quantity = "ask"  # a tree without probabilities of its own uses the fair ones
            if not _is_quick(market):
                return None
            if quantity != "value":
                require_no_arbitrage(market)
            if not isinstance(market, LatticeMarket):
                return price_market(market, quantity, request)
            key = market.lattice, market.option, quantity, request
            if key not in self._known:
                self._known[key] = price_market(market, quantity, request)
            return self._known[key]
        except ExactPriceError:
            return None


def _is_quick(market: Market) -> bool:
    lattice = market.lattice if isinstance(market, LatticeMarket) else None
    is_plain = lattice and lattice.is_evenly_spaced and not (lattice.additive or lattice.has_spread)
    return market.size <= (_MOST_WITHOUT_SPREAD if is_plain else _MOST_NODES)


def _mistakes(case: Case, side: Quantity) -> Iterator[Mistake]:
    market, lattice, option = case.market, case.lattice, case.option
    has_spread = lattice.has_spread if lattice else any(n.bid != n.ask for n in case.tree)
    if not _is_quick(market):
        return
    for other in quantities(market):
        if other != side:
            is_side = "value" not in (side, other)
            name = "bid and ask swapped" if is_side else f"taking the {other} for the {side}"
            yield Mistake(name, lambda: market, other)
    if market.size <= _EXACT_UP_TO and side == "ask":
        yield Mistake("pure stopping times only", partial(_pure_only, case))
    if market.size <= _EXACT_UP_TO and side == "bid":
        yield Mistake("the buyer's functions made convex", partial(_on_rationals, case, convex_bid))
    yield from _in_the_contract(case)
    if has_spread:
        yield from _in_the_spread(case)
    if lattice:
        variants = *slips(case, lattice), *other_conventions(case, lattice)
        yield from (_on_lattice(variant, option) for variant in variants)
    else:
        nodes = {name: {**node, "step_rate": 0} for name, node in case.document["nodes"].items()}
        yield Mistake("no discounting", partial(_altered, case, _undiscounted))
        yield Mistake("no discounting, and no interest", partial(_changed, case, "nodes", nodes))


def _in_the_contract(case: Case) -> Iterator[Mistake]:
    option, last = case.option, case.steps
    yield Mistake("no early exercise", partial(_barred, case, range(last)))
    yield Mistake("no exercise at step 0", partial(_barred, case, [0]))
    yield Mistake("no exercise at the last step", partial(_barred, case, [last]))
    if option.exercise is not None:
        yield Mistake("exercise at any step", partial(_changed, case, "option.exercise", None))
    if option.lapse:
        yield Mistake("no lapse", partial(_changed, case, "option.lapse", False))
    if option.barrier:
        key = "option.knock_in" if option.barrier.knocks_in else "option.knock_out"
        yield Mistake("ignoring the barrier", partial(_changed, case, key, None))


def _in_the_spread(case: Case) -> Iterator[Mistake]:
    lattice, option = case.lattice, case.option
    if lattice and option.amounts and lattice.buy_cost == lattice.sell_cost:
        # The mid price is S itself, so these stay lattices.
        cash, shares = option.amounts
        worth = Amount(
            cash.variables | shares.variables | {"S"},
            lambda known: cash.evaluate(known) + shares.evaluate(known) * known["S"],
            cash.is_expression and shares.is_expression,
        )
        free = dict.fromkeys(["model.cost", "model.buy_cost", "model.sell_cost"])
        settled = replace(option, amounts=(worth, Amount.constant(ZERO)))
        yield Mistake("mid prices, with no spread", lambda: case.changed(free).market)
        yield Mistake("cash for physical settlement", partial(lattice_market, lattice, settled))
    else:
        yield Mistake("mid prices, with no spread", partial(_altered, case, _at_mid_price))
        yield Mistake("cash for physical settlement", partial(_altered, case, _in_cash))
    if str(case.document.get("option", {}).get("settlement")).strip().lower() == "cash":
        physical = partial(_changed, case, "option.settlement", None)
        yield Mistake("physical for cash settlement", physical)
    bid, ask = lattice.spread(0) if lattice else case.tree.root.numbers[:2]
    yield Mistake(f"{'no ' * (bid != ask)}cost at step 0", partial(_other_start, case, bid != ask))


def _on_paper(case: Case, most_places: int) -> Iterator[Mistake]:
    """Those that a program does not make."""
    if case.lattice:
        yield from (_on_lattice(each, case.option) for each in roundings(case.lattice, most_places))
    if case.market.size <= _NODE_BY_NODE_UP_TO:
        for node in case.tree:
            pays = node.payoff and node.payoff.cash + node.cost(node.payoff.shares) != 0
            if 0 < node.step < case.steps and pays:
                name = f"early exercise missed at {node.name}"
                yield Mistake(name, partial(_altered, case, partial(_barred_at, node)))


def _on_lattice(variant: Variant, option: Option) -> Mistake:
    return Mistake(
        variant.name, lambda: lattice_market(variant.lattice(), option), variant.quantity
    )


def _changed(case: Case, key: str, value: Any) -> Market:
    return case.changed({key: value}).market


def _altered(case: Case, change: Callable[[Node], Node]) -> Market:
    tree = case.tree.with_nodes(change)
    tree.require_exercise_dates()
    return tree


def _barred(case: Case, steps: Collection[int]) -> Price | Market:
    dates = [
        step for step in range(case.steps + 1) if case.option.allows(step) and step not in steps
    ]
    if not dates and case.option.lapse:
        return Price(ZERO, ZERO)
    return _changed(case, "option.exercise", dates)


def _barred_at(barred: Node, node: Node) -> Node:
    return replace(node, payoff=None) if node is barred else node


def _at_mid_price(node: Node) -> Node:
    return replace(node, bid=node.mid_price, ask=node.mid_price)


def _undiscounted(node: Node) -> Node:
    """The right probabilities, on payoffs that are left in the money of their own dates."""
    return replace(
        node, payoff=node.payoff and Portfolio(*(x / node.discount for x in node.payoff))
    )


def _in_cash(node: Node) -> Node:
    if node.payoff is None:
        return node
    return replace(
        node, payoff=Portfolio(node.payoff.cash + node.payoff.shares * node.mid_price, ZERO)
    )


def _other_start(case: Case, has_spread: bool) -> Market:
    if case.lattice:
        return _changed(case, "model.cost_at_start", not has_spread)
    root, following = case.tree.root, case.tree.layer(1)[0]
    scale = root.mid_price / following.mid_price
    widened = replace(root, bid=following.bid * scale, ask=following.ask * scale)
    start = _at_mid_price(root) if has_spread else widened
    return _altered(case, lambda node: start if node is root else node)


def _pure_only(case: Case) -> Price:
    return _on_rationals(case, lambda market: best_pure_stopping(market.tree()).value)


def _on_rationals(case: Case, compute: Callable[[Market], mpq]) -> Price:
    if not case.tree.is_rational:
        raise InputError("this mistake is worked out only for rational cases")
    value = compute(case.tree)
    return Price(value, value)
