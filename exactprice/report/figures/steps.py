"""Pictures of one step of a backward induction."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from gmpy2 import mpq

from exactprice.functions import Concave, PiecewiseLinear
from exactprice.functions.drawing import draw, short, window
from exactprice.market import Node
from exactprice.pricing.induction import NodeFunctions
from exactprice.pricing.stopping import MixedStop
from exactprice.report.figures import legend_entries, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BEHIND: list[dict[str, Any]] = [
    {"color": "0.72", "linewidth": 4, "linestyle": "-", "markersize": 9},
    {"color": "0.3", "linewidth": 1.1, "linestyle": "--", "marker": "", "markersize": 7},
]


def primal_figure(
    node: Node,
    at: NodeFunctions[PiecewiseLinear],
    successors: Sequence[PiecewiseLinear],
    combine: str,
) -> Figure:
    """w, then v, then z, each over what it was made from."""
    figure, tilt = new_figure(8, 2.7), node.mid_price
    knots = [y for f in (at.w, at.v, at.u, at.z) for y in f.breakpoints]
    ends = window(knots)
    stages = [
        ("w = max of the successors' z", at.w, [("successors' z", f, 1) for f in successors]),
        ("v = gr(w)", at.v, [("w", at.w, 0)]),
        (f"z = {combine}(v, u)", at.z, [("v", at.v, 0), ("u", at.u, 1)]),
    ]
    panels = figure.subplots(1, 3, sharex=True, sharey=True)
    for axes, (title, result, sources) in zip(panels, stages, strict=True):
        for name, source, style in sources:
            draw(axes, source.outline(*ends), tilt=tilt, label=name, **_BEHIND[style])
        corners = result.points if result.breakpoints else ()
        draw(axes, result.outline(*ends), corners, tilt, linewidth=1.4)
        axes.margins(x=0.1)
        _finish(axes, f"{title} = {result.infinity}" if result.infinity else title, "y")
    # The successors' lines run far below the rest, and would flatten it.
    heights = [value + tilt * y for f in (at.w, at.v, at.u) for y, value in f.outline(*ends)]
    panels[0].set_ylim(float(window(heights)[0]), float(window(heights, mpq(1, 6))[1]))
    panels[0].set_ylabel(f"value + {short(tilt)}·y")
    return figure


def dual_figure(
    at: NodeFunctions[Concave], successors: Sequence[Concave], mix: MixedStop | None
) -> Figure:
    """The two concave caps, and the chord along which the seller's stopping time mixes."""
    figure = new_figure(8, 2.7)
    first, second = figure.subplots(1, 2, sharey=True)
    for source in successors:
        draw(first, source.points, label="successors' Z", **_BEHIND[0])
    draw(first, at.w.points, at.w.points, linewidth=1.4)
    _finish(first, "W = cap of the successors' Z", "x")
    draw(second, at.v.points, label="V = dr(W)", **_BEHIND[0])
    dashed: dict[str, Any] = _BEHIND[1] | ({"marker": "x"} if len(at.u.points) == 1 else {})
    draw(second, at.u.points, label="U", **dashed)
    draw(second, at.z.points, at.z.points, linewidth=1.4)
    if mix:
        meaning = f"Y = {short(mix.Y)} on the chord from S to X; λ = {short(mix.exercised)}"
        second.plot(
            [float(mix.Y)],
            [float(at.z.at(mix.Y))],
            "D",
            color="black",
            fillstyle="none",
            label=meaning,
        )
    _finish(second, "Z = cap(V, U)", "x")
    return figure


def _finish(axes: Axes, title: str, variable: str) -> None:
    axes.set(title=title, xlabel=variable)
    axes.locator_params(nbins=5)
    if handles := legend_entries(axes):
        axes.legend(
            handles.values(),
            handles.keys(),
            loc="upper center",
            bbox_to_anchor=(0.5, -0.22),
            ncols=3,
            columnspacing=1,
        )
