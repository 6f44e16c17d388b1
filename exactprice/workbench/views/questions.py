"""The questions that can be answered in a drawn tree, and the claims that the answers make.

The page keeps each answer under the name of its question, such as `tree value ud` or `claims ask`:
the table of a claims file, the key, and the node or path.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from exactprice.casefile.document import read_setting
from exactprice.errors import InputError
from exactprice.market import label
from exactprice.market.paths import all_paths, find_node, unfolded_size
from exactprice.marking import Question
from exactprice.marking.textbook.model import Key, Model
from exactprice.workbench.views.scene import Scene

PARTIES = {"seller": "Seller", "buyer": "Buyer"}
_AT_NODES = ("stock", "value", "wait", "p", "delta", "bond")
_FUNCTIONS = {"seller": "zwvuZWVU", "buyer": "zwvu"}
_PROCESSES = {"seller": ("hedge", "chi", "P", "S"), "buyer": ("hedge", "P", "S")}
_PRICES = ("price", "ask", "bid", "pure")
_MOST_PATHS = 64


class Slot(NamedTuple):
    """The place for one answer."""

    table: str
    quantity: str
    where: str = ""
    """The node, or for a process the path."""
    node: str = ""
    """The box that it is drawn in."""

    def __str__(self) -> str:
        return f"{self.table} {self.quantity} {self.where}" if self.where else " ".join(self[:2])


class Questions:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene

    @cached_property
    def slots(self) -> list[Slot]:
        """In the scene's language."""
        return list(self.of_a_textbook() if self.scene.is_textbook else self.of_the_paper())

    def of_a_textbook(self) -> Iterator[Slot]:
        case = self.scene.case
        model = Model(case.market, case.option)
        constants = [name for name in ("up", "down", "p") if name in model.constants]
        yield from (Slot("tree", name) for name in constants)
        yield from (Slot("claims", "price"), Slot("tree", "exercise"))
        for quantity in (each for each in _AT_NODES if each not in constants):
            for name in self.scene.drawn:
                if model.has(Key(quantity, model.site(name) if quantity == "stock" else name)):
                    yield Slot("tree", quantity, name, name)

    def of_the_paper(self) -> Iterator[Slot]:
        tree, drawn = self.scene.tree, self.scene.drawn
        yield from (Slot("claims", "ask"), Slot("claims", "bid"))
        paths = all_paths(tree) if unfolded_size(tree)[0] <= _MOST_PATHS else []
        if paths:
            yield Slot("buyer", "tau")
        for party in PARTIES:
            for letter in _FUNCTIONS[party]:
                names = (name for name in drawn if drawn[name].successors or letter in "zZ")
                yield from (Slot(party, letter, name, name) for name in names)
            for process in _PROCESSES[party]:
                for path in (path for path in paths if path[-1] in drawn):
                    yield Slot(party, process, label(tree, path), path[-1])

    def slots_of(self, question: Question) -> list[Slot]:
        """Where its verdict goes. A process, such as `P and S`, is judged as a whole."""
        table = question.party or ("claims" if question.quantity in _PRICES else "tree")
        quantities = question.quantity.split(" and ")
        slots = [slot for each in quantities for slot in self._by_quantity.get((table, each), ())]
        if not question.node:
            return slots
        try:
            name = find_node(self.scene.tree, question.node).name
        except InputError:  # its verdict is listed all the same
            return []
        return [slot for slot in slots if slot.node == name]

    @cached_property
    def _by_quantity(self) -> dict[tuple[str, str], list[Slot]]:
        grouped: dict[tuple[str, str], list[Slot]] = {}
        for slot in self.slots:
            grouped.setdefault((slot.table, slot.quantity), []).append(slot)
        return grouped


def claims(slots: Iterable[Slot], answers: Mapping[str, str], money: str) -> dict[str, Any]:
    """What a claims file would hold, for the slots that are answered."""
    tables: dict[str, Any] = {}
    for slot in slots:
        if text := answers.get(str(slot), "").strip():
            table = tables if slot.table == "claims" else tables.setdefault(slot.table, {})
            if slot.where:
                table.setdefault(slot.quantity, {})[slot.where] = _value(slot.quantity, text)
            else:
                table[slot.quantity] = _value(slot.quantity, text)
    return {"money": money, **tables} if tables.keys() & PARTIES else tables


def _value(quantity: str, text: str) -> Any:
    """Nobody need type the quotes and brackets of a list. Numbers stay text, with their places."""
    if quantity == "hedge":
        inner = text[1:-1] if re.fullmatch(r"\([^()]*\)|\[.*\]", text) else text
        return [each.strip() for each in inner.split(";" if ";" in inner else ",")]
    return read_setting(text) if text.startswith(("[", "{")) else text
