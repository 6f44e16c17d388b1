"""The tree as textbooks draw it, its numbers, and how they are the paper's z."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from gmpy2 import mpq

from exactprice.casefile import Case
from exactprice.functions import Line
from exactprice.rational import ZERO
from exactprice.report.document import (
    Blank,
    Block,
    Box,
    Derivation,
    Diagram,
    Heading,
    Inline,
    Link,
    Paragraph,
    Picture,
    Table,
    prose,
)
from exactprice.report.figures.region import EXERCISE, WAIT, region_figure
from exactprice.report.money import dates_differ, shares_earn
from exactprice.report.notation import at_node, bracketed, line, math, ratio
from exactprice.report.one_value import OneValue
from exactprice.report.sections import arithmetic
from exactprice.report.sections.overview import conventions

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def textbook(view: OneValue, case: Case) -> Iterator[Block]:
    choices = view.choices
    yield Heading(1, "The tree", "tree")
    yield tree_diagram(view)
    yield conventions(case)
    if len(view.drawn) < len(view.dated) and not (choices.worksheet or choices.brief):
        yield Picture("region", "Where exercise beats waiting.", [partial(_region, view)])
    yield Heading(1, "Step by step", "steps")
    yield from arithmetic.rules(view)
    if len(view.listed) < len(view.dated):
        yield Paragraph(
            f"This report lists {len(view.listed)} of the {len(view.dated)} nodes. "
            "Choose others with --node and --path, or everything with --full."
        )
    yield value_table(view)
    if choices.worksheet:
        if len(view.listed) == len(view.dated):
            yield Paragraph(["Exercise beats waiting, before the last step, at ", Blank()])
        return
    for name in _worked_out(view):
        yield arithmetic.node_arithmetic(view, name)
    yield from _as_the_paper_has_it(view)


def _worked_out(view: OneValue) -> list[str]:
    """The nodes whose arithmetic is set out. Where all is 0 the table says enough."""
    choices = view.choices
    if choices.nodes or choices.full:
        return view.inner
    if choices.brief:
        return view.inner[-1:]
    return [name for name in view.inner if any(view[s].value for s in (name, *_next(view, name)))]


def _next(view: OneValue, name: str) -> tuple[str, ...]:
    return view.dated[name].fork.successors


def _anchors(view: OneValue) -> dict[str, str]:
    names = () if view.choices.worksheet else _worked_out(view)
    return {name: arithmetic.anchor(view, name) for name in names}


def tree_diagram(view: OneValue) -> Diagram:
    is_worksheet, anchors, boxes = view.choices.worksheet, _anchors(view), []
    for name in view.drawn:
        at = view[name]
        lines = [_stock(view, name), _cell(view, at.value)]
        is_marked = not is_worksheet and view.is_early(name)
        step, successors = at.fork.step, at.fork.successors
        boxes.append(Box(name, step, lines, successors, is_marked, anchors.get(name, "")))
    money = ", in the money of its date" if view.is_dated else ", discounted to step 0"
    price = {"stock": "stock price", "futures": "futures price", "currency": "exchange rate"}
    caption = (
        f"Each node with the {price[view.underlying]} over the option's value"
        f"{money * dates_differ(view.tree)}."
    )
    if (last := boxes[-1].step) < view.steps:
        caption += f" The first {last} of {view.steps} steps are drawn."
    return Diagram("tree", caption, boxes, "early exercise beats waiting")


def _stock(view: OneValue, name: str) -> Inline:
    stock = math(view[name].fork.stock)
    return stock if view.is_stock_given(name) else view.choices.answer(stock)


def _cell(view: OneValue, value: mpq | None, is_ratio: bool = False) -> Inline:
    return "-" if value is None else view.choices.answer(ratio(value) if is_ratio else value)


def value_table(view: OneValue) -> Table:
    """The last nodes are left to the picture, if it has them and they hide nothing."""
    choices, anchors = view.choices, _anchors(view)
    is_whole = choices.worksheet or choices.nodes or set(view.drawn) != set(view.listed)
    names = [name for name in view.listed if is_whole or _next(view, name)] or view.listed
    has_p, has_hedge = view.has_own_probabilities, view.has_hedge
    has_next = not view.tree.lattice or any("#" in name for name in view.dated)
    rows: list[list[Inline]] = []
    for name in names:
        at = view[name]
        payoff, is_inner = at.fork.payoff, bool(at.fork.successors)
        row = [Link(name, anchors[name]) if name in anchors else name, _stock(view, name)]
        row.append(
            math(payoff) if payoff is not None and not view.tree.lattice else _cell(view, payoff)
        )
        row += [_cell(view, at.wait if is_inner else None), _cell(view, at.value)]
        if has_p:
            row.append(
                _cell(view, at.fork.probabilities[0] if _next(view, name)[1:] else None, True)
            )
        if has_hedge:
            row += [_cell(view, at.delta, is_ratio=True), _cell(view, at.bond)]
        rows.append(row + [", ".join(at.fork.successors)] * has_next)
    headers: list[Inline] = ["node", math("S"), "exercise", "wait", "value"]
    return Table(
        [*headers, *[math("p")] * has_p, *["delta", "bond"] * has_hedge, *["next"] * has_next], rows
    )


def _region(view: OneValue) -> Figure:
    groups: dict[str, list[tuple[int, mpq]]] = {}
    for at in view.dated.values():
        action = EXERCISE if at.is_exercised else WAIT
        groups.setdefault(action, []).append((at.fork.step, at.fork.stock))
    return region_figure("", groups)


def _as_the_paper_has_it(view: OneValue) -> Iterator[Block]:
    tree = view.tree
    more = (
        "" if view.choices.wants_the_paper else " For the paper's whole working, use --view paper."
    )
    if tree.probabilities:
        yield Paragraph(f"The ask and the bid come from hedging, and use no probabilities.{more}")
        return
    yield Heading(1, "How this is the paper's z", "paper")
    share = (
        "$X$ is the discounted worth of one share of step 0 with all that it has earned"
        if shares_earn(tree)
        else "$X$ is the discounted stock price"
    )
    yield prose(
        "The paper asks for the least cash $z(y)$ that is enough together with $y$ shares, in the "
        "money of step 0. With no spread that is one straight line, $z(y) = D * value - X y$, "
        f"where $D$ discounts the node's money and {share}:"
    )
    for name in (tree.root.name, *_next(view, tree.root.name)):
        node, value = tree[name], view.dated[name].value
        if value is not None:
            shares = line(Line(node.bid, ZERO))
            numbers = math(ratio(node.discount), " * ", bracketed(value), " - ", shares)
            result = line(Line(-node.bid, node.discount * value))
            steps = [result] if node.discount == 1 else [numbers, result]
            yield Derivation(math(at_node("z", node), "(y)"), steps)
    yield prose(
        "The paper's $v$ is the same line for waiting: its step $gr$, gradient restriction, is "
        "the trade to delta shares. Its $z = max{v, u}$ is the choice between waiting and "
        f"exercise. The ask is $z(0)$ at the root, and the buyer's line mirrors it.{more}"
    )
