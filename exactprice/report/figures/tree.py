"""Drawing a `Diagram`: one layout, set in characters, in SVG, or by matplotlib for a file."""

from __future__ import annotations

import html
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby, pairwise
from statistics import fmean
from typing import TYPE_CHECKING

from exactprice.market import Tree
from exactprice.report.document import (
    Blank,
    Block,
    Box,
    Diagram,
    Inline,
    Paragraph,
    Picture,
    Table,
    plain_text,
    spans,
)
from exactprice.report.figures import new_figure
from exactprice.text import WIDTH, one_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_STEPS, _FIRST_STEPS, _MOST_ROWS = 6, 3, 16
_LONGEST_NAME = 12
_FONT, _CHARACTER, _LINE, _GAP = 12, 6.7, 14, 12  # in pixels
_SMALLEST, _LARGEST = 0.82, 1.3  # the scales between which it is legible, and not clumsy
_SHADE, _EDGE = "#d9d9d9", "#777777"


class _Layout:
    """Boxes of one size, at (step, row), with rows counted down from 0."""

    def __init__(self, diagram: Diagram) -> None:
        self.boxes = {box.name: box for box in diagram.boxes}
        self.labels = {box.name: _label(box) for box in diagram.boxes}
        self.rows = rows(diagram.boxes)
        self.characters = max(len(line) for label in self.labels.values() for line in label)
        self.lines = max(map(len, self.labels.values()))
        self.first = diagram.boxes[0].step
        self.columns = diagram.boxes[-1].step - self.first + 1
        widest = max(len(x.replace("chi ", "χ ")) for label in self.labels.values() for x in label)
        self.box = widest * _CHARACTER + 8, self.lines * _LINE + 6
        self.pitch = self.box[0] + max(_GAP, 340 / self.columns - self.box[0]), self.box[1] + 8
        self.width = (self.columns - 1) * self.pitch[0] + self.box[0] + 4
        self.height = (max(self.rows.values()) + 1) * self.pitch[1]

    def centre(self, box: Box) -> tuple[float, float]:
        x = (box.step - self.first) * self.pitch[0] + self.box[0] / 2 + 2
        return x, (self.rows[box.name] + 0.5) * self.pitch[1]

    def edges(self) -> Iterator[tuple[Box, Box]]:
        for box in self.boxes.values():
            yield from ((box, self.boxes[name]) for name in box.successors if name in self.boxes)

    def segments(self) -> Iterator[tuple[float, float, float, float]]:
        for start, end in self.edges():
            (x, y), (next_x, next_y) = self.centre(start), self.centre(end)
            yield x + self.box[0] / 2, y, next_x - self.box[0] / 2, next_y

    def texts(self, box: Box) -> Iterator[tuple[float, float, str]]:
        """Each line, with the middle of its baseline. The first is the name."""
        (x, y), label = self.centre(box), self.labels[box.name]
        for index, line in enumerate(label):
            typeset = line.replace("-", "−").replace("chi", "χ") if index else line
            yield x, y + (index + 0.8 - len(label) / 2) * _LINE, typeset


def _label(box: Box) -> list[str]:
    name = one_line(box.name)
    shown = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 3] + "..."
    return [shown, *("_" * 7 if line == Blank() else plain_text(line) for line in box.lines)]


def rows(boxes: Sequence[Box]) -> dict[str, float]:
    """Each box level with the middle of its successors, unless boxes would then overlap."""
    found: dict[str, float] = {}
    for _, group in groupby(reversed(boxes), lambda box: box.step):
        layer = list(group)[::-1]
        ahead = [[found[name] for name in box.successors if name in found] for box in layer]
        levels = [fmean(each) for each in ahead] if all(ahead) else []
        if not levels or any(b - a < 0.99 for a, b in pairwise(sorted(levels))):
            levels = [index - (len(layer) - 1) / 2 for index in range(len(layer))]
        found |= {box.name: level for box, level in zip(layer, levels, strict=True)}
    top = min(found.values())
    return {name: row - top for name, row in found.items()}


def steps_to_draw(tree: Tree, steps: int) -> int:
    """All of a small tree, and else the first few."""
    widths = [len(tree.layer(step)) for step in range(min(steps, _MOST_STEPS) + 1)]
    if steps <= _MOST_STEPS and max(widths) <= _MOST_ROWS:
        return steps
    too_wide = (step for step, width in enumerate(widths) if width > _MOST_ROWS)
    return min(next(too_wide, steps) - 1, _FIRST_STEPS)


def as_text(diagram: Diagram) -> str:
    """Empty if it does not fit the page. A star follows the name of a marked box."""
    layout = _Layout(diagram)
    across, down = layout.characters + 6, (layout.lines + 2) // 2 * 2
    if layout.columns * across - 4 > WIDTH:
        return ""
    cells: dict[tuple[int, int], str] = {}

    def corner(box: Box) -> tuple[int, int]:
        return round(layout.rows[box.name] * down), (box.step - layout.first) * across

    for start, end in layout.edges():
        (row, _), (next_row, column) = corner(start), corner(end)
        if abs(next_row - row) > 2 * down:  # a stroke half way would point at another box
            continue
        stroke = "/" if next_row < row else "\\" if next_row > row else "-"
        place = (row + next_row + layout.lines - 1) // 2, column - 3
        cells[place] = stroke if cells.get(place, stroke) == stroke else "X"
    for box in diagram.boxes:
        (row, column), (name, *lines) = corner(box), layout.labels[box.name]
        for index, line in enumerate([name + " *" * box.is_marked, *lines]):
            cells |= {(row + index, column + at): letter for at, letter in enumerate(line)}
    return "\n".join(
        "".join(cells.get((row, column), " ") for column in range(WIDTH)).rstrip()
        for row in range(max(cells)[0] + 1)
    )


def as_table(diagram: Diagram) -> list[Block]:
    """For where it cannot be drawn."""
    listed: list[list[Inline]] = [
        [
            box.name + " *" * box.is_marked,
            str(box.step),
            [span for line in box.lines for span in ("; ", *spans(line))][1:],
            ", ".join(box.successors),
        ]
        for box in diagram.boxes
    ]
    return [
        Table(["node", "step", "from the top", "next"], listed),
        Paragraph(diagram.legend("Starred")),
    ]


def as_svg(diagram: Diagram) -> str:
    """A box with an anchor is a link. Each has its node's name in `data-node`."""
    layout = _Layout(diagram)
    (width, height), path = layout.box, "M{:.1f} {:.1f}L{:.1f} {:.1f}"
    edges = "".join(path.format(*segment) for segment in layout.segments())
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {layout.width:.0f} '
        f'{layout.height:.0f}" width="{layout.width * _LARGEST:.0f}" font-size="{_FONT}" '
        f'style="min-width:{layout.width * _SMALLEST:.0f}px;background:white" '
        'font-family="Helvetica, Arial, sans-serif" text-anchor="middle">',
        f'<path d="{edges}" stroke="{_EDGE}" fill="none"/>',
    ]
    for box in diagram.boxes:
        x, y = layout.centre(box)
        frame = (
            f'<rect x="{x - width / 2:.1f}" y="{y - height / 2:.1f}" width="{width:.1f}" '
            f'height="{height}" rx="4" fill="{_SHADE if box.is_marked else "white"}" '
            f'stroke="black" stroke-width="{1.6 if box.is_marked else 0.7}"/>'
        )
        texts = "".join(
            f'<text x="{x:.1f}" y="{y:.1f}" fill="{"black" if index else "#555"}"'
            + ' font-style="italic"' * (index == 0)
            + f">{html.escape(line)}</text>"
            for index, (x, y, line) in enumerate(layout.texts(box))
        )
        group = f'<g data-node="{html.escape(one_line(box.name))}">{frame}{texts}</g>'
        parts.append(f'<a href="#{box.anchor}">{group}</a>' if box.anchor else group)
    return "\n".join([*parts, "</svg>"])


def as_picture(diagram: Diagram) -> Picture:
    return Picture(diagram.name, diagram.legend(), [partial(_figure, _Layout(diagram))])


def _figure(layout: _Layout) -> Figure:
    from matplotlib.patches import Rectangle

    figure = new_figure(layout.width / 96, layout.height / 96, is_fitted=False)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, layout.width), ylim=(layout.height, 0))
    axes.set_axis_off()
    for x, y, next_x, next_y in layout.segments():
        axes.plot([x, next_x], [y, next_y], color=_EDGE, linewidth=0.7)
    width, height = layout.box
    for box in layout.boxes.values():
        x, y = layout.centre(box)
        fill, weight = (_SHADE, 1.2) if box.is_marked else ("white", 0.5)
        corner = x - width / 2, y - height / 2
        axes.add_patch(Rectangle(corner, width, height, fc=fill, ec="black", lw=weight))
        for index, text in enumerate(layout.texts(box)):
            axes.text(*text, ha="center", fontsize=8, style="normal" if index else "italic")
    return figure
