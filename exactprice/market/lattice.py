"""Binomial and trinomial lattices, generated a layer at a time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from gmpy2 import mpq

from exactprice import limits
from exactprice.errors import LimitError
from exactprice.market.node import Node
from exactprice.market.option import Option
from exactprice.market.site import Site
from exactprice.market.states import tree_of_states
from exactprice.market.tree import Market, Tree
from exactprice.rational import ONE, ZERO
from exactprice.reals import Real

Counts: TypeAlias = tuple[int, ...]
"""How often each move has been made."""

_SPELLED_UP_TO = 4  # steps; later nodes are named like u3d2


@dataclass(frozen=True)
class Lattice:
    """A stock that makes one of the same two or three moves at every step."""

    steps: int
    spot: mpq
    moves: tuple[mpq, ...]
    """Up and down, or up, middle and down: factors, or changes if `additive`."""
    additive: bool = False
    growth: mpq = ONE
    """Of the bond, in one step."""
    dividend_growth: mpq = ONE
    """Of a holding of shares, in one step, as dividends are reinvested."""
    buy_cost: mpq = ZERO
    sell_cost: mpq = ZERO
    cost_at_start: bool = True

    @property
    def letters(self) -> str:
        return "ud" if len(self.moves) == 2 else "umd"

    @cached_property
    def is_evenly_spaced(self) -> bool:
        """Whether node i always leads to nodes i, i + 1, ... of the next layer."""
        if len(self.moves) == 2:
            return True
        up, middle, down = self.moves
        return up + down == 2 * middle if self.additive else up * down == middle * middle

    @cached_property
    def has_levels(self) -> bool:
        """Whether a down move undoes an up move, so that the same prices recur at later steps."""
        up, down = self.moves[0], self.moves[-1]
        if self.additive:
            return self.is_evenly_spaced and up + down == 0
        return self.is_evenly_spaced and up * down == 1

    def level(self, step: int, index: int) -> int:
        """Up moves less down moves, at a node of an evenly spaced layer."""
        return step - (2 * index if len(self.moves) == 2 else index)

    @property
    def numbers(self) -> tuple[mpq, ...]:
        rates = self.growth, self.dividend_growth, self.buy_cost, self.sell_cost
        return self.spot, *self.moves, *rates

    @property
    def is_rational(self) -> bool:
        return not any(isinstance(number, Real) for number in self.numbers)

    @cached_property
    def discounted_factors(self) -> list[mpq]:
        """What each move does to the discounted price of the traded asset."""
        return [move * self.dividend_growth / self.growth for move in self.moves]

    def spread(self, step: int) -> tuple[mpq, mpq]:
        """The bid and the ask as multiples of the price."""
        if step == 0 and not self.cost_at_start:
            return ONE, ONE
        return 1 - self.sell_cost, 1 + self.buy_cost

    def width(self, step: int) -> int:
        if self.is_evenly_spaced:
            return (len(self.moves) - 1) * step + 1
        return (step + 1) * (step + 2) // 2

    def counts(self, step: int) -> list[Counts]:
        """The nodes of a layer, from the top down."""
        if self.is_evenly_spaced:
            return [self.counts_at(step, index) for index in range(self.width(step))]
        return [
            (up, step - up - down, down)
            for up in range(step, -1, -1)
            for down in range(step - up + 1)
        ]

    def counts_at(self, step: int, index: int) -> Counts:
        """One node of an evenly spaced layer. An up and a down count as two middles."""
        if len(self.moves) == 2:
            return step - index, index
        return max(step - index, 0), step - abs(step - index), max(index - step, 0)

    def after(self, counts: Counts, move: int) -> Counts:
        moved = tuple(count + (index == move) for index, count in enumerate(counts))
        if len(moved) == 3 and self.is_evenly_spaced:
            return self.counts_at(sum(moved), moved[1] + 2 * moved[2])
        return moved

    def name(self, counts: Counts) -> str:
        made = [pair for pair in zip(self.letters, counts, strict=True) if pair[1]]
        if sum(counts) <= _SPELLED_UP_TO:
            return "".join(letter * count for letter, count in made) or "root"
        return "".join(f"{letter}{count}" for letter, count in made)

    def price(self, counts: Counts) -> mpq:
        made = zip(self.moves, counts, strict=True)
        if self.additive:
            return sum((move * count for move, count in made), self.spot)
        return math.prod((move**count for move, count in made if count), start=self.spot)

    def site(self, counts: Counts) -> Site:
        step, price = sum(counts), self.price(counts)
        bid, ask = self.spread(step)
        moves = range(len(counts) if step < self.steps else 0)
        successors = tuple(self.name(self.after(counts, move)) for move in moves)
        return Site(
            self.name(counts), step, price, price * bid, price * ask, successors, self.growth
        )

    def sites(self, step: int) -> list[Site]:
        return [self.site(counts) for counts in self.counts(step)]

    def market(self, option: Option) -> Market:
        """The lattice with an option on it, unfolded as far as the payoff needs."""
        size = sum(map(self.width, range(self.steps + 1)))
        limits.require(size, limits.LATTICE_NODES, "nodes", "Use fewer steps")
        if not option.depends_on_path:
            return LatticeMarket(self, option, size)
        if self._states(option) > limits.STORED_NODES:
            raise LimitError(
                f"too many unfolded nodes: the payoff depends on the path, and may need more than "
                f"the limit of {limits.STORED_NODES:,}. Use fewer steps"
            )
        layers = map(self.sites, range(self.steps + 1))
        return tree_of_states(layers, option, self.letters, lambda t: self.dividend_growth**t)

    def _states(self, option: Option) -> int:
        """A bound on the nodes that a path-dependent payoff needs, cut short at the limit."""
        extremes = len(option.variables & {"S_max", "S_min"})
        total = 0
        for step in range(self.steps + 1):
            states: int = len(self.moves) ** step
            sums_merge = self.additive and self.is_evenly_spaced
            if "path" not in option.variables and ("S_mean" not in option.variables or sums_merge):
                sums = step * step * len(self.moves) // 8 + 1 if "S_mean" in option.variables else 1
                merged = sum(
                    sums * self._extreme_prices(counts) ** extremes for counts in self.counts(step)
                )
                states = min(states, merged)
            total += states
            if total > limits.STORED_NODES:
                break
        return total + option.lapse * states

    def _extreme_prices(self, counts: Counts) -> int:
        """At most how many values the running maximum, or minimum, takes at a node."""
        if self.has_levels:
            return (sum(counts) - abs(counts[0] - counts[-1])) // 2 + 1
        return math.prod(count + 1 for count in counts)


class LatticeMarket(Market):
    """A lattice with a payoff that does not depend on the path. It stores no nodes."""

    def __init__(self, lattice: Lattice, option: Option, sites: int) -> None:
        self.lattice, self.option = lattice, option
        self.steps = lattice.steps + option.lapse
        self.size = sites + option.lapse * lattice.width(lattice.steps)

    def layer(self, step: int) -> Sequence[Node]:
        if step > self.lattice.steps:
            return [node.lapsed() for node in self.layer(step - 1)]
        return self.nodes(step, self.lattice.counts(step))

    def nodes(self, step: int, counts: Sequence[Counts]) -> list[Node]:
        """Some of the nodes of a layer."""
        lattice = self.lattice
        discount, reinvested = lattice.growth**-step, lattice.dividend_growth**step
        return [self.option.node(lattice.site(each), discount, reinvested) for each in counts]

    def tree(self) -> Tree:
        limits.require(self.size, limits.STORED_NODES, "nodes to hold at once", "Use fewer steps")
        return Tree((node for layer in self.backwards() for node in layer), self.lattice.letters)
