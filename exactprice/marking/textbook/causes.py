"""What a wrong number of the working may have come of."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

from exactprice.casefile import Case
from exactprice.errors import ExactPriceError
from exactprice.market import Lattice
from exactprice.market.lattice_market import lattice_market
from exactprice.marking.textbook.answers import Answer
from exactprice.marking.textbook.conventions import Convention
from exactprice.marking.textbook.model import Key, Model, lattice_constants
from exactprice.marking.textbook.rework import Rework
from exactprice.marking.textbook.routes import Route, mean, route, same
from exactprice.marking.textbook.spans import Span
from exactprice.marking.textbook.truth import Truth
from exactprice.marking.variants import (
    Variant,
    other_conventions,
    roundings,
    slips,
    without_repeats,
)

_MONEY = ("stock", "payoff", "wait", "value", "bond")
OTHER_MONEY = "discounted money, where the money of the node's date is meant"


class Causes:
    def __init__(self, case: Case, rework: Rework) -> None:
        self.case, self.rework, self.model = case, rework, rework.model
        self._truths: dict[Lattice, Truth | None] = {}

    def of(self, answer: Answer, convention: Convention) -> tuple[str, ...]:
        """A slip at this very step, or failing that, other problems that have this number."""
        for name, slip in self._slips(answer.key):
            if self.rework.gives(slip, answer):
                return (name,)
        target = Span.between(*answer.written.interval)
        others = ((name, self._in_variant(lattice, answer.key)) for name, lattice in self._variants)
        return without_repeats(n for n, x in others if x and convention.theirs(x).meets(target))

    def _slips(self, key: Key) -> Iterator[tuple[str, Route]]:
        model, truth, (quantity, name) = self.model, self.rework.truth, key
        if quantity == "p":
            yield "p and 1 - p swapped", route(lambda p: 1 - p, truth.exact(key))
        if quantity in ("up", "down") and "up" in model.constants and "down" in model.constants:
            yield (
                "u and d swapped",
                route(same, model.constants["down" if quantity == "up" else "up"]),
            )
            yield (
                "the return, not the factor",
                route(lambda move: move - Span.of(1), truth.exact(key)),
            )
        if not name:
            return
        fork = model.sites[name] if quantity == "stock" else model.forks[name]
        right = truth.span(key)
        if quantity in _MONEY:
            yield OTHER_MONEY, route(lambda factor: right * factor, model.tree[fork.name].discount)
        if quantity in ("delta", "bond"):
            yield "the opposite sign, which is the buyer's hedge", route(lambda: -right)
        if quantity == "value" and model.has(Key("gain", name)) and fork.successors:
            if truth.span(Key("gain", name)).low > 0:
                yield f"early exercise missed at {name}", route(same, Key("wait", name))
            elif truth.span(Key("payoff", name)).low > 0:
                yield (
                    f"exercising at {name}, where waiting is better",
                    route(same, Key("payoff", name)),
                )
        if quantity in ("wait", "value") and len(fork.successors) == 2:
            p, high, low, discount = truth.all_routes.averaged(fork)
            if model.has(Key("wait", name)):
                yield "p and 1 - p swapped", route(mean, p, low, high, discount)
                yield (
                    "no discounting",
                    route(lambda *x: mean(x[0], x[1], x[2], Span.of(1)), p, high, low),
                )

    @cached_property
    def _variants(self) -> list[tuple[str, Lattice]]:
        case, lattice = self.case, self.case.lattice
        if not lattice:
            return []
        listed: list[Variant] = [*slips(case, lattice), *other_conventions(case, lattice)]
        found = []
        for variant in *listed, *roundings(lattice, 6):
            with suppress(ExactPriceError):
                other = variant.lattice()
                if len(other.moves) == len(lattice.moves) and variant.quantity != "ask":
                    found.append((variant.name, other))
        return found

    def _in_variant(self, lattice: Lattice, key: Key) -> Span | None:
        if not key.node:  # a price is left to `mistakes_giving`
            number = lattice_constants(lattice).get(key.quantity)
            return None if number is None else Span.of(number)
        if not self.model.is_hand_size:
            return None
        if lattice not in self._truths:
            self._truths[lattice] = None
            with suppress(ExactPriceError, ZeroDivisionError):
                option = self.case.option
                self._truths[lattice] = Truth(Model(lattice_market(lattice, option), option))
        truth = self._truths[lattice]
        if truth and key.node in truth.model.forks and truth.model.has(key):
            return truth.span(key)
        return None
