"""The hedges, the stopping times and the approximate martingales."""

from collections.abc import Iterator, Mapping
from typing import Literal

from exactprice.market import Node, Path, Portfolio
from exactprice.pricing.hedging import rebalance
from exactprice.pricing.stopping import MixedStop
from exactprice.report.document import (
    Blank,
    Block,
    Derivation,
    Heading,
    Inline,
    Paragraph,
    Table,
    prose,
)
from exactprice.report.notation import bracketed, math, pair
from exactprice.report.selection import Selection
from exactprice.verify.definitions import margin

_HELD: Inline = ["holds ", math("(alpha, beta)")]


def seller_hedge(selection: Selection) -> Iterator[Block]:
    solution, answer = selection.solution, selection.answer
    yield Heading(1, "The seller's hedge", "seller-hedge")
    yield prose(
        "Algorithm 3.3, starting from the ask in cash. The seller trades only when the portfolio "
        "is below $w$. The margin is what would be left after delivering the payoff and closing "
        "the position."
    )
    rows = []
    for path, held in solution.seller_hedge(along=selection.along).items():
        node = solution.tree[path[-1]]
        after = rebalance(node, solution.seller[node.name].w, held) if node.successors else None
        cells = pair(*held), _margin(node, held, -1), _trade(node, held, after)
        rows.append([selection.label(path), *map(answer, cells)])
    yield Table(["on arrival at", _HELD, "margin", "then"], rows)


def buyer_hedge(selection: Selection) -> Iterator[Block]:
    solution, answer = selection.solution, selection.answer
    hedge = solution.buyer_hedge(along=selection.along)
    yield Heading(1, "The buyer's hedge and stopping time", "buyer-hedge")
    yield prose(
        "Algorithm 3.6, starting from a debt of the bid. The margin is what would be left after "
        "exercising and closing the position. The stopping time $tau$ is the first step at which "
        "it is not negative."
    )
    rows = []
    for path, (held, stop, stopped) in hedge.items():
        node = solution.tree[path[-1]]
        if stop or not stopped or selection.worksheet:
            action: Inline = "exercise"
            if not stopped:
                action = _trade(node, held, rebalance(node, solution.buyer[node.name].w, held))
            cells = pair(*held), _margin(node, held, 1), action
            rows.append([selection.label(path), *map(answer, cells)])
    yield Table(["on arrival at", _HELD, "margin", "then"], rows)
    stops = [path for path, at in hedge.items() if at.stop]
    steps = {len(path) - 1 for path in stops}
    if selection.worksheet:
        yield Paragraph([math("tau"), " falls at ", Blank()])
    elif len(steps) == 1:
        where = " on this path." if selection.along else " on every path."
        yield Paragraph([math("tau = ", min(steps)), where])
    elif stops:
        yield Paragraph([math("tau"), f" falls at {', '.join(map(selection.label, stops))}."])


def _margin(node: Node, held: Portfolio, received: Literal[1, -1]) -> Inline:
    left = margin(node, held, received)
    return "barred" if left is None else math(left)


def _trade(node: Node, held: Portfolio, after: Portfolio | None) -> Inline:
    if after is None or after.shares == held.shares:
        return "" if after is None else "hold"
    bought = after.shares - held.shares
    noun = " share at " if abs(bought) <= 1 else " shares at "
    return ["buy " if bought > 0 else "sell ", math(abs(bought)), noun, math(node.quote(bought))]


def mixed_stopping(selection: Selection) -> Iterator[Block]:
    mixed = selection.mixed_stopping
    yield Heading(1, "The seller's mixed stopping time and martingale", "mixed-stopping")
    yield prose(
        "Algorithm 3.4. The part $lambda$ of what is left is exercised, which is the part $chi$ "
        "of the whole. $p$ is the probability given the previous node, $P$ the unconditional one,"
        " and $S$ a price within the spread."
    )
    letters = {"lambda": "exercised", "chi": "chi", "p": "p", "P": "P", "S": "S"}
    yield _process_table(selection, mixed, letters)
    yield prose(
        "They come from taking the caps apart: $Y = lambda S + (1 - lambda) X$ and $Z = lambda U "
        "+ (1 - lambda) V$, while $X$ and $V$ are the means of the successors' $Y$ and $Z$."
    )
    yield _process_table(selection, mixed, {letter: letter for letter in "YXZUV"})
    if selection.worksheet:
        return
    for path, at in selection.mixing.items():
        yield Heading(3, f"Why exercise is mixed at {selection.label(path)}")
        for whole, now, later in "YSX", "ZUV":
            rule = math(at.exercised, f" * {now} + ", 1 - at.exercised, f" * {later}")
            first, second = bracketed(getattr(at, now)), bracketed(getattr(at, later))
            numbers = math(at.exercised, " * ", first, " + ", 1 - at.exercised, " * ", second)
            yield Derivation(math(whole), [rule, numbers, math(getattr(at, whole))])
    if not selection.mixing:
        yield Paragraph("No path shown here with positive probability needs mixing.")


def _process_table(
    selection: Selection, mixed: Mapping[Path, MixedStop], letters: Mapping[str, str]
) -> Table:
    rows = [
        [selection.label(path), *(selection.answer(getattr(at, name)) for name in letters.values())]
        for path, at in mixed.items()
    ]
    return Table(["at", *map(math, letters)], rows)


def buyer_martingale(selection: Selection) -> Iterator[Block]:
    yield Heading(1, "The buyer's martingale", "buyer-martingale")
    yield prose(
        "Algorithm 3.4, for the option that pays minus the payoff at $tau$ and cannot be "
        "exercised elsewhere."
    )
    rows = [
        [selection.label(path), *map(selection.answer, at)]
        for path, at in selection.solution.buyer_martingale().items()
        if selection.along is None or path == selection.along[: len(path)]
    ]
    yield Table(["at", math("P"), math("S")], rows)
