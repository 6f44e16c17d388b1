"""Judging claimed functions, step by step through the backward induction.

Beside the true induction runs the person's own, which uses each of their functions where they gave
one. A wrong function that the own induction reproduces is carried forward, not a new error.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import Any, Generic, NamedTuple

from gmpy2 import mpq

from exactprice.casefile.section import Section, as_table
from exactprice.errors import InputError, located, quoted
from exactprice.functions import Concave, PiecewiseLinear
from exactprice.market import Node, Tree
from exactprice.market.paths import find_node
from exactprice.marking.verdict import Status, Verdict
from exactprice.marking.written_functions import WrittenFunction, read_function, unrounded
from exactprice.pricing.induction import (
    ALGORITHMS,
    DUAL,
    PARTIES,
    Algorithm,
    F,
    NodeFunctions,
    Side,
    price_from,
)
from exactprice.pricing.solution import Solution
from exactprice.rational import ZERO, Extended, Infinity, brief, with_decimal
from exactprice.reals.nearby import simplest_between

_Function = PiecewiseLinear | Concave


class _Claim(NamedTuple):
    given: Any
    written: WrittenFunction
    read: Callable[[Any], WrittenFunction]


def judge_functions(
    solution: Solution, working: Section, side: Side
) -> tuple[list[Verdict], list[mpq]]:
    """The verdicts, and the prices that follow from the person's own functions."""
    party, truth = PARTIES[side], solution.functions(side)
    primal = _Marking(party, "uwvz", _read(solution.tree, working, "uwvz"), truth)
    z = primal.run(solution.tree, ALGORITHMS[side])
    verdicts, own_prices = primal.verdicts, [] if z.infinity else [price_from(z, side)]
    if claimed := _read(solution.tree, working, "UWVZ"):
        dual = _Marking(party, "UWVZ", claimed, solution.dual)
        peak = dual.run(solution.tree, DUAL).peak
        return verdicts + dual.verdicts, own_prices + ([peak[1]] if peak else [])
    return verdicts, own_prices


def _read(tree: Tree, working: Section, letters: str) -> dict[tuple[str, str], _Claim]:
    claimed = {}
    for letter in letters:
        with located(working.at(letter)):
            for key, given in as_table(working.table.get(letter, {})).items():
                name = find_node(tree, key).name
                if (letter, name) in claimed:
                    raise InputError(f"node {quoted(name)} is given twice")
                with located(f"node {quoted(key)}"):
                    read = partial(
                        read_function, is_dual=letter.isupper(), parameters=working.parameters
                    )
                    claimed[letter, name] = _Claim(given, read(given), read)
    return claimed


@dataclass
class _Marking(Generic[F]):
    party: str
    letters: str
    claimed: Mapping[tuple[str, str], _Claim]
    truth: Mapping[str, NodeFunctions[F]]
    verdicts: list[Verdict] = field(default_factory=list)

    def run(self, tree: Tree, algorithm: Algorithm[F]) -> F:
        """Marks every claim, and returns the person's own z at the root."""
        own: dict[str, F] = {}
        for node in (node for layer in tree.backwards() for node in layer):
            u = self._mark(node, 0, algorithm.exercise(node))
            if node.successors:
                w = self._mark(node, 1, algorithm.envelope(*(own[s] for s in node.successors)))
                v = self._mark(node, 2, algorithm.restrict(w, node.bid, node.ask))
                own[node.name] = self._mark(node, 3, algorithm.combine(v, u))
            else:
                own[node.name] = self._mark(node, 3, self._mark(node, 2, self._mark(node, 1, u)))
        return own[tree.root.name]

    def _mark(self, node: Node, index: int, derived: F) -> F:
        """Marks one function, and returns the one to go on with."""
        letter, truth = self.letters[index], getattr(self.truth[node.name], "uwvz"[index])
        claim, subject = (
            self.claimed.get((letter, node.name)),
            f"{self.party} {letter} at {node.name}",
        )
        if claim is None:
            return derived
        if _agrees(claim, truth):
            self.verdicts.append(Verdict(subject, Status.CORRECT))
            right: F = truth
            return right
        written = claim.written
        points = list(_differences(written, truth))
        # Rounded coefficients are slightly off everywhere, so show where the error is worst.
        is_rounded = "." in str(claim.given)
        point = max(points, key=partial(_error, written, truth)) if is_rounded else points[0]
        detail = (
            f"At {'x' if letter.isupper() else 'y'} = {brief(point)} yours is "
            f"{with_decimal(_value(written, point))}, not {with_decimal(truth(point))}. "
            f"The right function is {truth.written(brief)}."
        )
        if _agrees(claim, derived):
            detail = f"It follows from your earlier functions. {detail}"
            self.verdicts.append(Verdict(subject, Status.CARRIED_FORWARD, detail))
            return derived
        is_first = not any(verdict.is_false for verdict in self.verdicts)
        self.verdicts.append(Verdict(subject, Status.WRONG, detail, is_first_error=is_first))
        if not written.is_continuous:
            return derived
        return Concave(_corners(written)) if isinstance(derived, Concave) else written.graph


def _value(claim: WrittenFunction, x: mpq) -> Extended:
    is_outside = claim.domain and not claim.domain[0] <= x <= claim.domain[1]
    return Infinity.MINUS if is_outside else claim.graph(x)


def _error(claim: WrittenFunction, truth: _Function, x: mpq) -> Extended:
    ours, theirs = _value(claim, x), truth(x)
    if isinstance(ours, Infinity) or isinstance(theirs, Infinity):
        return Infinity.PLUS
    return abs(ours - theirs) / (1 + abs(x))


def _corners(claim: WrittenFunction) -> tuple[tuple[mpq, mpq], ...]:
    """Of a claimed dual function."""
    if claim.domain is None:
        return ()
    start, end = claim.domain
    inside = (x for x in claim.graph.breakpoints if start < x < end)
    return tuple((x, claim.graph.at(x)) for x in sorted({start, end, *inside}))


def _differences(claim: WrittenFunction, truth: _Function) -> Iterator[mpq]:
    """Points where the two differ, simple ones first; none if they are the same function.

    Between neighbouring knots both are linear or −∞, so two points of each gap decide it.
    """
    knots = sorted(
        {ZERO, *claim.graph.breakpoints, *(claim.domain or ()), *(x for x, _ in truth.points)}
    )
    inside = []
    for left, right in pairwise([knots[0] - 3, *knots, knots[-1] + 3]):
        inside += [first := simplest_between(left, right), simplest_between(first, right)]
    for x in sorted([*knots, *inside], key=lambda x: (x.denominator, abs(x))):
        if _value(claim, x) != truth(x):
            yield x


def _agrees(claim: _Claim, truth: _Function) -> bool:
    """Equal, or equal once its decimals are taken for numbers that they correctly round."""
    if next(_differences(claim.written, truth), None) is None:
        return True
    lines = (line for _, _, line in truth.pieces())
    true_numbers = sorted({abs(x) for pair in (*truth.points, *lines) for x in pair})
    for given in unrounded(claim.given, true_numbers):
        with suppress(InputError):  # such as two points that have become one
            if next(_differences(claim.read(given), truth), None) is None:
                return True
    return False
