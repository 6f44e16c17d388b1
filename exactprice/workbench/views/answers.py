"""The right answer to each question, for the student who asks for them."""

from collections.abc import Mapping
from functools import cached_property

from gmpy2 import mpq

from exactprice.errors import UndecidedError
from exactprice.market import Path, Portfolio, Weighted, label
from exactprice.market.paths import find_path
from exactprice.marking.textbook.model import Model
from exactprice.report.notation import function
from exactprice.workbench.views.questions import Slot
from exactprice.workbench.views.scene import Scene


class RightAnswers:
    """A process may have other answers that are as good as this one."""

    def __init__(self, scene: Scene) -> None:
        self.scene, self.solution = scene, scene.solution

    def at(self, slot: Slot) -> str:
        try:
            return self._at(slot)
        except UndecidedError:
            return "undecided"

    def _at(self, slot: Slot) -> str:
        if slot.quantity == "exercise":
            view = self.scene.one_value
            return ", ".join(filter(view.is_early, view.dated)) or "none"
        if slot.quantity == "tau":
            return self._stops()
        if slot.table in ("claims", "tree"):
            return self._written(self._number(slot))
        return self._function(slot) if slot.quantity.lower() in "zwvu" else self._process(slot)

    def _written(self, *numbers: mpq | None) -> str:
        known = [number for number in numbers if number is not None]
        style = self.scene.style.fitted(known)
        return ", ".join(map(style.written, known))

    def _number(self, slot: Slot) -> mpq | None:
        scene, quantity = self.scene, slot.quantity
        if quantity in ("ask", "bid"):
            return self.solution.ask if quantity == "ask" else self.solution.bid
        if slot.table == "tree" and not slot.where:
            return Model(scene.case.market, scene.case.option).constants[quantity]
        at = scene.one_value[slot.where or scene.tree.root.name]
        numbers = {
            "price": at.value,
            "stock": at.fork.stock,
            "p": next(iter(at.fork.probabilities), None),
        }
        return numbers[quantity] if quantity in numbers else getattr(at, quantity)

    def _function(self, slot: Slot) -> str:
        functions = getattr(self.solution, "dual" if slot.quantity.isupper() else slot.table)
        found = getattr(functions[slot.node], slot.quantity.lower())
        formula = function(self.scene.money.function(self.scene.tree[slot.node], found))
        return formula.styled(self.scene.style.fitted(formula.numbers)).text

    def _process(self, slot: Slot) -> str:
        tree, money = self.scene.tree, self.scene.money
        path, node = find_path(tree, slot.where), tree[slot.node]
        if slot.quantity == "hedge":
            return self._written(*money.portfolio(node, self._hedges[slot.table][path]))
        if slot.quantity == "chi":
            return self._written(self.solution.mixed_stopping(path)[path].chi)
        pair = (self._seller_pair if slot.table == "seller" else self._buyer_pair)[path]
        return self._written(pair.P if slot.quantity == "P" else money.price(node, pair.S))

    @cached_property
    def _hedges(self) -> dict[str, Mapping[Path, Portfolio]]:
        buyer = self.solution.buyer_hedge().map(lambda at: at.portfolio)
        return {"seller": self.solution.seller_hedge(), "buyer": buyer}

    @cached_property
    def _seller_pair(self) -> Mapping[Path, Weighted]:
        return self.solution.mixed_stopping().map(lambda at: Weighted(at.P, at.S))

    @cached_property
    def _buyer_pair(self) -> Mapping[Path, Weighted]:
        return self.solution.buyer_martingale()

    def _stops(self) -> str:
        stops = [path for path, at in self.solution.buyer_hedge().items() if at.stop]
        if len(steps := {len(path) - 1 for path in stops}) == 1:
            return str(*steps)
        return ", ".join(label(self.scene.tree, path) for path in stops)
