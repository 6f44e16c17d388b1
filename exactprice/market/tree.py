"""Markets as layers of nodes, and the kind that holds all its nodes at once."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property

from gmpy2 import mpq

from exactprice import limits
from exactprice.errors import InputError, quoted, suggestion
from exactprice.market.lattice import Lattice
from exactprice.market.node import Node, lapse_name
from exactprice.reals import Real


class Market(ABC):
    """A finite market with an option on it. Nodes may share successors."""

    steps: int
    """The paper's T, which counts the extra instant of an option that may lapse."""
    size: int
    """The number of nodes, or for a barrier on a lattice a bound on it."""
    lattice: Lattice | None
    """The lattice that the nodes come from, if any. Successors are in the order of its moves."""

    @property
    def probabilities(self) -> tuple[mpq, ...] | None:
        """Those given for the moves, unless a spread leaves them without a use."""
        lattice = self.lattice
        return lattice.probabilities if lattice and not lattice.has_spread else None

    @abstractmethod
    def layer(self, step: int) -> Sequence[Node]:
        """The nodes at one step."""

    @abstractmethod
    def tree(self) -> Tree:
        """The same market with every node in memory."""

    def backwards(self) -> Iterator[Sequence[Node]]:
        """The layers from the last to the first."""
        return map(self.layer, range(self.steps, -1, -1))

    @property
    def root(self) -> Node:
        return self.layer(0)[0]


class Tree(Market):
    """A market held in memory. `moves` has a letter for each successor, if it is a lattice."""

    def __init__(self, nodes: Iterable[Node], lattice: Lattice | None = None) -> None:
        self.nodes = {node.name: node for node in sorted(nodes, key=lambda node: node.step)}
        self.lattice = lattice
        self.moves = lattice.letters if lattice else ""
        self.size = len(self.nodes)
        limits.require(self.size, limits.STORED_NODES, "nodes")
        self.steps = next(reversed(self.nodes.values())).step
        self._layers: list[list[Node]] = [[] for _ in range(self.steps + 1)]
        for node in self:
            self._layers[node.step].append(node)

    def layer(self, step: int) -> Sequence[Node]:
        return self._layers[step]

    def tree(self) -> Tree:
        return self

    def __iter__(self) -> Iterator[Node]:
        """Every node, parents before their successors."""
        return iter(self.nodes.values())

    def __getitem__(self, name: str) -> Node:
        if name not in self.nodes:
            raise InputError(f"there is no node {quoted(name)}. {suggestion(name, self.nodes)}")
        return self.nodes[name]

    def with_nodes(self, change: Callable[[Node], Node]) -> Tree:
        """A tree of the same shape, with `change` applied to every node."""
        return Tree(map(change, self), self.lattice)

    @cached_property
    def parents(self) -> dict[str, list[str]]:
        parents: dict[str, list[str]] = {name: [] for name in self.nodes}
        for node in self:
            for name in node.successors:
                parents[name].append(node.name)
        return parents

    @cached_property
    def is_rational(self) -> bool:
        return not any(isinstance(number, Real) for node in self for number in node.numbers)

    def may_lapse(self, node: Node) -> bool:
        """Whether all that follows this node is the instant at which the holder walks away."""
        name = lapse_name(node.name)
        is_alone = node.successors == (name,) and self.parents[name] == [node.name]
        return is_alone and self[name] == node.lapsed()

    def require_exercise_dates(self) -> None:
        """Refuse a tree with a path on which the option can never be exercised."""
        barred_so_far = {self.root.name}
        for node in self:
            if node.name in barred_so_far and node.payoff is None:
                if not node.successors:
                    raise InputError(
                        f"the option can never be exercised on a path that ends at node "
                        f"{quoted(node.name)}, so it has no price. Allow exercise on that path, "
                        "or set lapse = true under [option] to let the holder walk away"
                    )
                barred_so_far.update(node.successors)
