"""The figures of a report, in black and grey. matplotlib is loaded only when one is drawn."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from exactprice.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "svg.hashsalt": "exactprice",  # so that the same case gives the same file
    "text.parse_math": False,  # names and titles are text, dollar signs and all
}
_OPTIONS: Any = {
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
    "png": {"pil_kwargs": {"dpi": (190, 190)}},  # two panels then fit across pandoc's page
}


def new_figure(width: float, height: float, is_fitted: bool = True) -> Figure:
    """Fitting the margins to the labels doubles the time that it takes to draw."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained" if is_fitted else None)


def new_panel(title: str, variable: str) -> tuple[Figure, Axes]:
    """Three fit across a page, and one across a phone."""
    figure = new_figure(2.9, 2.5, is_fitted=False)
    axes = figure.add_axes((0.2, 0.25, 0.75, 0.65))
    axes.set_title(title, y=1)
    axes.set_xlabel(variable, labelpad=1)
    return figure, axes


def add_legend(figure: Figure, axes: Axes) -> None:
    if entries := legend_entries(axes):
        options: Any = {"columnspacing": 1, "handletextpad": 0.5, "borderaxespad": 0}
        figure.legend(entries.values(), entries.keys(), loc="lower center", ncols=3, **options)


def legend_entries(axes: Axes) -> dict[str, Any]:
    """One handle for each label, however often it was drawn."""
    handles, labels = axes.get_legend_handles_labels()
    return dict(zip(labels, handles, strict=True))


def saved(draw: Callable[[], Figure], kind: str) -> bytes:
    """The figure as the contents of an svg, pdf or png file, whatever style the user has set."""
    from matplotlib import style

    output = io.BytesIO()
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # such as a glyph that the font lacks
        try:
            draw().savefig(output, format=kind, dpi=150, **_OPTIONS[kind])
        except OverflowError:
            raise InputError("the numbers are too large to draw. Leave the figures out") from None
    return output.getvalue()
