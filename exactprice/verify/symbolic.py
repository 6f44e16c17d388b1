"""Proves with sympy that a working satisfies the paper's recursion at every real number.

The functions come in as sympy expressions, and none of the engine's algebra is used.

Why this is a proof. The conditions of a `Piecewise` are linear inequalities. Their roots cut the
line into finitely many cells, which are points and open intervals, and no condition changes its
truth within a cell. So on each cell the expression is one linear polynomial, or ±∞. Two such
functions are equal exactly when they agree at each point and are the same polynomial on each
interval. Nothing need be continuous, convex or in its simplest form.

The right side of each identity is built in the same form, from its definition:

- A maximum or a minimum: once the line is also cut where any two polynomials cross, their order
  is the same throughout a cell.
- gr w(y) = inf w(x) + h(y − x) over x, and f*(x) = inf f(y) + xy over y. What is minimised is
  linear on each cell, so its infimum there is its limit at an end. That leaves finitely many
  candidates: the value and the one-sided limits at each cut, and −∞ if a tail falls for ever.

>>> import exactprice as ep
>>> s = ep.solve("clinical")
>>> prove_working(s.tree, s.seller, s.dual, s.buyer)
[]

A buyer who overlooks exercise at node u is caught there, and at its parent:

>>> from dataclasses import replace
>>> careless = {**s.buyer, "u": replace(s.buyer["u"], z=s.buyer["u"].v)}
>>> for failure in prove_working(s.tree, s.seller, s.dual, careless):
...     print(failure)
buyer, node 'root': w is not the maximum of the successors' z: at y = ... it is ..., not ...
buyer, node 'u': z is not min(v, u): at y = ... it is ..., not ...
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

from gmpy2 import mpq
from sympy import And, Expr, Not, Or, Piecewise, Rational, S, Symbol, oo
from sympy.core.relational import Relational

from exactprice.market.node import Node

_SHARES, _PRICE = Symbol("y", real=True), Symbol("x", real=True)


class Convertible(Protocol):
    def to_sympy(self, symbol: Symbol, /) -> Expr: ...


class Functions(Protocol):
    """One node's functions, for one side."""

    @property
    def u(self) -> Convertible: ...
    @property
    def w(self) -> Convertible: ...
    @property
    def v(self) -> Convertible: ...
    @property
    def z(self) -> Convertible: ...


class _NotLinear(Exception):
    """An expression is not piecewise linear over the rationals, so nothing is proven of it."""


class _Linear(NamedTuple):
    """A linear polynomial, or the constant ±∞ with slope 0."""

    slope: Rational
    intercept: Expr

    def __call__(self, point: Rational) -> Expr:
        return self.slope * point + self.intercept


_PLUS_INFINITY, _MINUS_INFINITY = _Linear(S.Zero, oo), _Linear(S.Zero, -oo)


@dataclass(frozen=True)
class _Cells:
    """A function by its polynomial on each cell: before the first cut, at it, after it, …"""

    cuts: list[Rational]
    polynomials: list[_Linear]

    def around(self, point: Rational) -> _Linear:
        """The polynomial on the cell that holds the point."""
        index = bisect_left(self.cuts, point)
        is_cut = index < len(self.cuts) and self.cuts[index] == point
        return self.polynomials[2 * index + is_cut]

    def __call__(self, point: Rational) -> Expr:
        return self.around(point)(point)

    def lowest_near_cuts(self) -> Iterator[tuple[Rational, Expr]]:
        """Each cut, with the least of the value and the two one-sided limits there."""
        for index, cut in enumerate(self.cuts):
            yield cut, min(piece(cut) for piece in self.polynomials[2 * index : 2 * index + 3])


_Identity = tuple[str, str, _Cells]
"""A function's letter, what it should be in words, and what it should be."""


def prove_working(
    tree: Iterable[Node],
    seller: Mapping[str, Functions],
    dual: Mapping[str, Functions],
    buyer: Mapping[str, Functions],
) -> list[str]:
    """A message for each identity of Algorithms 3.1, 3.2 and 3.5 that fails; none if all hold."""
    nodes = list(tree)
    failures: list[str] = []
    given: dict[str, dict[str, dict[str, _Cells]]] = {}
    sides = [("seller", seller, _SHARES), ("dual", dual, _PRICE), ("buyer", buyer, _SHARES)]
    for side, working, symbol in sides:
        given[side] = {node.name: {} for node in nodes}
        for name, functions in given[side].items():
            for letter in "UWVZ" if side == "dual" else "uwvz":
                expression = getattr(working[name], letter.lower()).to_sympy(symbol)
                try:
                    functions[letter] = _read(expression, symbol)
                except _NotLinear as error:
                    failures.append(f"{side}, node {name!r}: {letter} {error}")
    if failures:
        return failures
    for side, _, symbol in sides:
        for node in nodes:
            if side == "dual":
                identities = _duality(given["seller"][node.name])
            else:
                identities = _recursion(node, given[side], is_seller=side == "seller")
            for letter, definition, expected in identities:
                actual = given[side][node.name][letter]
                if (point := _disagreement(actual, expected)) is not None:
                    failures.append(
                        f"{side}, node {node.name!r}: {letter} is not {definition}: at {symbol} = "
                        f"{_text(point)} it is {_text(actual(point))}, not {_text(expected(point))}"
                    )
    return failures


def _recursion(
    node: Node, working: Mapping[str, Mapping[str, _Cells]], is_seller: bool
) -> Iterator[_Identity]:
    own, sign = working[node.name], 1 if is_seller else -1
    bid, ask = _rational(node.bid), _rational(node.ask)
    if node.payoff is None:
        barred = _everywhere(_MINUS_INFINITY if is_seller else _PLUS_INFINITY)
        yield "u", "that of barred exercise", barred
    else:
        cash, shares = (sign * _rational(amount) for amount in node.payoff)
        yield "u", "that of the payoff", _trade_to(cash, shares, bid, ask)
    if not node.successors:
        yield from ((letter, "u, at a last node", own["u"]) for letter in "wvz")
        return
    later = [working[name]["z"] for name in node.successors]
    yield "w", "the maximum of the successors' z", _pointwise(max, later)
    yield "v", "gr(w)", _infimum_over_trades(own["w"], bid, ask)
    choose = max if is_seller else min
    yield "z", f"{choose.__name__}(v, u)", _pointwise(choose, [own["v"], own["u"]])


def _duality(primal: Mapping[str, _Cells]) -> Iterator[_Identity]:
    for letter, function in primal.items():
        yield letter.upper(), f"the conjugate of {letter}", _conjugate(function)


def _trade_to(cash: Expr, shares: Rational, bid: Rational, ask: Rational) -> _Cells:
    """y ↦ cash + h(y − shares), where h(y) = ask·y⁻ − bid·y⁺."""
    buying, selling = (_linear(-quote, cash + quote * shares) for quote in (ask, bid))
    return _Cells([shares], [buying, buying, selling])


def _infimum_over_trades(w: _Cells, bid: Rational, ask: Rational) -> _Cells:
    """y ↦ inf w(x) + h(y − x). The cuts in x are those of w, and x = y, which gives w itself."""
    first, last = w.polynomials[0], w.polynomials[-1]
    selling_gains = first != _PLUS_INFINITY and first.slope + bid > 0
    buying_gains = last != _PLUS_INFINITY and last.slope + ask < 0
    if selling_gains or buying_gains:
        return _everywhere(_MINUS_INFINITY)
    trades = [_trade_to(cash, shares, bid, ask) for shares, cash in w.lowest_near_cuts()]
    return _pointwise(min, [w, *trades])


def _conjugate(f: _Cells) -> _Cells:
    """x ↦ inf f(y) + xy."""
    candidates = [_everywhere(_linear(y, value)) for y, value in f.lowest_near_cuts()]
    first, last = f.polynomials[0], f.polynomials[-1]
    if first != _PLUS_INFINITY:  # the left tail falls for ever where its slope + x > 0
        candidates.append(_Cells([-first.slope], [_PLUS_INFINITY, _PLUS_INFINITY, _MINUS_INFINITY]))
    if last != _PLUS_INFINITY:  # and the right tail where its slope + x < 0
        candidates.append(_Cells([-last.slope], [_MINUS_INFINITY, _PLUS_INFINITY, _PLUS_INFINITY]))
    return _pointwise(min, candidates)


def _pointwise(choose: Callable[..., Any], functions: Sequence[_Cells]) -> _Cells:
    """The `max` or the `min` of some functions."""
    result = functions[0]
    for function in functions[1:]:
        result = _choose_between(choose, result, function)
    return result


def _choose_between(choose: Callable[..., Any], f: _Cells, g: _Cells) -> _Cells:
    cuts = {*f.cuts, *g.cuts}
    for point in _one_point_per_cell(sorted(cuts))[::2]:
        p, q = f.around(point), g.around(point)
        if p.slope != q.slope and p.intercept.is_Rational and q.intercept.is_Rational:
            cuts.add((q.intercept - p.intercept) / (p.slope - q.slope))
    return _tabulate(cuts, lambda at: choose(f.around(at), g.around(at), key=lambda p: p(at)))


def _disagreement(f: _Cells, g: _Cells) -> Rational | None:
    """A point where the functions differ, or None if there is none on the whole line."""
    cuts = sorted({*f.cuts, *g.cuts})
    for cut in cuts:
        if f(cut) != g(cut):
            return cut
    for left, right in pairwise([cuts[0] - 2, *cuts, cuts[-1] + 2]):
        middle = (left + right) / 2
        if f.around(middle) != g.around(middle):
            # Different lines meet once at most.
            return middle if f(middle) != g(middle) else (left + middle) / 2
    return None


def _one_point_per_cell(cuts: Sequence[Rational]) -> list[Rational]:
    points = [cuts[0] - 1]
    for cut, following in pairwise([*cuts, cuts[-1] + 2]):
        points += [cut, (cut + following) / 2]
    return points


def _tabulate(cuts: Iterable[Rational], around: Callable[[Rational], _Linear]) -> _Cells:
    """A function known to be one polynomial on each cell. It always keeps at least one cut."""
    ordered = sorted(cuts) or [S.Zero]
    pieces = [around(point) for point in _one_point_per_cell(ordered)]
    kept, polynomials = [], pieces[:1]
    for cut, at, after in zip(ordered, pieces[1::2], pieces[2::2], strict=True):
        if polynomials[-1] != after or at(cut) != after(cut):
            kept.append(cut)
            polynomials += [at, after]
    return _Cells(kept, polynomials) if kept else _everywhere(pieces[0])


def _everywhere(polynomial: _Linear) -> _Cells:
    return _Cells([S.Zero], [polynomial] * 3)


def _linear(slope: Rational, intercept: Expr) -> _Linear:
    return _Linear(slope if intercept.is_Rational else S.Zero, intercept)


def _read(expression: Expr, symbol: Symbol) -> _Cells:
    pairs = expression.args if isinstance(expression, Piecewise) else [(expression, S.true)]
    branches = [(_read_polynomial(value, symbol), condition) for value, condition in pairs]

    def around(point: Rational) -> _Linear:
        for polynomial, condition in branches:
            if condition.xreplace({symbol: point}) is S.true:
                return polynomial
        raise _NotLinear(f"is not defined at {symbol} = {_text(point)}")

    return _tabulate({x for _, condition in branches for x in _roots(condition, symbol)}, around)


def _read_polynomial(expression: Expr, symbol: Symbol) -> _Linear:
    if expression in (oo, -oo):
        return _Linear(S.Zero, expression)
    intercept, rest = expression.as_coeff_Add()
    slope, variable = (S.Zero, symbol) if rest is S.Zero else rest.as_coeff_Mul()
    if variable != symbol or not (slope.is_Rational and intercept.is_Rational):
        raise _NotLinear(f"has the piece {expression}, which is not linear over the rationals")
    return _Linear(slope, intercept)


def _roots(condition: Expr, symbol: Symbol) -> Iterator[Rational]:
    """The only points at which a condition can change its truth."""
    if isinstance(condition, And | Or | Not):
        for part in condition.args:
            yield from _roots(part, symbol)
    elif isinstance(condition, Relational):
        slope, intercept = _read_polynomial(condition.lhs - condition.rhs, symbol)
        if slope != 0:
            yield -intercept / slope
    elif condition is not S.true:
        raise _NotLinear(f"has the condition {condition}, which is not a linear inequality")


def _rational(number: mpq) -> Rational:
    return Rational(int(number.numerator), int(number.denominator))


def _text(number: Expr) -> str:
    """Through mpq, since int refuses to print more than 4,300 digits."""
    return str(mpq(number.p, number.q) if number.is_Rational else number)
