"""Bid and ask against a parameter."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy

from exactprice.formulas import Formula
from exactprice.report.figures import legend_entries, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Across a piece, keeping just inside its ends, where an open one may have a pole.
_POSITIONS = [1e-4, *(i / 60 for i in range(1, 60)), 1 - 1e-4]
_HATCHES = {"arbitrage": "//", "invalid": ".."}


def formula_figure(result: Formula) -> Figure:
    figure = new_figure(6.4, 3.8)
    axes = figure.subplots()
    for side, style in ("ask", "k.-"), ("bid", "k.--"):
        for piece in getattr(result, side):
            start, end = map(float, piece.rounded_ends)
            if piece.formula is None:
                hatch = _HATCHES[piece.status]
                axes.axvspan(start, end, fill=False, hatch=hatch, color="0.6", label=piece.status)
            else:
                xs = [start + (end - start) * position for position in _POSITIONS]
                ys = [float(piece.formula.subs(result.symbol, sympy.Rational(x))) for x in xs]
                axes.plot(xs, ys, style, label=side, markevery=[0, -1])
    entries = legend_entries(axes)
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=4)
    axes.set(xlabel=str(result.symbol), ylabel="price")
    return figure
