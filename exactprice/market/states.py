"""Putting an option on quoted sites, and splitting a site wherever paths to it differ.

Paths stay merged as long as they agree in the discount and in the history that the payoff uses.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from gmpy2 import mpq

from exactprice import limits
from exactprice.errors import InputError, quoted
from exactprice.market.node import Node
from exactprice.market.option import History, Option
from exactprice.market.site import Site
from exactprice.market.tree import Tree
from exactprice.rational import ONE

_TOO_MANY_STATES = "The paths cannot be merged, as the payoff or the rates depend on them"


class _State(NamedTuple):
    site: str
    discount: mpq
    history: History


def tree_of_states(
    layers: Iterable[Iterable[Site]],
    option: Option,
    moves: str = "",
    reinvested: Callable[[int], mpq] = lambda step: ONE,
) -> Tree:
    """The discounted tree. A site's second and later states are named `ud#2`, `ud#3` and so on."""
    sites = {site.name: site for layer in layers for site in layer}
    root = next(iter(sites.values()))
    layer = {_State(root.name, ONE, option.remember(None, root.price)): root.name}
    copies: Counter[str] = Counter()
    nodes: list[Node] = []
    while layer:
        following: dict[_State, str] = {}
        for state, name in layer.items():
            site, successors = sites[state.site], []
            for target in site.successors:
                history = option.remember(state.history, sites[target].price)
                successor = _State(target, state.discount / site.growth, history)
                if successor not in following:
                    copies[target] += 1
                    number = copies[target]
                    following[successor] = f"{target}#{number}" if number > 1 else target
                successors.append(following[successor])
            site = replace(site, name=name, successors=tuple(successors))
            nodes.append(option.node(site, state.discount, reinvested(site.step), state.history))
            if option.lapse and not successors:
                nodes.append(nodes[-1].lapsed())
            limits.require(
                len(nodes) + len(following), limits.STORED_NODES, "nodes", _TOO_MANY_STATES
            )
        layer = following
    for name, count in Counter(node.name for node in nodes).items():
        if count > 1:
            raise InputError(f"node {quoted(name)} has the name of a node that is added. Rename it")
    return Tree(nodes, moves)
