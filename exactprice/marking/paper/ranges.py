"""What a rule can be at one point, under all readings of its decimals at once."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from gmpy2 import mpq

from exactprice.casefile.expression import COMPARISONS
from exactprice.casefile.grammar import Expression
from exactprice.field import sign
from exactprice.marking.paper.rules import Rule
from exactprice.marking.paper.unknowns import Boxes, Polynomial
from exactprice.rational import ONE
from exactprice.reals.intervals import Interval

MOST_TRIES = 200  # of anything that multiplies

_NOTHING = Polynomial({})


class TooManyError(Exception):
    """There are more possibilities than can be tried."""


class Option(NamedTuple):
    """A line that an expression may be at a point, and the values that it can then have."""

    slope: Polynomial
    intercept: Polynomial
    range: Interval

    def __neg__(self) -> Option:
        slope, intercept, values = self
        return Option(slope.scaled(-ONE), intercept.scaled(-ONE), values.scaled(-ONE))


class Ranges(NamedTuple):
    """At y itself, or else as y is approached from either side."""

    boxes: Boxes
    y: mpq
    is_point: bool

    def clauses(self, rule: Rule) -> list[list[Option]]:
        """Groups of options. The rule is right here only if one option of each group is."""
        outcomes = [(f, {True} if test is None else self.truths(test)) for f, test in rule.clauses]
        certain = [self.options(formula) for formula, truths in outcomes if truths == {True}]
        return certain or [[x for f, truths in outcomes if True in truths for x in self.options(f)]]

    def options(self, tree: Expression) -> list[Option]:
        match tree.operator:
            case "number":
                return [Option(_NOTHING, Polynomial.constant(tree.value), Interval.at(tree.value))]
            case "unknown":
                return [Option(_NOTHING, Polynomial.unknown(tree.text), self.boxes[tree.text])]
            case "variable":
                return [Option(Polynomial.constant(ONE), _NOTHING, Interval.at(self.y))]
            case "if":
                truths = sorted(self.truths(tree.operands[0]))
                return [x for holds in truths for x in self.options(tree.operands[2 - holds])]
        result, *rest = operands = [self.options(operand) for operand in tree.operands]
        match tree.operator:
            case "negative":
                return [-option for option in result]
            case "abs":
                return _greatest([result, [-option for option in result]])
            case "max":
                return _greatest(operands)
            case "min":
                return [-x for x in _greatest([[-x for x in options] for options in operands])]
        for options in rest:
            if len(result) * len(options) > MOST_TRIES:
                raise TooManyError
            combine = _sum if tree.operator == "sum" else _product
            result = [combine(first, second) for first in result for second in options]
        return result

    def truths(self, tree: Expression) -> set[bool]:
        if tree.operator in ("and", "or"):
            each, combine = (
                list(map(self.truths, tree.operands)),
                (any, all)[tree.operator == "and"],
            )
            return {combine(map(min, each)), combine(map(max, each))}
        signs: set[int] = set()
        for left, right in product(*map(self.options, tree.operands)):
            lowest, highest = map(sign, left.range.minus(right.range))
            is_close = lowest <= 0 <= highest and not self.is_point
            signs.update((-1, 0, 1) if is_close else range(lowest, highest + 1))
        return {COMPARISONS[tree.operator](each, 0) for each in signs}


def _sum(a: Option, b: Option) -> Option:
    return Option(a.slope + b.slope, a.intercept + b.intercept, a.range.plus(b.range))


def _product(a: Option, b: Option) -> Option:
    slope = a.slope * b.intercept + a.intercept * b.slope
    return Option(slope, a.intercept * b.intercept, a.range.times(b.range))


def _greatest(operands: Sequence[list[Option]]) -> list[Option]:
    floor = max(min(option.range.lower for option in options) for options in operands)
    return [
        option._replace(range=Interval(max(option.range.lower, floor), option.range.upper))
        for options in operands
        for option in options
        if option.range.upper >= floor
    ]
