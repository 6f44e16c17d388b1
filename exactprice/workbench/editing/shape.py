"""The edits that change the shape of a tree of nodes. Each leaves all paths equally long."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from string import ascii_lowercase

import tomlkit
from gmpy2 import mpq

from exactprice.casefile.nodes import read_nodes
from exactprice.errors import ExactPriceError
from exactprice.market import Site
from exactprice.reals.style import Style
from exactprice.workbench.editing.casetext import CaseText
from exactprice.workbench.request import Edit

_MOST_NODES = 200  # past which a tree is better edited as a file
_RISE = mpq(5, 4)


def actions(text: CaseText, name: str) -> dict[str, list[Edit]]:
    """What can be done to the tree and to its node `name`. Nothing, while it has an error."""
    try:
        layers = read_nodes(text.table("nodes"), text.case.parameters, [])
    except ExactPriceError:
        return {}
    sites = {site.name: site for layer in layers for site in layer}
    if len(sites) > _MOST_NODES:
        return {}
    is_linked = any("next" in text.table("nodes", each) for each in sites)
    possible = {
        "Add a branch here": _Shape(sites, is_linked).branched(sites[name], len(layers) - 1),
        "Remove this node": _Shape(sites, is_linked).without([name]),
        "Add a step": _Shape(sites, is_linked).lengthened(layers[-1]),
        "Remove a step": _Shape(sites, is_linked).without([site.name for site in layers[-1]]),
    }
    return {label: list(edits) for label, edits in possible.items()}


class _Shape:
    """A tree whose nodes either list their successors, or have names that spell their paths."""

    def __init__(self, sites: Mapping[str, Site], is_linked: bool) -> None:
        self.sites, self.is_linked = sites, is_linked
        self.root = next(iter(sites))
        self.successors = {name: list(site.successors) for name, site in sites.items()}

    def lengthened(self, leaves: Sequence[Site]) -> Iterator[Edit]:
        for leaf in leaves:
            for price in leaf.ask * _RISE, leaf.bid / _RISE:
                yield from self._added(leaf.name, price * leaf.growth)

    def branched(self, site: Site, last_step: int) -> Iterator[Edit]:
        """A new path to the last step, along which the stock earns what the bond does."""
        parent = site.name
        for _ in range(last_step - site.step):
            yield from self._added(parent, site.price * site.growth)
            parent = self.successors[parent][-1]

    def without(self, names: Sequence[str]) -> Iterator[Edit]:
        """They go with all that only they lead to. Nothing goes if a path would be cut short."""
        kept = {self.root: self.successors[self.root]}
        for name in self.sites:
            if name in kept:
                kept[name] = [each for each in self.successors[name] if each not in names]
                kept |= {each: [] for each in kept[name]}
        ends = {self.sites[name].step for name in kept if not kept[name]}
        if len(ends) == 1 and 0 not in ends:
            yield from (Edit(["nodes", name], "") for name in self.sites if name not in kept)
            for name in (name for name in kept if kept[name] != self.successors[name]):
                yield from self._linked(name, kept[name])

    def _added(self, parent: str, price: mpq) -> Iterator[Edit]:
        taken = {name.lower() for name in self.successors}
        name = next(name for name in self._names(parent) if name.lower() not in taken)
        self.successors[name] = []
        self.successors[parent].append(name)
        yield Edit(["nodes", name], "{ price = 1, cash = 0 }")
        yield Edit(["nodes", name, "price"], Style(fractions=False).written(price))
        yield from self._linked(parent, self.successors[parent])

    def _names(self, parent: str) -> Iterator[str]:
        stem = "" if parent == self.root else parent
        yield from (stem + letter for letter in f"udm{ascii_lowercase}")
        yield from (stem + chr(code) for code in count(ord("α")))

    def _linked(self, name: str, successors: list[str]) -> Iterator[Edit]:
        if self.is_linked:
            listed = tomlkit.item(successors).as_string() if successors else ""
            yield Edit(["nodes", name, "next"], listed)
