"""What goes into a report. Small cases are shown whole, and large ones in summary."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from exactprice.market import Node, Path, label
from exactprice.market.paths import Process, find_node, find_path, first_path, unfolded_size
from exactprice.pricing.induction import PARTIES, SIDES, Side, read_side
from exactprice.pricing.solution import Solution
from exactprice.pricing.stopping import MixedStop
from exactprice.rational import Extended
from exactprice.report.document import Blank, Inline
from exactprice.report.notation import math

_WHOLE_UP_TO_NODES, _WHOLE_UP_TO_PATHS = 40, 130
_SUMMARY_STEPS = 60


@dataclass(frozen=True)
class Selection:
    solution: Solution
    asked_nodes: Sequence[str] = ()
    asked_path: str | None = None
    asked_side: str | None = None
    full: bool = False
    worksheet: bool = False

    @cached_property
    def sides(self) -> list[Side]:
        if self.asked_side is None:
            return list(SIDES)
        by_party = [side for side in SIDES if PARTIES[side] == self.asked_side]
        return by_party or [read_side(self.asked_side)]

    @cached_property
    def along(self) -> Path | None:
        """The one path that the processes follow, or None if they cover the whole tree."""
        tree = self.solution.tree
        if self.asked_path is not None:
            return find_path(tree, self.asked_path)
        if self.full or unfolded_size(tree)[0] <= _WHOLE_UP_TO_PATHS:
            return None
        if self.asked_nodes:
            return first_path(tree, find_node(tree, self.asked_nodes[0]).name)
        names = [tree.root.name]
        while (successors := tree[names[-1]].successors) and len(names) <= _SUMMARY_STEPS:
            names.append(max(successors, key=lambda name: self.solution.seller[name].z(0)))
        return tuple(names)

    @cached_property
    def nodes(self) -> list[Node]:
        """Those whose working is shown, in the order of the backward induction."""
        tree = self.solution.tree
        if self.asked_nodes:
            names = {find_node(tree, key).name for key in self.asked_nodes}
        elif self.asked_path is not None:
            names = set(self.along or ())
        elif self.full or tree.size <= _WHOLE_UP_TO_NODES:
            names = set(tree.nodes)
        else:
            names = {tree.root.name}
        return [node for layer in tree.backwards() for node in layer if node.name in names]

    @cached_property
    def mixed_stopping(self) -> Process[MixedStop]:
        return self.solution.mixed_stopping(self.along)

    @cached_property
    def mixing(self) -> dict[Path, MixedStop]:
        """Where, with positive probability, the seller's χ splits what is left."""
        return {p: at for p, at in self.mixed_stopping.items() if 0 < at.chi < at.left and at.P}

    @cached_property
    def anchors(self) -> dict[str, str]:
        return {node.name: f"node-{number}" for number, node in enumerate(self.nodes)}

    def label(self, path: Path) -> str:
        """On a single path, a node's name is enough."""
        return path[-1] if self.along else label(self.solution.tree, path)

    def answer(self, result: Inline | Extended) -> Inline:
        """Something that a worksheet leaves blank."""
        if self.worksheet:
            return Blank()
        return math(result) if isinstance(result, Extended) else result
