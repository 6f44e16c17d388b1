"""Drawing a function with matplotlib, which is optional. Floats are used for positions only."""

from __future__ import annotations

from collections.abc import Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from gmpy2 import mpq

from exactprice.errors import InputError
from exactprice.rational import ZERO
from exactprice.reals.style import Style, position

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HOW_TO_GET_FIGURES = (
    "Figures need matplotlib: install the extra `plot`, or `pip install matplotlib`."
)
_MOST_LABELS = 6
_ROOM = mpq(2, 5)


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


def ink(axes: Axes) -> Any:
    """A colour that shows on these axes, light or dark."""
    from matplotlib.colors import to_rgba

    *paper, opacity = to_rgba(axes.get_facecolor())
    return (
        axes.xaxis.label.get_color() if opacity < 0.5 else "white" if sum(paper) < 1.5 else "black"
    )


def label(value: mpq, numbers: Style, is_ratio: bool = False) -> str:
    return numbers.written(value, is_ratio).replace("-", "−")


def window(knots: Sequence[mpq], room: mpq = _ROOM) -> tuple[mpq, mpq]:
    """An interval that shows all the knots, with room on both sides."""
    low, high = min(knots, default=ZERO), max(knots, default=ZERO)
    margin = (high - low) * room if high > low else mpq(1)
    return low - margin, high + margin


def draw(
    axes: Axes,
    outline: Sequence[tuple[mpq, mpq]],
    corners: Sequence[tuple[mpq, mpq]] = (),
    tilt: mpq = ZERO,
    numbers: Style | None = None,
    is_dual: bool = False,
    **style: Any,
) -> None:
    """Join the points of `outline`, and label the `corners`. Heights are raised by tilt·y."""

    def place(point: tuple[mpq, mpq]) -> tuple[float, float]:
        return position(point[0]), position(point[1] + tilt * point[0])

    if not outline:
        return
    numbers = numbers or Style().fitted(x for corner in corners for x in corner)
    line = [place(point) for point in outline]
    marker = {"marker": "o", "markersize": 5} if len(line) == 1 else {}
    axes.plot(*zip(*line, strict=True), **{"color": ink(axes), **marker, **style})
    labelled: list[tuple[float, bool, int]] = []
    for corner in corners:
        index = outline.index(corner)
        before, (x, y), after = (
            line[max(index - 1, 0)],
            line[index],
            line[min(index + 1, len(line) - 1)],
        )
        axes.plot([x], [y], "o", color=ink(axes), markersize=3)
        if len(corners) <= _MOST_LABELS:
            # A label goes on the outside of the bend, in the first row that its neighbours leave.
            is_above = (y - before[1]) * (after[0] - x) >= (after[1] - y) * (x - before[0])
            text = f"({label(corner[0], numbers, not is_dual)}, {label(corner[1], numbers)})"
            reach = (line[-1][0] - line[0][0]) * len(text) / 30
            taken = {row for at, side, row in labelled if side == is_above and x - at < reach}
            row = min(set(range(_MOST_LABELS)) - taken)
            labelled.append((x, is_above, row))
            across = (x - line[0][0]) / (line[-1][0] - line[0][0] or 1) if line[1:] else 0.5
            _annotate(axes, text, (x, y), (6 + 11 * row) * (1 if is_above else -1), across)
    axes.margins(0.18, 0.3)


def _annotate(axes: Axes, text: str, point: tuple[float, float], lift: int, across: float) -> None:
    """`across` is how far along the line the point is. A label near an end leans inwards."""
    axes.annotate(
        text,
        point,
        xytext=((0.5 - across) * 3 * max(len(text) - 8, 0), lift),
        textcoords="offset points",
        ha="center",
        va="bottom" if lift > 0 else "top",
        fontsize=8,
        color=ink(axes),
        bbox={"facecolor": axes.get_facecolor(), "edgecolor": "none", "pad": 0.5},
        arrowprops={"arrowstyle": "-", "color": "0.5", "linewidth": 0.5, "shrinkA": 0},
        zorder=9 - abs(lift) / 100,
    )
