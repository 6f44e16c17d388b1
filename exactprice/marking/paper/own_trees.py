"""The trees that a person may have worked on, as far as the rounding in their answers shows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

from gmpy2 import mpq

from exactprice.market import Node, Tree
from exactprice.marking.paper.money import Money
from exactprice.marking.paper.rounding import figure
from exactprice.marking.written import Written

Numbers: TypeAlias = Sequence[tuple[str, Written]]
"""Decimals, each with the name of the node at which it is written."""

_CENTS = 2  # places


def rounded_trees(tree: Tree, money: Money, numbers: Numbers) -> list[Tree]:
    """The likeliest first. The quotes may be rounded, and before them the prices of the stock."""
    stray = [(name, x) for name, x in numbers if not _quotes_behind(x, tree[name], money)]

    def explained(own: Tree) -> int:
        return sum(bool(_quotes_behind(number, own[name], money)) for name, number in stray)

    usual = Counter(x.places for _, x in stray if x.places is not None).most_common(1)
    tries = dict.fromkeys([*(places for places, _ in usual), _CENTS]) if usual else ()
    own = max((_with_rounded_stock(tree, places) for places in tries), key=explained, default=None)
    trees = [*_with_rounded_quotes(own, money, numbers), own] if own and explained(own) else []
    return trees + _with_rounded_quotes(tree, money, numbers)


def _quotes_behind(number: Written, node: Node, money: Money) -> list[mpq]:
    """Those that it rounds, as a price or as a slope."""
    quotes = map(money.units(node).dated_price, (node.bid, node.ask))
    return [quote for quote in quotes if number.admits(quote) or number.admits(-quote)]


def _with_rounded_stock(tree: Tree, places: int) -> Tree:
    """The stock is drawn in the money of each date, and the costs are put on afterwards."""

    def drawn(node: Node) -> Node:
        if tree.lattice is None:
            return node
        spread = tree.lattice.spread(min(node.step, tree.lattice.steps))
        price = figure(node.units.dated_price(node.ask) / spread[1], places)
        bid, ask = (node.units.paper_price(price * factor) for factor in spread)
        return replace(node, bid=bid, ask=ask)

    return tree.with_nodes(drawn)


def _with_rounded_quotes(tree: Tree, money: Money, numbers: Numbers) -> list[Tree]:
    """The tree with its quotes rounded as these numbers show them, and then its payoffs too."""
    shown: dict[mpq, Written] = {}
    for name, number in numbers:
        for quote in _quotes_behind(number, tree[name], money):
            if abs(number.value) != quote:
                shown.setdefault(quote, number)
    counts = Counter(number.places for number in shown.values() if number.places is not None)
    if not counts:
        return []
    places = counts.most_common(1)[0][0]

    def with_quotes(node: Node) -> Node:
        units = money.units(node)
        quotes = map(units.dated_price, (node.bid, node.ask))
        figures = (abs(shown[x].value) if x in shown else figure(x, places) for x in quotes)
        bid, ask = sorted(map(units.paper_price, figures))
        return replace(node, bid=bid, ask=ask)

    def with_payoff(node: Node) -> Node:
        units = money.units(node)
        paid = node.payoff and units.dated_portfolio(node.payoff)
        paid = paid and units.paper_portfolio(paid._replace(cash=figure(paid.cash, places)))
        return replace(node, payoff=paid)

    return [quoted := tree.with_nodes(with_quotes), quoted.with_nodes(with_payoff)]
