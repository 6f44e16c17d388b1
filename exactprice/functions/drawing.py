"""Drawing a function with matplotlib, which is optional. Floats are used for positions only."""

from __future__ import annotations

from collections.abc import Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from gmpy2 import mpq

from exactprice.errors import InputError
from exactprice.rational import ZERO, brief

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HOW_TO_GET_FIGURES = (
    "Figures need matplotlib: install the extra `plot`, or `pip install matplotlib`."
)
_MOST_LABELS = 6


def can_draw() -> bool:
    try:
        return find_spec("matplotlib") is not None
    except (ImportError, ValueError):
        return False


def require_matplotlib() -> None:
    if not can_draw():
        raise InputError(HOW_TO_GET_FIGURES)


def new_axes() -> Axes:
    require_matplotlib()
    from matplotlib import pyplot

    return pyplot.subplots()[1]


def window(knots: Sequence[mpq]) -> tuple[mpq, mpq]:
    """An interval that shows all the knots, with room on both sides."""
    low, high = min(knots, default=ZERO), max(knots, default=ZERO)
    margin = (high - low) * 2 / 5 if high > low else mpq(1)
    return low - margin, high + margin


def draw(
    axes: Axes,
    outline: Sequence[tuple[mpq, mpq]],
    corners: Sequence[tuple[mpq, mpq]] = (),
    tilt: mpq = ZERO,
    **style: Any,
) -> None:
    """Join the points of `outline`, and label `corners` exactly. Heights are raised by tilt·y."""

    def place(point: tuple[mpq, mpq]) -> tuple[float, float]:
        return float(point[0]), float(point[1] + tilt * point[0])

    if not outline:
        return
    line = [place(point) for point in outline]
    marker = {"marker": "o", "markersize": 5} if len(line) == 1 else {}
    axes.plot(*zip(*line, strict=True), **{"color": "black", **marker, **style})
    for corner in corners:
        x, y = place(corner)
        axes.plot([x], [y], "o", color="black", markersize=3)
        if len(corners) <= _MOST_LABELS:
            # The label goes on the outside of the bend, where the line is not.
            index = outline.index(corner)
            before, after = line[max(index - 1, 0)], line[min(index + 1, len(line) - 1)]
            is_above = (y - before[1]) * (after[0] - x) >= (after[1] - y) * (x - before[0])
            axes.annotate(
                f"({brief(corner[0], 9, 4)}, {brief(corner[1], 9, 4)})",
                (x, y),
                xytext=(0, 6 if is_above else -6),
                textcoords="offset points",
                ha="center",
                va="bottom" if is_above else "top",
                fontsize=7.5,
                bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.5},
            )
    axes.margins(0.18, 0.22)
