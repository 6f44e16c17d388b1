"""The seller's mixed stopping time, and the two approximate martingales."""

from collections.abc import Iterator, Mapping

from exactprice.market import Path
from exactprice.pricing.stopping import MixedStop
from exactprice.report.document import (
    Block,
    Derivation,
    Fold,
    Heading,
    Inline,
    Paragraph,
    Table,
    prose,
)
from exactprice.report.notation import bracketed, math, ratio
from exactprice.report.selection import Selection

_FIELDS = {"lambda": "exercised"}
_RATIOS = ("lambda", "chi", "p", "P")


def mixed_stopping(selection: Selection) -> Iterator[Block]:
    choices, money, tree = selection.choices, selection.money, selection.solution.tree
    mixed = {
        path: money.mixed_stop(tree[path[-1]], at)
        for path, at in selection.mixed_stopping.items()
        if _is_listed(selection, path, is_likely=bool(at.P), is_used=bool(at.chi and at.P))
    }
    yield Heading(1, "The seller's mixed stopping time and martingale", "mixed-stopping")
    yield prose(
        "Algorithm 3.4. The part $lambda$ of what is left is exercised, which is the part $chi$ "
        "of the whole. $p$ is the probability given the previous node, $P$ the unconditional one,"
        " and $S$ a price within the spread." + _omissions(selection)
    )
    yield _table(selection, mixed, [*_RATIOS, "S"])
    if choices.brief:
        return
    origin = prose(
        "They come from taking the caps apart: $Y = lambda S + (1 - lambda) X$ and $Z = lambda U "
        "+ (1 - lambda) V$, while $X$ and $V$ are the means of the successors' $Y$ and $Z$"
        + ", restated in this node's money" * money.is_dated
        + "."
    )
    table = _table(selection, mixed, list("YXZUV"))
    yield Fold(Heading(2, "Where they come from"), [origin, table], is_open=choices.worksheet)
    if choices.worksheet:
        return
    for path in selection.mixing:
        yield from _why_mixed(selection.label(path), mixed[path])
    if not selection.mixing:
        yield Paragraph("No path shown here with positive probability needs mixing.")


def _why_mixed(place: str, at: MixedStop) -> Iterator[Block]:
    yield Heading(3, f"Why exercise is mixed at {place}")
    now, later = ratio(at.exercised), ratio(1 - at.exercised)
    for whole, first, second in "YSX", "ZUV":
        rule = math(now, f" * {first} + ", later, f" * {second}")
        a, b = (bracketed(getattr(at, letter)) for letter in (first, second))
        numbers = math(now, " * ", a, " + ", later, " * ", b)
        yield Derivation(math(whole), [rule, numbers, math(getattr(at, whole))])


def _is_listed(selection: Selection, path: Path, is_likely: bool, is_used: bool) -> bool:
    if selection.choices.worksheet:
        return True
    return (is_likely or not selection.choices.brief) and (is_used or selection.shows(path))


def _omissions(selection: Selection) -> str:
    choices = selection.choices
    if choices.worksheet or choices.full:
        return ""
    if choices.brief:
        return " Paths with no probability are left out."
    return " A lapse instant is listed only where it has weight." * bool(selection.lapses)


def _table(selection: Selection, mixed: Mapping[Path, MixedStop], letters: list[str]) -> Table:
    def cell(at: MixedStop, letter: str) -> Inline:
        value = getattr(at, _FIELDS.get(letter, letter))
        return selection.choices.answer(ratio(value) if letter in _RATIOS else value)

    rows = [[selection.label(p), *(cell(at, each) for each in letters)] for p, at in mixed.items()]
    return Table(["at", *map(math, letters)], rows)


def buyer_martingale(selection: Selection) -> Iterator[Block]:
    solution, answer = selection.solution, selection.choices.answer
    hedge = solution.buyer_hedge()
    yield Heading(1, "The buyer's martingale", "buyer-martingale")
    yield prose(
        "Algorithm 3.4, for the option that pays minus the payoff at $tau$ and cannot be "
        "exercised elsewhere."
    )
    rows = []
    for path, (mass, price) in solution.buyer_martingale().items():
        is_on_path = selection.along is None or path == selection.along[: len(path)]
        if is_on_path and _is_listed(selection, path, True, hedge[path].stop):
            quote = selection.money.price(solution.tree[path[-1]], price)
            rows.append([selection.label(path), answer(ratio(mass)), answer(quote)])
    yield Table(["at", math("P"), math("S")], rows)
