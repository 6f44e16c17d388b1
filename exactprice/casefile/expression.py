"""The grammar of numbers and payoffs in case files. Nothing here is ever run as Python.

    value      = sum [ "if" condition "else" value ]
    condition  = comparison { ("and" | "or") comparison }
    comparison = sum ("<" | "<=" | ">" | ">=" | "==" | "!=") sum { ... }
    sum        = product { ("+" | "-") product }
    product    = signed { ["*" | "/"] signed }
    signed     = { "+" | "-" } atom ["%"] [ ("^" | "**") (signed | "+" | "-") ]
    atom       = number | name | function "(" value { "," value } ")" | "(" value ")"

>>> payoff = parse("(S - 95)^+ - max(S - K, 0)", {"K": mpq(105)}, ["S"])
>>> payoff.evaluate({"S": mpq(120)}), parse("2^-3 + 4½ %").evaluate({})
(mpq(10,1), mpq(17,100))
"""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeAlias

from gmpy2 import mpq

from exactprice import limits, reals
from exactprice.errors import InputError, LimitError, quoted, suggestion
from exactprice.market import Amount
from exactprice.rational import (
    DECIMAL_NUMBER,
    MAX_BITS,
    MIXED_NUMBER,
    ONE,
    ZERO,
    plain,
    rational,
    too_large,
)
from exactprice.reals.real import longest_coefficient

Values: TypeAlias = Mapping[str, Any]
Term: TypeAlias = Callable[[Values], mpq]
Test: TypeAlias = Callable[[Values], bool]

_OF_ONE: dict[str, Callable[[mpq], mpq]] = {
    "abs": abs,
    "exp": reals.exp,
    "log": reals.log,
    "ln": reals.log,
    "sqrt": reals.sqrt,
}
_OF_MANY: dict[str, Callable[[list[mpq]], mpq]] = {"max": max, "min": min}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_BRACKETS = str.maketrans("{}[]", "()()")
_KEYWORDS = ("if", "else", "and", "or")
RESERVED = (*_OF_ONE, *_OF_MANY, *_KEYWORDS)
_TOKEN = re.compile(rf"{MIXED_NUMBER}|{DECIMAL_NUMBER}|[^\W\d]\w*|\*\*|[<>=!]=|\S")


def parse(
    text: str,
    constants: Mapping[str, mpq] | None = None,
    variables: Collection[str] = (),
    *,
    linear: bool = False,
) -> Amount:
    """Read an expression. If it is known to be `linear`, `3/4y` can only mean (3/4)·y."""
    parser = _Parser(text, constants or {}, variables, linear)
    return _amount(parser, parser.whole(parser.value()))


def parse_condition(
    text: str, constants: Mapping[str, mpq] | None = None, variables: Collection[str] = ()
) -> Amount:
    """Read a condition such as `S <= 87 and t > 0`, as an amount that is 1 if it holds, else 0."""
    parser = _Parser(text, constants or {}, variables, linear=False)
    return _amount(parser, parser.whole(_choice(parser.condition(), lambda _: ONE, lambda _: ZERO)))


def _amount(parser: _Parser, term: Term) -> Amount:
    def evaluate(values: Values) -> mpq:
        try:
            return term(values)
        except ZeroDivisionError:
            raise InputError(f"{quoted(parser.text)} divides by zero") from None

    if parser.used:
        return Amount(frozenset(parser.used), evaluate)
    return Amount.constant(evaluate({}))


class _Parser:
    """Recursive descent. Each method reads one rule, and returns the function that computes it."""

    def __init__(
        self, text: str, constants: Mapping[str, mpq], variables: Collection[str], linear: bool
    ) -> None:
        limits.require(len(text), limits.EXPRESSION_LENGTH, "characters in an expression")
        self.text, self.constants, self.variables, self.linear = text, constants, variables, linear
        self.tokens: list[str] = [*_TOKEN.findall(plain(text).translate(_BRACKETS)), "", ""]
        self.position = self.depth = 0
        self.used: set[str] = set()

    def whole(self, term: Term) -> Term:
        if self.next == ",":
            raise self.error("write decimals with a point, and thousands with no separator")
        self.expect("")
        return term

    def value(self) -> Term:
        self.descend()
        first = self.sum()
        if self.take("if"):
            holds = self.condition()
            self.expect("else")
            first = _choice(holds, first, self.value())
        self.depth -= 1
        return first

    def condition(self) -> Test:
        alternatives = [[self.comparison()]]
        while word := self.take("and", "or"):
            if word == "or":
                alternatives.append([])
            alternatives[-1].append(self.comparison())
        return lambda values: any(all(test(values) for test in tests) for tests in alternatives)

    def comparison(self) -> Test:
        links, left = [], self.sum()
        while symbol := self.take(*_COMPARISONS):
            links.append((left, _COMPARISONS[symbol], left := self.sum()))
        if not links:
            raise self.error("a condition needs a comparison, such as S > K or t == 2")
        return lambda values: all(holds(a(values), b(values)) for a, holds, b in links)

    def sum(self) -> Term:
        first, rest = self.product(), []
        while symbol := self.take("+", "-"):
            rest.append((_ARITHMETIC[symbol], self.product()))
        return self.chain(first, rest)

    def product(self) -> Term:
        first, symbol = self.signed(), ""
        rest: list[tuple[Callable[[mpq, mpq], mpq], Term]] = []
        while True:
            if self.next == "(" or (self.next.isidentifier() and self.next not in _KEYWORDS):
                if symbol == "/" and not self.linear:
                    raise self.error("a/bc can be read in two ways; add brackets or a *")
                symbol = "*"
            elif not (symbol := self.take("*", "/")):
                return self.chain(first, rest)
            rest.append((_ARITHMETIC[symbol], self.signed()))

    def signed(self) -> Term:
        negative = False
        while symbol := self.take("+", "-"):
            negative ^= symbol == "-"
        term = self.atom()
        if self.take("%"):
            term = self.chain(term, [(operator.truediv, lambda _: mpq(100))])
        if self.take("^", "**"):
            term = self.raised(term)
        return (lambda values: -term(values)) if negative else term

    def raised(self, base: Term) -> Term:
        after = self.tokens[self.position + 1]
        if self.next in ("+", "-") and (after in _KEYWORDS or not re.match(r"[\w.(]", after)):
            direction = 1 if self.take("+", "-") == "+" else -1
            return lambda values: max(direction * base(values), ZERO)
        self.descend()
        exponent = self.signed()
        self.depth -= 1
        return self.chain(base, [(reals.power, exponent)])

    def atom(self) -> Term:
        token = self.next
        if self.take("("):
            inner = self.value()
            self.expect(")")
            return inner
        if token in _OF_ONE or token in _OF_MANY:
            return self.call(self.take(token))
        if token in self.variables:
            self.used.add(self.take(token))
            return operator.itemgetter(token)
        if re.match(r"\.?[0-9]", token):
            if re.match("0[0-9]", token) and self.tokens[self.position - 1] == ",":
                raise self.error("write thousands with no separator")
            number = rational(token)
        elif token in self.constants:
            number = self.constants[token]
        elif token == "e":
            number = reals.exp(ONE)
        elif token.lower() in ("nan", "inf", "infinity"):
            raise self.error("it is not a finite number")
        elif token.isidentifier() and token not in _KEYWORDS:
            known = [*self.variables, *self.constants, *_OF_ONE, *_OF_MANY]
            raise self.error(
                f"the name {quoted(token)} is unknown. {suggestion(token, known)} "
                "Names of your own go under [parameters]"
            )
        else:
            raise self.unexpected("a number")
        self.position += 1
        return lambda _: number

    def call(self, name: str) -> Term:
        self.expect("(")
        arguments = [self.value()]
        while self.take(","):
            arguments.append(self.value())
        self.expect(")")
        if (name in _OF_ONE) != (len(arguments) == 1):
            raise self.error(f"{name} takes {'one number' if name in _OF_ONE else 'two or more'}")
        if len(arguments) > 2 and _may_split_a_number(self.text):
            raise self.error("a comma may be part of a number. Put a space after each that is not")
        if name in _OF_ONE:
            return lambda values: _OF_ONE[name](arguments[0](values))
        return lambda values: _OF_MANY[name]([argument(values) for argument in arguments])

    def chain(self, first: Term, rest: list[tuple[Callable[[mpq, mpq], mpq], Term]]) -> Term:
        # The prices of a long lattice are themselves longer than any input may be.
        most_bits = 20 * MAX_BITS if self.used else MAX_BITS

        def evaluate(values: Values) -> mpq:
            result = first(values)
            for operation, term in rest:
                result = operation(result, term(values))
                if longest_coefficient(result) > most_bits:
                    raise too_large()
            return result

        return evaluate if rest else first

    @property
    def next(self) -> str:
        return self.tokens[self.position]

    def take(self, *choices: str) -> str:
        if self.next not in choices:
            return ""
        self.position += 1
        return self.tokens[self.position - 1]

    def expect(self, token: str) -> None:
        if self.next != token:
            raise self.unexpected(quoted(token) if token else "an operator or the end")
        self.take(token)

    def descend(self) -> None:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise LimitError(f"the expression is nested past the limit of {limits.NESTING} levels")

    def unexpected(self, wanted: str) -> InputError:
        found = quoted(self.next) if self.next else "the end"
        return self.error(f"expected {wanted}, but found {found}")

    def error(self, problem: str) -> InputError:
        return InputError(f"cannot read {quoted(self.text)}: {problem}")


def _may_split_a_number(text: str) -> bool:
    """As in `max(S-1,100,0)`, or in `max(S - 52,5, 0)`, whose other comma has a space."""
    return bool(re.search(r"\d,\d{3}(?!\d)", text) or (re.search(r"\d,\d", text) and ", " in text))


def _choice(holds: Test, chosen: Term, otherwise: Term) -> Term:
    return lambda values: (chosen if holds(values) else otherwise)(values)
