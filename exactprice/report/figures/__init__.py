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
    "text.usetex": False,
}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def new_figure(width: float, height: float) -> Figure:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def legend_entries(axes: Axes) -> dict[str, Any]:
    """One handle for each label, however often it was drawn."""
    handles, labels = axes.get_legend_handles_labels()
    return dict(zip(labels, handles, strict=True))


def saved(draw: Callable[[], Figure], kind: str) -> bytes:
    """The figure as the contents of an svg, pdf or png file."""
    from matplotlib import rc_context

    output = io.BytesIO()
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # such as a glyph that the font lacks
        try:
            draw().savefig(output, format=kind, dpi=150, metadata=_UNDATED.get(kind))
        except OverflowError:
            raise InputError("the numbers are too large to draw. Leave the figures out") from None
    return output.getvalue()
