"""Functions, cases, prices and solutions in Jupyter."""

from typing import TYPE_CHECKING, cast

from exactprice.casefile import Case
from exactprice.errors import ExactPriceError
from exactprice.functions import Concave, PiecewiseLinear
from exactprice.pricing.induction import SIDES
from exactprice.pricing.prices import Price, Prices
from exactprice.pricing.solution import Solution
from exactprice.report.document import Block, Bullets, Document, Paragraph, Table
from exactprice.report.formats.latex import latex
from exactprice.report.notation import Math, function, math, words
from exactprice.report.rendering import render
from exactprice.report.sections import processes
from exactprice.report.sections.overview import PRICE_NAMES, node_table, price_inline
from exactprice.report.selection import Selection

if TYPE_CHECKING:
    from exactprice.formulas import Formula

_MOST_NODES = 40


def typeset(shown: object, style: str) -> str | None:
    """As `"html"` or `"latex"`, or None if the object has no such form."""
    if style == "latex":
        if type(shown).__module__.startswith("exactprice.formulas"):  # only these need sympy
            from exactprice.report.formulas import formula_latex

            return formula_latex(cast("Formula", shown)).replace(r"\par", "\n")
        formula = _formula(shown)
        return None if formula is None else f"${latex(formula)}$"
    match shown:
        case Case():
            title, blocks = shown.title, _case(shown)
        case Solution():
            title, blocks = shown.title, _solution(shown)
        case Prices():
            title, blocks = "", [_prices(shown)]
        case _:
            return None
    return render(Document(title, blocks), "notebook").text


def _formula(shown: object) -> Math | None:
    match shown:
        case PiecewiseLinear() | Concave():
            return function(shown)
        case Price() if shown.exact is not None and math(shown.exact).text == str(shown.exact):
            return math(shown.exact)
        case Price():
            return words(f"about {shown.decimal}" if shown.decimal else str(shown))
    return None


def _prices(prices: Prices) -> Table:
    return Table(["", "value"], [[PRICE_NAMES[s], price_inline(getattr(prices, s))] for s in SIDES])


def _case(case: Case) -> list[Block]:
    blocks: list[Block] = [Bullets([*case.conventions, *(f"note: {note}" for note in case.notes)])]
    try:
        if case.unchecked_market.size <= _MOST_NODES:
            tree = case.unchecked_market.tree()
            blocks.append(node_table(list(tree), {}))
    except ExactPriceError as error:
        blocks.append(Paragraph(str(error)))
    return blocks


def _solution(solution: Solution) -> list[Block]:
    selection = Selection(solution)
    blocks: list[Block] = [Paragraph(str(solution.stand_in))] if solution.stand_in else []
    blocks.append(_prices(Prices(*(Price(value, value) for value in (solution.ask, solution.bid)))))
    return [*blocks, *processes.seller_hedge(selection), *processes.buyer_hedge(selection)]
