"""Pictures of a whole market: its tree, and where exercise matters on a large one."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from statistics import fmean
from typing import TYPE_CHECKING

from exactprice.functions.drawing import short
from exactprice.market import Node, Path, Tree
from exactprice.pricing.solution import Solution
from exactprice.pricing.stopping import MixedStop
from exactprice.report.figures import new_figure
from exactprice.text import one_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_STEPS, _WIDEST_LAYER = 5, 16


def fits_a_picture(tree: Tree) -> bool:
    return tree.steps <= _MOST_STEPS and max(map(len, tree.backwards())) <= _WIDEST_LAYER


def tree_figure(tree: Tree, mixed: Mapping[Path, MixedStop], anchors: Mapping[str, str]) -> Figure:
    """Each node in a box with its quotes, payoff and χ. A box links to the node's working."""
    rows = max(map(len, tree.backwards()))
    figure = new_figure(min(2.1 * (tree.steps + 1), 8.4), 0.78 * rows + 0.4)
    axes = figure.subplots()
    places = _places(tree)
    for node in tree:
        for name in node.successors:
            axes.plot(
                *zip(places[node.name], places[name], strict=True), color="0.55", linewidth=0.8
            )
        here = [at for path, at in mixed.items() if path[-1] == node.name]
        url = f"#{anchors[node.name]}" if node.name in anchors else None
        is_exercised = any(at.chi and at.P for at in here)
        box = {"boxstyle": "round,pad=0.35", "facecolor": "0.88" if is_exercised else "white"}
        axes.text(
            *places[node.name],
            _label(node, here),
            ha="center",
            va="center",
            fontsize=8.5 if tree.steps < 4 else 7,
            bbox={**box, "linewidth": 1.5 if is_exercised else 0.7, "url": url},
            url=url,
        )
    axes.set(xlim=(-0.5, tree.steps + 0.5), ylim=(-rows / 2, rows / 2))
    axes.set_axis_off()
    return figure


def _places(tree: Tree) -> dict[str, tuple[int, float]]:
    """Each node level with the middle of its successors, unless boxes would then overlap."""
    places: dict[str, tuple[int, float]] = {}
    for layer in tree.backwards():
        heights = [
            fmean(places[name][1] for name in node.successors) for node in layer if node.successors
        ]
        if not heights or any(b - a < 0.99 for a, b in pairwise(sorted(heights))):
            heights = [(len(layer) - 1) / 2 - index for index in range(len(layer))]
        places |= {node.name: (node.step, y) for node, y in zip(layer, heights, strict=True)}
    return places


def _label(node: Node, here: list[MixedStop]) -> str:
    name = one_line(node.name)
    bid, ask = (short(quote) for quote in (node.bid, node.ask))
    payoff = node.payoff and f"({', '.join(short(amount) for amount in node.payoff)})"
    lines = [
        name if len(name) <= 16 else name[:15] + "…",
        bid if node.bid == node.ask else f"[{bid}, {ask}]",
        payoff or "no exercise",
    ]
    if weights := {at.chi for at in here}:
        lines.append(f"χ = {short(min(weights))}" if len(weights) == 1 else "χ by path")
    return "\n".join(lines)


def region_figure(solution: Solution, last_step: int) -> Figure:
    """For each side, whether z is v alone, u alone, or each for some holdings."""
    figure = new_figure(8, 3.6)
    nodes = [node for node in solution.tree if node.step <= last_step]
    size = min(30, max(2, 9000 / (last_step + 1) ** 2))
    panels = figure.subplots(1, 2, sharey=True)
    sides = ("Seller", solution.seller), ("Buyer", solution.buyer)
    for axes, (party, functions) in zip(panels, sides, strict=True):
        groups: list[list[Node]] = [[], [], []]
        for node in nodes:
            at = functions[node.name]
            is_waiting = node.successors and at.z == at.v
            groups[0 if is_waiting or not node.payoff else 2 if at.z == at.u else 1].append(node)
        styles = (
            ("wait (z = v)", ".", "0.6"),
            ("depends on the shares held", "o", "white"),
            ("exercise (z = u)", "s", "black"),
        )
        for group, (meaning, marker, fill) in zip(groups, styles, strict=True):
            prices = [float(node.mid_price / node.discount) for node in group]
            edge = "black" if fill == "white" else fill
            steps = [node.step for node in group]
            axes.scatter(
                steps,
                prices,
                size,
                fill,
                marker=marker,
                edgecolors=edge,
                linewidths=0.6,
                label=meaning,
            )
        axes.set(title=party, xlabel="step")
        axes.xaxis.get_major_locator().set_params(integer=True)
    low, high = (float(choose(node.ask for node in nodes)) for choose in (min, max))
    panels[0].set(ylabel="mid price", yscale="log" if high > 20 * low else "linear")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure
