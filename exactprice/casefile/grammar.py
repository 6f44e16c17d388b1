"""The grammar of numbers and payoffs. Text is read once, into a tree, and never run as Python.

    value      = sum [ "if" condition "else" value ]
    condition  = comparison { ("and" | "or") comparison }
    comparison = sum ("<" | "<=" | ">" | ">=" | "==" | "!=") sum { ... }
    sum        = product { ("+" | "-") product }
    product    = signed { ["*" | "/"] signed }
    signed     = { "+" | "-" } atom ["%"] [ ("^" | "**") (signed | "+" | "-") ]
    atom       = number | name | function "(" value { "," value } ")" | "(" value ")"

>>> tree = Parser("2.50 - 3S", {}, ["S"]).value()
>>> tree.operator, tree.operands[0].text, tree.operands[1].operator, tree.variables
('sum', '2.50', 'negative', frozenset({'S'}))
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

from gmpy2 import mpq

from exactprice import limits, reals
from exactprice.errors import InputError, LimitError, quoted, suggestion
from exactprice.rational import DECIMAL_NUMBER, MIXED_NUMBER, ONE, ZERO, plain, rational

OF_ONE = ("abs", "exp", "log", "ln", "sqrt")
OF_MANY = ("max", "min")
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
KEYWORDS = ("if", "else", "and", "or")

_BRACKETS = str.maketrans("{}[]", "()()")
_TOKEN = re.compile(rf"( ?)({MIXED_NUMBER}|{DECIMAL_NUMBER}|[^\W\d]\w*|\*\*|[<>=!]=|\S)")
_RAISED = "⁰¹²³⁴-⁹ʰ-ʸˡ-ˣᴬ-ᵛᶜᶠᶻⁱⁿ"
_RAISED_WORD = re.compile(f"[⁺⁻]?(?:⁽[⁺⁻{_RAISED}]+⁾|[{_RAISED}]+)+(?![{_RAISED}]*[⁄/][₀-₉])")
_LOOSE_SIGNS = {"⁺": "^(+)", "₊": "^(+)", "⁻": "^(-)", "₋": "^(-)"}


@dataclass(frozen=True, eq=False)
class Expression:
    operator: str
    """number, variable, sum, product, negative, reciprocal, power, if, and, or; or a function or
    a comparison, as it is written."""
    operands: tuple[Expression, ...] = ()
    value: mpq = ZERO
    text: str = ""
    """A variable's name, or the digits with which a number was typed."""

    @cached_property
    def variables(self) -> frozenset[str]:
        if self.operator == "variable":
            return frozenset([self.text])
        return frozenset().union(*(operand.variables for operand in self.operands))


def number(value: mpq, text: str = "") -> Expression:
    return Expression("number", (), value, text)


def applied(operator: str, *operands: Expression) -> Expression:
    return Expression(operator, operands)


class Parser:
    """Recursive descent, with a method for each rule."""

    keywords: tuple[str, ...] = KEYWORDS
    is_linear = False
    """If the expression is known to be linear, `3/4y` can only mean (3/4)·y."""

    def __init__(self, text: str, constants: Mapping[str, mpq], variables: Collection[str]) -> None:
        limits.require(len(text), limits.EXPRESSION_LENGTH, "characters in an expression")
        self.text, self.constants, self.variables = text, constants, variables
        found = [*_TOKEN.findall(_on_one_line(text).translate(_BRACKETS)), *[("", "")] * 3]
        self.tokens: list[str] = [token for _, token in found]
        self.spaced = [bool(space) for space, _ in found]
        self.position = self.depth = 0

    def finish(self) -> None:
        if self.next == ",":
            raise self.error("write decimals with a point, and thousands with no separator")
        self.expect("")

    def value(self) -> Expression:
        self.descend()
        first = self.sum()
        if self.take("if"):
            holds = self.condition()
            self.expect("else")
            first = applied("if", holds, first, self.value())
        self.depth -= 1
        return first

    def condition(self) -> Expression:
        alternatives = [self.comparisons()]
        while word := self.take("and", "or"):
            if word == "or":
                alternatives.append([])
            alternatives[-1] += self.comparisons()
        return _joined("or", [_joined("and", tests) for tests in alternatives])

    def comparisons(self) -> list[Expression]:
        links, left = [], self.sum()
        while symbol := self.take(*COMPARISONS):
            links.append(applied(symbol, left, left := self.sum()))
        if not links:
            raise self.error("a condition needs a comparison, such as S > K or t == 2")
        return links

    def sum(self) -> Expression:
        terms = [self.product()]
        while symbol := self.take("+", "-"):
            terms.append(self.product() if symbol == "+" else applied("negative", self.product()))
        return _joined("sum", terms)

    def product(self) -> Expression:
        factors, symbol = [self.signed()], ""
        while True:
            if self.starts_an_atom() and (self.ends_a_part() or not _is_numeral(self.next)):
                if symbol == "/" and not self.is_linear:
                    raise self.error("a/bc can be read in two ways; add brackets or a *")
                symbol = "*"
            elif not (symbol := self.take("*", "/")):
                return _joined("product", factors)
            factor = self.signed()
            factors.append(factor if symbol == "*" else applied("reciprocal", factor))

    def signed(self) -> Expression:
        negative = False
        while symbol := self.take("+", "-"):
            negative ^= symbol == "-"
        start, term = self.position, self.atom()
        base = self.tokens[start : self.position]
        if self.take("%"):
            term = applied("product", term, number(mpq(1, 100)))
        if self.take("^", "**"):
            if sign := self.part_sign(base, term):
                term = applied("negative", term) if sign == "-" else term
                term = applied("max", term, number(ZERO))
            else:
                term = applied("power", term, self.exponent())
        return applied("negative", term) if negative else term

    def part_sign(self, base: list[str], term: Expression) -> str:
        """The sign after `^`, if it asks for the positive or negative part and not for a power."""
        ahead = self.tokens[self.position : self.position + 3]
        if ahead in (["(", "+", ")"], ["(", "-", ")"]):
            self.position += 3
            return ahead[1]
        if self.next not in ("+", "-") or not self.starts_an_atom(1):
            return self.take("+", "-")
        if self.is_linear and term.variables:
            return self.take("+", "-")
        stands_apart = self.spaced[self.position + 1] and not self.spaced[self.position]
        if self.next == "+" and stands_apart and not _is_numeral(base[0]):
            return self.take("+")
        # Each of these suggests a part. One alone does not: (1 - c)^-2, S^-2, 10^+3.
        if ("-" in base) + bool(term.variables) + (stands_apart or self.next == "+") < 2:
            return ""
        part = "positive" if self.next == "+" else "negative"
        raise self.error(
            f"^{self.next} before a factor can be read in two ways. Write (...)^{self.next} * N "
            f"for the {part} part times N, or (...)^({self.next}N) for a power"
        )

    def exponent(self) -> Expression:
        self.descend()
        start, exponent = self.position, self.signed()
        self.depth -= 1
        last, is_one_token = self.tokens[self.position - 1], self.position == start + 1
        runs_on = self.starts_an_atom() and not self.spaced[self.position]
        if runs_on and last != ")" and not (is_one_token and last.isdigit()):
            raise self.error("a^bc can be read in two ways; add brackets or a *")
        return exponent

    def atom(self) -> Expression:
        token = self.next
        if self.take("("):
            inner = self.value()
            self.expect(")")
            return inner
        if token in OF_ONE or token in OF_MANY:
            return self.call(self.take(token))
        if token in self.variables:
            return Expression("variable", text=self.take(token))
        if _is_numeral(token):
            if re.match("0[0-9]", token) and self.tokens[self.position - 1] == ",":
                raise self.error("write thousands with no separator")
            return number(rational(token), self.take(token))
        if token in self.constants:
            return number(self.constants[self.take(token)])
        if self.take("e"):
            return number(reals.exp(ONE))
        if token.lower() in ("nan", "inf", "infinity"):
            raise self.error("it is not a finite number")
        if token.isidentifier() and token not in self.keywords:
            known = [*self.variables, *self.constants, *OF_ONE, *OF_MANY]
            raise self.error(
                f"the name {quoted(token)} is unknown. {suggestion(token, known)} "
                "Names of your own go under [parameters]"
            )
        raise self.unexpected("a number")

    def call(self, name: str) -> Expression:
        self.expect("(")
        arguments = [self.value()]
        while self.take(","):
            arguments.append(self.value())
        self.expect(")")
        if (name in OF_ONE) != (len(arguments) == 1):
            raise self.error(f"{name} takes {'one number' if name in OF_ONE else 'two or more'}")
        if len(arguments) > 2 and _may_split_a_number(self.text):
            raise self.error("a comma may be part of a number. Put a space after each that is not")
        return applied(name, *arguments)

    @property
    def next(self) -> str:
        return self.tokens[self.position]

    def starts_an_atom(self, ahead: int = 0) -> bool:
        token = self.tokens[self.position + ahead]
        is_name = token.isidentifier() and token not in self.keywords
        return is_name or token == "(" or _is_numeral(token)

    def ends_a_part(self) -> bool:
        """Whether `^+` or the like was just read, after which even a numeral is a factor."""
        before = self.tokens[max(self.position - 2, 0) : self.position]
        return before[-1] in ("+", "-") or before in (["+", ")"], ["-", ")"])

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


def _on_one_line(text: str) -> str:
    """Keyboard characters, in which all that was raised is one exponent: `eʳ` is `e^(r)`."""
    if not text.isascii():
        text = _RAISED_WORD.sub(lambda word: f"^({unicodedata.normalize('NFKC', word[0])})", text)
        text = text.translate(str.maketrans(_LOOSE_SIGNS))
    return plain(text)


def _joined(operator: str, operands: list[Expression]) -> Expression:
    return applied(operator, *operands) if len(operands) > 1 else operands[0]


def _is_numeral(token: str) -> bool:
    return bool(re.match(r"\.?[0-9]", token))


def _may_split_a_number(text: str) -> bool:
    """As in `max(S-1,100,0)`, or in `max(S - 52,5, 0)`, whose other comma has a space."""
    return bool(re.search(r"\d,\d{3}(?!\d)", text) or (re.search(r"\d,\d", text) and ", " in text))
