"""Functions as people write them: `max(3 - 8y, 9 - 16y)`, `3 on [8, 16]`, or by their points."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise, product
from typing import Any

from gmpy2 import mpq

from exactprice.casefile import expression
from exactprice.casefile.grammar import Parser
from exactprice.casefile.section import Section
from exactprice.errors import InputError, quoted
from exactprice.field import FieldElement, sign
from exactprice.functions import MINUS_INFINITY, PLUS_INFINITY, Line, PiecewiseLinear
from exactprice.marking.written import Written
from exactprice.rational import DECIMAL_NUMBER, ONE, ZERO, plain

_MOST_READINGS = 512
_INFINITE = re.compile(r"([-+]?) ?(inf|infinity|oo|∞)", re.IGNORECASE)
_DOMAIN = re.compile(r"(.+?),? (?:(?:on|for x in) ?\[(.+),(.+)\]|at (?:x ?= ?)?(.+))")


@dataclass(frozen=True)
class WrittenFunction:
    graph: PiecewiseLinear
    """As it was written, so it may have jumps."""
    domain: tuple[mpq, mpq] | None
    """For a dual function that is not −∞ everywhere."""

    @property
    def is_continuous(self) -> bool:
        joins = zip(self.graph.breakpoints, pairwise(self.graph.lines), strict=True)
        return all(left.at(y) == right.at(y) for y, (left, right) in joins)


def read_function(given: Any, is_dual: bool, parameters: Mapping[str, mpq]) -> WrittenFunction:
    if isinstance(given, Mapping) or (is_dual and isinstance(given, list | tuple)):
        table = given if isinstance(given, Mapping) else {"points": given}
        keys = ["points"] if is_dual else ["points", "slopes"]
        return _from_points(Section("", table, keys, parameters), is_dual)
    if isinstance(given, list | tuple):
        raise InputError(
            "give the end slopes too: { points = [[y, value]], slopes = [left, right] }"
        )
    text = plain(str(given)).replace("~", "")
    if infinite := _INFINITE.fullmatch(text):
        return WrittenFunction(MINUS_INFINITY if infinite[1] == "-" else PLUS_INFINITY, None)
    if not is_dual:
        return WrittenFunction(_graph(text, "y", parameters), None)
    match = _DOMAIN.fullmatch(text)
    if not match:
        raise InputError(f'{quoted(text)} needs its domain, as in "3 on [8, 16]" or "9/2 at 10"')
    start, end = (_rational(match[i] or match[4], parameters).value for i in (2, 3))
    if start > end:
        raise InputError(f"the domain of {quoted(text)} must run from left to right")
    return WrittenFunction(_graph(match[1], "x", parameters), (start, end))


def unrounded(given: Any, true_numbers: Collection[mpq]) -> Iterator[Any]:
    """The claim as it was given, with its decimals replaced by true numbers that round to them."""
    if isinstance(given, Mapping):
        lists = unrounded(list(given.values()), true_numbers)
        return (dict(zip(given, values, strict=True)) for values in lists)
    if isinstance(given, list | tuple):
        choices = [list(islice(unrounded(item, true_numbers), _MOST_READINGS)) for item in given]
        return islice(product(*choices), _MOST_READINGS)

    def meanings(decimal: str) -> list[str]:
        written = Written.read(decimal, {})
        rounding_to_it = [x for x in true_numbers if written.slack and written.admits(x)]
        return [f"({x})" for x in dict.fromkeys([*rounding_to_it, written.value])]

    parts = re.split(rf"(?<![\w.])({DECIMAL_NUMBER})", plain(str(given)).replace("~", ""))
    choices = [meanings(part) if index % 2 else [part] for index, part in enumerate(parts)]
    return map("".join, islice(product(*choices), _MOST_READINGS))


def _from_points(table: Section, is_dual: bool) -> WrittenFunction:
    def pair(given: Any) -> list[Written]:
        if isinstance(given, str) or not isinstance(given, Sequence) or len(given) != 2:
            raise InputError(f"expected a pair of numbers, not {quoted(given)}")
        return [_rational(number, table.parameters) for number in given]

    listed = table.require("points")
    if not isinstance(listed, list | tuple):
        raise InputError("points is a list of pairs, such as [[8, 3], [16, 9]]")
    pairs = [pair((0, 0) if is_dual else table.require("slopes")), *map(pair, listed)]
    slopes, *points = [[number.value for number in each] for each in pairs]
    graph = PiecewiseLinear.through(sorted(points), *slopes)
    domain = (min(points)[0], max(points)[0]) if is_dual else None
    return WrittenFunction(graph, domain)


def _rational(given: Any, parameters: Mapping[str, mpq]) -> Written:
    number = Written.read(given, parameters)
    if isinstance(number.value, FieldElement):
        raise InputError(f"{quoted(given)} is not rational")
    return number


def _graph(text: str, variable: str, parameters: Mapping[str, mpq]) -> PiecewiseLinear:
    """Walk from left to right, evaluating on one linear piece at a time."""
    parser = Parser(_chained(text), parameters, [variable])
    parser.is_linear = True
    amount, walk = expression.amount(parser.value(), text), _Walk()
    parser.finish()
    lines: list[Line] = []
    breakpoints: list[mpq] = []
    while True:
        line = _line_of(amount.evaluate({variable: _Linear(Line(ONE, ZERO), walk)}))
        if walk.start is None:
            lines.append(line)
        elif amount.evaluate({variable: walk.start}) not in (
            line.at(walk.start),
            lines[-1].at(walk.start),
        ):
            raise InputError(f"{quoted(text)} has a stray value at {variable} = {walk.start}")
        elif line != lines[-1]:
            lines.append(line)
            breakpoints.append(walk.start)
        if walk.end is None:
            return PiecewiseLinear(tuple(lines), tuple(breakpoints))
        walk = _Walk(walk.end)


def _chained(text: str) -> str:
    """A list of cases, `a if y <= 1, b if y >= 1`, as one expression, undefined in any gap."""
    cases = re.split("[,;]", text.strip("[]"))
    if len(cases) == 1 or not all(" if " in case and " else " not in case for case in cases):
        return text
    return " else ".join([*cases, "1/0"])


@dataclass
class _Walk:
    """An interval on which every comparison made so far has one outcome."""

    start: mpq | None = None
    end: mpq | None = None


class _Linear(FieldElement):
    """A linear function that is not constant, seen just to the right of a walk's start."""

    __slots__ = ("line", "walk")

    def __init__(self, line: Line, walk: _Walk) -> None:
        self.line, self.walk = line, walk

    def _made(self, slope: mpq, intercept: mpq) -> mpq:
        return _Linear(Line(slope, intercept), self.walk) if slope else intercept

    def __add__(self, other: mpq | int, /) -> mpq:
        slope, intercept = _line_of(other)
        return self._made(self.line.slope + slope, self.line.intercept + intercept)

    def __mul__(self, other: mpq | int, /) -> mpq:
        if isinstance(other, FieldElement):
            raise _not_linear()
        return self._made(self.line.slope * other, self.line.intercept * other)

    def __pow__(self, exponent: int, /) -> mpq:
        if exponent != 1:
            raise _not_linear()
        return self

    def sign(self) -> int:
        walk, root = self.walk, -self.line.intercept / self.line.slope
        if walk.start is not None and root <= walk.start:
            return sign(self.line.slope)
        walk.end = root if walk.end is None else min(walk.end, root)
        return -sign(self.line.slope)


def _line_of(value: mpq | int) -> Line:
    if isinstance(value, _Linear):
        return value.line
    if isinstance(value, FieldElement):
        raise _not_linear()
    return Line(ZERO, mpq(value))


def _not_linear() -> InputError:
    return InputError("the function must be piecewise linear, with rational coefficients")
