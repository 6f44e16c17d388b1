"""Formulas as text, LaTeX, JSON and a plot."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import sympy

from exactprice.formulas import Formula, LocalFormula, Piece
from exactprice.pricing.induction import SIDES
from exactprice.report.figures import new_figure
from exactprice.report.formats.latex import escaped
from exactprice.text import one_line, wrapped

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = "exactprice-formula/1"
_SAMPLES = 60  # to a piece, in the plot


def formula_data(result: Formula | LocalFormula) -> dict[str, Any]:
    if isinstance(result, Formula):
        pieces = {str(side): [piece.to_json() for piece in getattr(result, side)] for side in SIDES}
        return {"format": FORMAT, "parameter": str(result.symbol), **pieces}
    return {
        "format": "exactprice-local-formula/1",
        "parameters": list(map(str, result.symbols)),
        **{side: str(getattr(result, side)) for side in SIDES},
        "conditions": list(map(str, result.conditions)),
    }


def formula_text(result: Formula | LocalFormula) -> str:
    if isinstance(result, LocalFormula):
        lines = [wrapped(f"{side} = {getattr(result, side)}", "", "      ") for side in SIDES]
        conditions = [
            wrapped(f"{c.lhs} {c.rel_op} {c.rhs}", "  ", "      ") for c in result.conditions
        ]
        return "\n".join([*lines, "wherever" if conditions else "everywhere", *conditions])
    names, lines = _root_names(result), []
    for side in SIDES:
        lines.append(side)
        for piece in getattr(result, side):
            value = piece.formula
            if value is None:
                value = f"{piece.status}: {one_line(piece.reason)}"
            where = _interval(
                piece, str(result.symbol), lambda end: str(names.get(end, (end,))[0]), "<="
            )
            lines.append(wrapped(f"{where}:  {value}", "  ", "      "))
    for root, (name, decimal) in names.items():
        lines.append(wrapped(f"{name} = {root}, about {decimal}", "", "    "))
    return "\n".join(lines)


def formula_latex(result: Formula | LocalFormula) -> str:
    """Displayed formulas, for a document that loads amsmath."""
    symbols = result.symbols if isinstance(result, LocalFormula) else [result.symbol]
    # sympy would read the underscores in a name as subscripts, and pass other letters through.
    shown = {
        s: rf"\textit{{{escaped(s.name)}}}"
        for s in symbols
        if not (s.name.isascii() and s.name.isalnum())
    }

    def latex(expression: Any) -> str:
        return str(sympy.latex(expression, symbol_names=shown))

    if isinstance(result, LocalFormula):
        prices = [rf"\[ \text{{{side}}} = {latex(getattr(result, side))} \]" for side in SIDES]
        conditions = ", ".join(f"${latex(condition)}$" for condition in result.conditions)
        return "\n".join([*prices, f"wherever {conditions}." if conditions else "everywhere."])
    names, parts = _root_names(result), []
    for side in SIDES:
        rows = [
            (
                rf"\text{{{piece.status}}}"
                if piece.formula is None
                else rf"\displaystyle {latex(piece.formula)}"
            )
            + " & "
            + _interval(
                piece, latex(result.symbol), lambda end: latex(names.get(end, (end,))[0]), r"\le"
            )
            for piece in getattr(result, side)
        ]
        body = " \\\\[1.5ex]\n  ".join(rows)
        parts.append(f"\\[ \\text{{{side}}} = \\begin{{cases}}\n  {body}\n\\end{{cases}} \\]")
    for root, (name, decimal) in names.items():
        if isinstance(root, sympy.CRootOf):
            meaning = rf"is real root number {root.index + 1} of ${latex(root.expr)}$"
        else:
            meaning = f"is ${latex(root)}$"
        parts.append(rf"${latex(name)} \approx {decimal}$ {meaning}.\par")
    return "\n".join(parts)


def formula_figure(result: Formula) -> Figure:
    figure = new_figure(6.4, 3.8)
    axes = figure.subplots()
    for side, dashes in ("ask", "-"), ("bid", "--"):
        for piece in getattr(result, side):
            start, end = map(float, piece.rounded_ends)
            if piece.formula is None:
                hatch = "//" if piece.status == "arbitrage" else ".."
                axes.axvspan(start, end, fill=False, hatch=hatch, color="0.6", label=piece.status)
                continue
            # Just inside the ends, where an open piece may have a pole.
            xs = [
                start + (end - start) * min(max(i / _SAMPLES, 1e-4), 1 - 1e-4)
                for i in range(_SAMPLES + 1)
            ]
            ys = [float(piece.formula.subs(result.symbol, sympy.Rational(x))) for x in xs]
            axes.plot(
                xs,
                ys,
                dashes,
                color="black",
                label=side,
                marker="o",
                markersize=3,
                markevery=[0, -1],
            )
    handles = {
        label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(handles.values(), handles.keys(), loc="outside lower center", ncols=4)
    axes.set(xlabel=str(result.symbol), ylabel="price")
    return figure


def _root_names(result: Formula) -> dict[Any, tuple[Any, str]]:
    """A short name, and a decimal, for each end that is irrational."""
    ends = {p.end: p.rounded_ends[1] for p in (*result.ask, *result.bid) if not p.end.is_Rational}
    letter = "q" if str(result.symbol).startswith("r") else "r"
    return {
        end: (sympy.Symbol(f"{letter}{i}"), text) for i, (end, text) in enumerate(ends.items(), 1)
    }


def _interval(piece: Piece, symbol: str, written: Callable[[Any], str], at_most: str) -> str:
    if piece.start == piece.end:
        return f"{symbol} = {written(piece.start)}"
    left, right = (
        at_most if closed else "<" for closed in (piece.includes_start, piece.includes_end)
    )
    return f"{written(piece.start)} {left} {symbol} {right} {written(piece.end)}"
