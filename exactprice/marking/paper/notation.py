"""Reading functions as people write them: `max(3 - 8y, 9 - 16y)`, `3 on [8, 16]`, or by points.

function = ["z(y) ="] ["("] case { ("," | ";") case } [")"] [domain]
case     = value | sum ("if" | "for" | "when") condition | sum "otherwise" | sum domain
domain   = [","] ( ("on" | ["for"] "x" "in") "(" value "," value ")" | "at" ["x" "="] value )
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

from gmpy2 import mpq

from exactprice.casefile.expression import amount
from exactprice.casefile.grammar import KEYWORDS, Expression, Parser, applied
from exactprice.casefile.section import Section
from exactprice.errors import InputError, quoted
from exactprice.functions import MINUS_INFINITY, PLUS_INFINITY, Concave
from exactprice.marking.paper.lowering import Lowering, unsigned
from exactprice.marking.paper.rules import Rule
from exactprice.marking.paper.shapes import ByPoints, ByRule, Claimed, Infinite
from exactprice.marking.written import Written, typed
from exactprice.rational import ZERO, plain

_INFINITE = re.compile(r"([-+]?) ?(inf|infinity|oo|∞)", re.IGNORECASE)


def read_function(
    given: Any, is_dual: bool, parameters: Mapping[str, mpq], tolerance: mpq = ZERO
) -> Claimed:
    if isinstance(given, Mapping) or (is_dual and isinstance(given, list | tuple)):
        table = given if isinstance(given, Mapping) else {"points": given}
        keys = ["points"] if is_dual else ["points", "slopes"]
        return _from_points(Section("", table, keys, parameters), is_dual, tolerance)
    if isinstance(given, list | tuple):
        raise InputError(
            "give the end slopes too: { points = [[y, value]], slopes = [left, right] }"
        )
    text = typed(given)
    if infinite := _INFINITE.fullmatch(plain(text)):
        minus = Concave() if is_dual else MINUS_INFINITY
        return Infinite(minus if infinite[1] == "-" else PLUS_INFINITY)
    return _FunctionParser(text, parameters, is_dual, tolerance).function()


def _from_points(table: Section, is_dual: bool, tolerance: mpq) -> ByPoints:
    def pair(given: Any) -> tuple[Written, Written]:
        if isinstance(given, str) or not isinstance(given, Sequence) or len(given) != 2:
            raise InputError(f"expected a pair of numbers, not {quoted(given)}")
        first, second = (Written.read(each, table.parameters, tolerance) for each in given)
        return first, second

    listed = table.require("points")
    if not isinstance(listed, list | tuple) or not listed:
        raise InputError("points is a list of pairs, such as [[8, 3], [16, 9]]")
    points = sorted(map(pair, listed), key=lambda point: point[0].value)
    for (x, value), (next_x, next_value) in pairwise(points):
        if x.value == next_x.value and not x.slack and value.value != next_value.value:
            raise InputError(f"there are two points at {x}. Give one")
    return ByPoints(points, () if is_dual else pair(table.require("slopes")))


class _FunctionParser(Parser):
    keywords = (*KEYWORDS, "for", "when", "otherwise", "on", "at")
    is_linear = True

    def __init__(
        self, text: str, parameters: Mapping[str, mpq], is_dual: bool, tolerance: mpq
    ) -> None:
        super().__init__(text, parameters, ["x" if is_dual else "y"])
        self.is_dual, self.tolerance = is_dual, tolerance
        self.variable = Expression("variable", text="x" if is_dual else "y")

    def function(self) -> ByRule:
        if self.tokens[1:5] == ["(", self.variable.text, ")", "="]:
            self.position += 5
        is_bracketed = self.brackets_cases() and self.take("(")
        cases = [self.case()]
        while cases[-1][1:] != (None, None) and not self.starts_a_domain() and self.take(",", ";"):
            cases.append(self.case())
        if is_bracketed:
            self.expect(")")
        parts = [domain for _, _, domain in cases if domain]
        domain = self.domain() or (parts[0] if len(parts) == 1 else None)
        self.finish()
        if len(parts) > 1:
            cases = [(f, self.within(*part) if part else test, None) for f, test, part in cases]
            domain = domain or (parts[0][0], parts[-1][1])
        if self.is_dual and not domain:
            first, last = _between(cases[0][1]), _between(cases[-1][1])
            domain = (first[0], last[1]) if first and last else None
        if self.is_dual and not domain:
            example = '"3 on [8, 16]" or "9/2 at 10"'
            raise InputError(f"{quoted(self.text)} needs its domain, as in {example}")
        rule = Lowering(self.text, self.tolerance).rule([case[:2] for case in cases])
        self.refuse_strays(rule)
        return ByRule(rule, domain and self.ends(*domain))

    def atom(self) -> Expression:
        self.take("~", "≈")
        return super().atom()

    def signed(self) -> Expression:
        self.take("~", "≈")
        return super().signed()

    def case(self) -> tuple[Expression, Expression | None, tuple[Expression, Expression] | None]:
        formula, test = self.sum(), None
        if not self.starts_a_domain():
            if self.tokens[self.position + 1] in ("if", "otherwise"):
                self.take(",")
            if self.take("if", "for", "when"):
                test = self.condition()
                if self.take("else"):
                    formula, test = applied("if", test, formula, self.value()), None
            else:
                self.take("otherwise")
        return formula, test, self.domain()

    def brackets_cases(self) -> bool:
        """Whether it starts with a bracket around a list of cases, and not around a sum."""
        rest = self.tokens[self.position :]
        depths = accumulate((token == "(") - (token == ")") for token in rest)
        for token, depth in zip(rest, depths, strict=True):
            if depth < 1 or (depth == 1 and token in (",", ";")):
                return depth == 1 and self.next == "("
        return False

    def starts_a_domain(self) -> bool:
        ahead = self.tokens[self.position + (self.next == ",") :][:3]
        is_member = ahead[:2] == ["x", "in"] or ahead == ["for", "x", "in"]
        return self.is_dual and (ahead[0] in ("on", "at") or is_member)

    def domain(self) -> tuple[Expression, Expression] | None:
        if not self.starts_a_domain():
            return None
        self.take(",")
        if self.take("at"):
            if self.take("x"):
                self.expect("=")
            return (point := self.sum()), point
        self.position += {"on": 1, "x": 2}.get(self.next, 3)
        self.expect("(")
        start = self.sum()
        self.expect(",")
        end = self.sum()
        self.expect(")")
        return start, end

    def within(self, start: Expression, end: Expression) -> Expression:
        return applied(
            "and", applied("<=", start, self.variable), applied("<=", self.variable, end)
        )

    def ends(self, start: Expression, end: Expression) -> tuple[Written, Written]:
        first = self.written(start)
        last = first if end is start else self.written(end)
        if first.interval.lower > last.interval.upper:
            raise InputError(f"the domain of {quoted(self.text)} must run from left to right")
        return (first, last) if first.value <= last.value else (last, first)

    def written(self, tree: Expression) -> Written:
        if tree.variables:
            raise self.error("the ends of the domain must be numbers")
        direction, inner = unsigned(tree)
        if inner.text:
            return Written.read("-" * (direction < 0) + inner.text, {}, self.tolerance)
        return Written.read(amount(tree, self.text).evaluate({}), {}, self.tolerance)

    def refuse_strays(self, rule: Rule) -> None:
        if self.is_dual or len(rule.clauses) > 1 or not rule.has_conditions:
            return
        for left, right in pairwise(rule.pieces(rule.face)):
            y = right.start or ZERO
            beside = [line.at(y) for line in left.lines + right.lines]
            if any(value not in beside for value in rule.values(y, rule.face)):
                raise InputError(f"{quoted(self.text)} has a stray value at y = {y}")


def _between(condition: Expression | None) -> tuple[Expression, Expression] | None:
    """The ends of a condition such as `8 <= x <= 16`."""
    match condition:
        case Expression("and", [Expression("<=", [start, x]), Expression("<=", [same, end])]):
            return (start, end) if x is same and x.operator == "variable" else None
    return None
