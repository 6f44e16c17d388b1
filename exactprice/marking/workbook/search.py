"""Deciding which triangle is which: by its numbers first, and then by its label."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from exactprice.errors import InputError
from exactprice.marking.workbook.grid import Grid
from exactprice.marking.workbook.layouts import Triangle, layouts, outlines
from exactprice.marking.workbook.likeness import KINDS, TO_THE_LAST_STEP, Likeness

_WORDS = {  # the first that matches a phrase counts, so "continuation value" is no "value"
    "wait": r"continu|wait|hold(?!ing)|keep",
    "payoff": r"pay.?off|intrinsic|exercise value|immediate",
    "delta": r"delta|δ|shares|hedge ratio",
    "bond": r"bond|cash|bank|borrow",
    "p": r"probab",
    "stock": r"stock|spot|underlying|asset|share|^s$",
    "value": r"option|value|\bput\b|\bcall\b|american|european|premium|^v$",
}
_LIKE, _VERY_LIKE, _ALL_BUT_RIGHT = 0.45, 0.65, 0.95
_COUNTS_A_LITTLE = 0.05


class Match(NamedTuple):
    triangle: Triangle
    kind: str
    likeness: float


def find_triangles(
    grids: Sequence[Grid], like: Likeness, given: Mapping[str, Triangle | None]
) -> dict[str, Triangle]:
    """The triangle for each kind of number, apart from those that are `given` or ruled out."""
    chosen = {kind: triangle for kind, triangle in given.items() if triangle}
    matches = [match for grid in grids for match in _matches(grid, like)]
    apart = list(chosen.values())
    rivals: dict[str, list[Triangle]] = {kind: [] for kind in KINDS}
    for triangle, kind, _ in sorted(matches, key=lambda match: -match.likeness):
        if not any(map(triangle.overlaps, apart)):
            apart.append(triangle)
            rivals[kind].append(triangle)
    if not rivals["value"] and "value" not in given:  # then early exercise was missed at the root
        rivals["value"] = [
            t for t in rivals["wait"] if t.steps == like.steps and "wait" not in _named(t)
        ]
        rivals["wait"] = [t for t in rivals["wait"] if t not in rivals["value"]]
    for kind in "value", *KINDS:
        is_open = kind not in given and kind not in chosen and rivals[kind]
        if is_open and (one := _one_of(rivals[kind], kind, like, chosen.get("value"))):
            chosen[kind] = one

    # What is far from right may still be known by its shape, and by what it follows from.
    shapes = [shape for grid in grids for shape in outlines(grid, like.branches, apart)]
    for kind in KINDS:
        unknown = [s for s in shapes if not any(map(s.overlaps, apart))]
        if kind not in given and kind not in chosen:
            fitting: list[Triangle] = []
            for shape in unknown:
                known = _recognised(shape, kind, like, chosen)
                if known and not any(map(known.overlaps, fitting)):
                    fitting.append(known)
            if fitting and (one := _one_of(fitting, kind, like, None)):
                chosen[kind] = one
                apart.append(one)
    if "value" not in chosen:  # with nothing to go by, these could be a tree of fewer steps
        has_stock = "stock" in chosen
        chosen = {
            kind: each
            for kind, each in chosen.items()
            if kind in given or kind in _named(each) or (has_stock and kind != "wait")
        }
    whole = [s for s in shapes if s.steps == like.steps and not any(map(s.overlaps, apart))]
    if whole and "value" not in chosen and "value" not in given:
        raise InputError(
            f"the triangle {whole[0]} looks like no part of this case's working. Check that the "
            f"case is the right one, or say what it holds, as in --range value={whole[0]}"
        )
    return chosen


def _matches(grid: Grid, like: Likeness) -> Iterator[Match]:
    """Each place at which a tree may stand, with the kind of number that it is most like."""
    shapes = list(outlines(grid, like.branches))
    too_large = {(cell, s.layout) for s in shapes if s.steps > like.steps for cell in s.cells}
    for triangle in _placements(grid, like, {shape.root for shape in shapes}):
        if (triangle.root, triangle.layout) in too_large:
            continue
        short = replace(triangle, steps=like.steps - 1)
        last = [
            grid.numbers[place] for place in triangle.layer(like.steps) if place in grid.numbers
        ]
        is_whole = 2 * len(last) > like.steps and any(last)
        found = triangle if is_whole else short
        if like.filled_part(found) < 2 / 3 or not found.steps:
            continue
        scores = {
            (kind, each): like.of(each, kind)
            for kind in (KINDS if is_whole else KINDS[len(TO_THE_LAST_STEP) :])
            for each in (found, replace(found, is_upside_down=True))
        }
        if max(scores.values()) < _LIKE:
            continue
        named = _named(found)
        kind, found = max(scores, key=lambda at: scores[at] + _COUNTS_A_LITTLE * (at[0] in named))
        score = scores[kind, found]
        if kind == "wait" and is_whole and kind not in named and not like.has_root(found, kind):
            kind = "value"  # with too little early exercise
        if score >= _needed(found, kind):
            merits = is_whole + 2 * found.stands_out - found.layout.is_sideways
            yield Match(found, kind, score + _COUNTS_A_LITTLE * merits)


def _needed(triangle: Triangle, kind: str) -> float:
    """The less its shape stands out, the more like the right numbers it must be."""
    is_main = kind in ("stock", "value")
    if triangle.stands_out:
        return _LIKE if is_main else _VERY_LIKE
    if triangle.cells.isdisjoint(triangle.grid.headings) and triangle.steps > 1:
        return _VERY_LIKE
    return _ALL_BUT_RIGHT if is_main or triangle.steps > 2 else math.inf


def _placements(grid: Grid, like: Likeness, roots: set[tuple[int, int]]) -> Iterator[Triangle]:
    """Those whose root and tips do not rule them out at a glance."""
    numbers, step = grid.numbers, max(like.steps - 1, 1)
    expected = [right for each in like.roots.values() for right in each]
    probes = [(layout, *layout.tips(step, like.branches)) for layout in layouts(like.branches)]
    for root, number in numbers.items():
        is_near = any(abs(number - right) <= abs(right) / 2 for right in expected)
        if not (is_near or root in roots or number != number):
            continue
        row, column = root
        for layout, top, bottom in probes:
            tips = (
                numbers.get((row + top[0], column + top[1])),
                numbers.get((row + bottom[0], column + bottom[1])),
            )
            if any(tips) and (number or None not in tips):
                triangle = Triangle(grid, root, layout, like.branches, like.steps)
                if all(place in numbers for place in triangle.layer(1)) and triangle.may_start():
                    yield triangle


def _named(triangle: Triangle) -> set[str]:
    """The kinds that its label speaks of."""
    phrases = triangle.label()
    first = (next((k for k, words in _WORDS.items() if re.search(words, p)), "") for p in phrases)
    return set(filter(None, first))


def _recognised(
    shape: Triangle, kind: str, like: Likeness, chosen: Mapping[str, Triangle]
) -> Triangle | None:
    if shape.steps != like.last_step(kind):
        return None
    either_way = shape, replace(shape, is_upside_down=True)
    scores = {each: (like.follows(each, kind, chosen), like.of(each, kind)) for each in either_way}
    best = max(either_way, key=scores.__getitem__)
    is_named = _named(shape) == {kind} and (kind in ("stock", "value") or scores[best][0] > 0)
    starts_at_the_spot = kind == "stock" and like.has_root(shape, kind)
    return best if scores[best][0] >= 1 / 2 or is_named or starts_at_the_spot else None


def _one_of(
    rivals: Sequence[Triangle], kind: str, like: Likeness, values: Triangle | None
) -> Triangle | None:
    """The one that is meant. If that is in doubt, the person is asked, or none is read."""
    option = like.model.option
    style, other = ("european", "american") if option.exercise else ("american", "european")

    def words(triangle: Triangle) -> str:
        return " ".join([*triangle.label(), triangle.grid.sheet.name.lower()])

    for is_meant in [
        lambda triangle: other not in words(triangle) or style in words(triangle),
        lambda triangle: kind != "stock" or like.has_root(triangle, kind),
        lambda triangle: not values or triangle.grid is values.grid,
        lambda triangle: not _named(triangle) or kind in _named(triangle),
    ]:
        rivals = list(filter(is_meant, rivals)) or rivals
    if all(_hold_the_same(rivals[0], each) for each in rivals[1:]):
        return rivals[0]
    if kind not in ("stock", "value"):
        return None
    listed = " or ".join(f"--range {kind}={each}" for each in rivals[:4])
    raise InputError(f"{len(rivals)} triangles could hold the {kind}. Say which: {listed}")


def _hold_the_same(first: Triangle, second: Triangle) -> bool:
    def numbers(each: Triangle) -> list[float | None]:
        return [each.grid.numbers.get(p) for t in range(each.steps + 1) for p in each.layer(t)]

    return numbers(first) == numbers(second)
