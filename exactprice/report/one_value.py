"""What is shown of a textbook's working, for a market with one value at each node."""

from dataclasses import dataclass, replace
from functools import cached_property

from exactprice.market import Lattice, Tree
from exactprice.market.paths import find_node, find_path
from exactprice.pricing.textbook import Worked, working
from exactprice.progress import tracked
from exactprice.rational import ONE
from exactprice.report.choices import Choices
from exactprice.report.figures.tree import steps_to_draw

_WHOLE_UP_TO_NODES = 45


@dataclass(frozen=True)
class OneValue:
    tree: Tree
    choices: Choices
    progress: bool = False

    @property
    def is_dated(self) -> bool:
        return self.choices.money != "discounted"

    @property
    def underlying(self) -> str:
        return self.tree.lattice.underlying if self.tree.lattice else "stock"

    @cached_property
    def dated(self) -> dict[str, Worked]:
        """Every node but the lapse instants, parents first."""
        with tracked(2 * self.tree.size, "values", " nodes", self.progress) as advance:
            return working(self.tree, advance)

    @cached_property
    def steps(self) -> int:
        return next(reversed(self.dated.values())).fork.step

    @cached_property
    def drawn(self) -> list[str]:
        last = steps_to_draw(self.tree, self.steps)
        forks = [at.fork for at in self.dated.values() if at.fork.step <= last]
        if self.tree.lattice:  # the states of one price, which paths tell apart, stay together
            forks.sort(key=lambda fork: (fork.step, -fork.stock))
        return [fork.name for fork in forks]

    @cached_property
    def listed(self) -> list[str]:
        """The nodes whose numbers are given. Small trees are given whole."""
        choices = self.choices
        if choices.nodes:
            found = (find_node(self.tree, key).name for key in choices.nodes)
            # A lapse instant has no working here but its parent's.
            names = {name if name in self.dated else self.tree.parents[name][0] for name in found}
        elif choices.path is not None:
            names = set(find_path(self.tree, choices.path))
        elif choices.full or len(self.dated) <= _WHOLE_UP_TO_NODES:
            names = set(self.dated)
        else:
            names = set(self.drawn)
        return [name for name in self.dated if name in names]

    @cached_property
    def inner(self) -> list[str]:
        """Those of them that have a step of working, in the order in which it is done."""
        names = [name for name in self.listed if self.dated[name].fork.successors]
        return sorted(names, key=lambda name: -self.dated[name].fork.step)

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.dated)}

    @cached_property
    def steady_lattice(self) -> Lattice | None:
        """The lattice, if one formula gives p at all its nodes."""
        lattice = self.tree.lattice
        is_steady = lattice and not lattice.additive and lattice.carry.growth.is_steady
        return lattice if is_steady and not self.tree.probabilities else None

    @property
    def has_own_probabilities(self) -> bool:
        """Whether p must be found node by node."""
        return not self.tree.probabilities and not self.steady_lattice

    @cached_property
    def has_hedge(self) -> bool:
        return any(self.dated[name].slope is not None for name in self.listed)

    def is_stock_given(self, name: str) -> bool:
        """Whether a worksheet must give the price, as there is nothing to work it out from."""
        return not self.tree.lattice or name == self.tree.root.name

    def __getitem__(self, name: str) -> Worked:
        """A node's numbers in the chosen money."""
        at = self.dated[name]
        if self.is_dated:
            return at
        fork, discount = at.fork, self.tree[name].discount
        payoff, wait, value = (x and x * discount for x in (fork.payoff, at.wait, at.value))
        stock, outlay = fork.stock * discount, fork.outlay * discount
        fork = replace(fork, stock=stock, payoff=payoff, growth=ONE, outlay=outlay)
        return replace(at, fork=fork, wait=wait, value=value)

    def is_early(self, name: str) -> bool:
        """Whether exercise beats waiting here, before the last step."""
        at = self.dated[name]
        return bool(at.fork.successors) and at.is_exercised
