"""The right numbers. Spans settle nearly every question, and the exact working settles the rest."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from itertools import pairwise
from typing import TypeVar

from gmpy2 import mpq

from exactprice.field import sign
from exactprice.marking.textbook.model import Key, Model
from exactprice.marking.textbook.routes import EARLY_BOND, Route, Routes
from exactprice.marking.textbook.spans import Span
from exactprice.pricing.solution import deferred_tree
from exactprice.pricing.textbook import Worked, working

T = TypeVar("T")


def settled(
    key: Key, done: dict[Key, T], routes: Callable[[Key], Iterable[Route]], work: Callable[[Key], T]
) -> T:
    """`work` on a key, once it is `done` on all that leads there. That is too deep to recurse."""
    waiting = [key]
    while waiting:
        if (last := waiting[-1]) in done:
            waiting.pop()
        elif first := [
            x for each in routes(last) for x in each.inputs if isinstance(x, Key) and x not in done
        ]:
            waiting += first
        else:
            done[last] = work(last)
    return done[key]


class Truth:
    def __init__(self, model: Model) -> None:
        self.model, self.all_routes = model, Routes(model, {})
        self._listed: dict[Key, list[Route]] = {}
        self._holding: dict[Key, list[Route]] = {}
        self._spans: dict[Key, Span] = {}
        self._ties: dict[str, bool] = {}

    def for_work(self, written: Mapping[Key, int | None]) -> Truth:
        """With the routes open to a person who wrote these numbers down, to so many places."""
        truth = Truth(self.model)
        truth.all_routes, truth._spans = Routes(self.model, written), self._spans
        return truth

    def span(self, key: Key) -> Span:
        if key.quantity == EARLY_BOND:
            key = Key("bond", key.node)
        return self._spans.get(key) or settled(key, self._spans, self._definition, self._worked)

    def exact(self, key: Key) -> mpq:
        if (given := self.model.given(key)) is not None:
            return given
        at = self._working[key.node or self.model.root]
        if key.quantity == "gain":
            return self.exact(Key("payoff", key.node)) - self.exact(Key("wait", key.node))
        number: mpq = getattr(at, "value" if key.quantity == "price" else key.quantity)
        return number

    def sign(self, key: Key) -> int:
        span = self.span(key)
        if span.low > 0 or span.high < 0 or span.low == span.high:
            return (span.low > 0) - (span.high < 0)
        if key.quantity == "gain" and key.node not in self._ties:
            self._ties[key.node] = self._is_a_plain_tie(key.node)
        return 0 if key.quantity == "gain" and self._ties[key.node] else sign(self.exact(key))

    def _is_a_plain_tie(self, name: str) -> bool:
        """Whether the payoff is one portfolio here and at each next node, and is taken there.

        Its worth is then a martingale. With no interest that is so over much of a put's tree,
        where the exact working would be slow.
        """
        model, following = self.model, self.model.forks[name].successors
        if not following or (model.tree.probabilities and not self._is_risk_neutral):
            return False
        nodes = [model.tree[each] for each in (name, *following)]
        worths = [(x.payoff.cash + x.payoff.shares * x.bid, x.bid) for x in nodes if x.payoff]
        is_one_portfolio = len(worths) == len(nodes) and any(
            all(a - shares * x == b - shares * y for (a, x), (b, y) in pairwise(worths))
            for shares in (-1, 1)
        )
        gains = (Key("gain", each) for each in following)
        return is_one_portfolio and all(not model.has(x) or self.sign(x) >= 0 for x in gains)

    @cached_property
    def _is_risk_neutral(self) -> bool:
        return bool(self.model.lattice and self.model.lattice.is_risk_neutral)

    def routes(self, key: Key) -> list[Route]:
        """Those that hold in this model."""
        if key not in self._holding:
            right = self.span(key)
            results = ((each, self._along(each)) for each in self._to(key))
            self._holding[key] = [each for each, span in results if span and span.meets(right)]
        return self._holding[key]

    @cached_property
    def _working(self) -> dict[str, Worked]:
        return working(deferred_tree(self.model.tree))

    def _to(self, key: Key) -> list[Route]:
        if key not in self._listed:
            self._listed[key] = self.all_routes.to(key)
        return self._listed[key]

    def _definition(self, key: Key) -> list[Route]:
        return self._to(key)[:1] if self.model.given(key) is None else []

    def _worked(self, key: Key) -> Span:
        spans = map(self._along, self._definition(key))
        return next(spans, None) or Span.of(self.exact(key))

    def _along(self, route: Route) -> Span | None:
        return route.result(
            self.span(x) if isinstance(x, Key) else Span.of(x) for x in route.inputs
        )
