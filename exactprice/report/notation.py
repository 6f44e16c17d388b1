"""Mathematics that is written once and typeset three ways: as text, LaTeX and MathML."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from gmpy2 import mpq

from exactprice.functions import Concave, Line, PiecewiseLinear
from exactprice.market import Node
from exactprice.rational import Extended, Infinity, brief

NUMBER_WIDTH = 12
"""Fractions with more characters are shown rounded, and marked: ~ in text, and a star in print."""

_GREEK = {"alpha": "α", "beta": "β", "chi": "χ", "lambda": "λ", "tau": "τ", "xi": "ξ", "zeta": "ζ"}
_OPERATORS = {  # text: LaTeX, MathML
    "-": ("-", "−"),
    "*": (r"\cdot ", "⋅"),
    "<=": (r"\le ", "≤"),
    ">=": (r"\ge ", "≥"),
    "{": (r"\lbrace ", "{"),
    "}": (r"\rbrace ", "}"),
    "...": (r"\dots ", "…"),
}
_TOKEN = re.compile(r" *(<=|>=|\^[-+]|\.\.\.|[A-Za-z]+|[0-9]+|\S) *")


class Atom(NamedTuple):
    text: str
    latex: str
    mathml: str
    superscript: str = ""
    """A node's name. It is someone's text, so each format escapes it in its own way."""

    @property
    def may_break_after(self) -> bool:
        return self.text.endswith(" ") and self.text.strip() in ("+", ",", ";", "=")


@dataclass(frozen=True)
class Math:
    atoms: tuple[Atom, ...]

    @property
    def text(self) -> str:
        return "".join(a.text + (a.superscript and f"[{a.superscript}]") for a in self.atoms)


def math(*parts: str | Math | Extended | int) -> Math:
    """Strings are read as plain notation, such as `"max{v, u}"` or `"xi + x zeta"`."""
    atoms: list[Atom] = []
    for part in parts:
        if part == " ":  # a product, which in text needs the space
            atoms.append(Atom(" ", "", ""))
        elif isinstance(part, str):
            atoms += [_token(match[0], match[1]) for match in _TOKEN.finditer(part)]
        else:
            atoms += part.atoms if isinstance(part, Math) else _number(part)
    return Math(tuple(atoms))


def joined(separator: str, parts: Iterable[Math]) -> Math:
    listed = [piece for part in parts for piece in (separator, part)]
    return math(*listed[1:])


def words(text: str) -> Math:
    """Our own words inside mathematics."""
    return Math((Atom(text, rf"\text{{{text}}}", f"<mtext>{text.replace(' ', '&#160;')}</mtext>"),))


def at_node(letter: str, node: Node) -> Math:
    """The paper's z with the step below and the node above."""
    mathml = f"<mi>{letter}</mi><mn>{node.step}</mn>"
    return Math((Atom(letter, f"{letter}_{{{node.step}}}", mathml, node.name),))


def restriction(name: str, low: Math, high: Math) -> Math:
    """gr or dr, with its interval as a subscript."""
    inside = math("[", low, ", ", high, "]").atoms
    text, latex, mathml = ("".join(atom[i] for atom in inside) for i in range(3))
    subscript = f"<msub><mi>{name}</mi><mrow>{mathml}</mrow></msub>"
    return Math((Atom(name + text, rf"\mathrm{{{name}}}_{{{latex}}}", subscript),))


def bracketed(value: Extended) -> Math:
    """A number that follows an operator."""
    return math("(", value, ")") if value < 0 else math(value)


def pair(first: mpq, second: mpq) -> Math:
    return math("(", first, ", ", second, ")")


def line(straight: Line, variable: str = "y") -> Math:
    slope, intercept = straight
    if slope == 0:
        return math(intercept)
    size = math(abs(slope))
    if abs(slope) == 1:
        size = math()
    elif not size.text.isdigit():  # in text, 3/4y would be ambiguous
        size = Math((Atom("(", "", ""), *size.atoms, Atom(")", "", "")))
    if intercept == 0:
        return math("-" if slope < 0 else "", size, variable)
    return math(intercept, " - " if slope < 0 else " + ", size, variable)


def cases(f: PiecewiseLinear | Concave) -> list[tuple[Math, Math]]:
    """Each piece's formula, with the condition under which it holds."""
    variable = "x" if isinstance(f, Concave) else "y"
    rows = []
    for start, end, piece in f.pieces():
        if start is None:
            condition = math() if end is None else math(variable, " <= ", end)
        elif end is None or end == start:
            condition = math(variable, " >= " if end is None else " = ", start)
        else:
            condition = math(start, " <= ", variable, " <= ", end)
        rows.append((line(piece, variable), condition))
    return rows


def function(f: PiecewiseLinear | Concave) -> Math:
    """On one line. A dual function is −∞ wherever nothing is said."""
    if isinstance(f, Concave):
        if f.domain is None:
            return math(Infinity.MINUS)
        lines = joined(", ", (line(piece, "x") for _, _, piece in f.pieces()))
        rule = lines if len(f.points) < 3 else math("min{", lines, "}")
        if len(f.points) == 1:
            return math(rule, words(" at "), f.domain[0])
        return math(rule, words(" on "), "[", f.domain[0], ", ", f.domain[1], "]")
    if f.infinity or len(f.lines) == 1:
        return math(f.infinity or line(f.lines[0]))
    if f.is_convex:
        return math("max{", joined(", ", map(line, f.lines)), "}")
    return math(
        "[", joined("; ", (math(rule, words(" if "), when) for rule, when in cases(f))), "]"
    )


def _token(spaced: str, token: str) -> Atom:
    if token in _GREEK:
        return Atom(spaced, f"\\{token} ", f"<mi>{_GREEK[token]}</mi>")
    if token.isalpha():
        latex = token if len(token) == 1 else rf"\mathrm{{{token}}}"
        return Atom(spaced, latex, f"<mi>{token}</mi>")
    if token.isdigit():
        return Atom(spaced, token, f"<mn>{token}</mn>")
    if token[0] == "^":
        raised = "+" if token == "^+" else "−"
        return Atom(spaced, f"^{{{token[1]}}}", f"<msup><mrow></mrow><mo>{raised}</mo></msup>")
    latex, symbol = _OPERATORS.get(token, (token, token))
    form = ' form="infix"' if spaced != token else ' form="prefix"' if token in "+-" else ""
    return Atom(spaced, latex, f'<mo stretchy="false"{form}>{symbol}</mo>')


def _number(value: Extended | int) -> list[Atom]:
    if isinstance(value, Infinity):
        sign = "+" if value is Infinity.PLUS else "-"
        return [_token(sign, sign), Atom("inf", r"\infty ", "<mi>∞</mi>")]
    text = brief(mpq(value) if isinstance(value, int) else value, NUMBER_WIDTH)
    size = text.lstrip("~-")
    atoms = [Atom("~", "", "")] * text.startswith("~") + [_token("-", "-")] * (value < 0)
    latex, mathml = rf"\text{{{size}}}" if "e" in size else size, f"<mn>{size}</mn>"
    if "/" in size:
        top, bottom = size.split("/")
        latex, mathml = (
            rf"\tfrac{{{top}}}{{{bottom}}}",
            f"<mfrac><mn>{top}</mn><mn>{bottom}</mn></mfrac>",
        )
    elif text.startswith("~"):  # in print, a tilde is too easily taken for a minus
        latex, mathml = rf"{latex}^{{\ast}}", f"<msup>{mathml}<mo>∗</mo></msup>"
    return [*atoms, Atom(size, latex, mathml)]
