"""The pass over a lattice, which works only where z is still changing.

Far from the money, whole runs of nodes need one and the same portfolio. Such a run is *settled*:
it is stored as that portfolio, and carried back a step by looking at its two ends alone.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from operator import gt, sub
from typing import NamedTuple, TypeAlias

from exactprice.market import LatticeMarket
from exactprice.pricing.enclosure.bounds import Enclosure, PrecisionTooLowError
from exactprice.pricing.enclosure.fixed import Ball, Column
from exactprice.pricing.enclosure.grid import Corner, Grid, corner, delivery, is_near
from exactprice.pricing.enclosure.induction import Ledger, solve_nodes
from exactprice.pricing.enclosure.ladder import Affine, Ladder, Row
from exactprice.pricing.enclosure.portfolios import Payoffs, Portfolios
from exactprice.pricing.enclosure.profiles import barrier_profile
from exactprice.pricing.enclosure.runs import (
    Run,
    gaps,
    in_order,
    joined,
    overlaps,
    repeats,
    where,
    within,
)
from exactprice.pricing.induction import Side
from exactprice.progress import Advance

_Runs: TypeAlias = list[Run[Corner | list[Grid]]]
_NOTHING: Corner = (0, 0)


class _Solved(NamedTuple):
    bids: Affine
    asks: Affine
    runs: _Runs


_Successors: TypeAlias = Sequence[tuple[_Solved, int]]
"""For each move, the row that it leads to, and how far the index grows."""


def enclose_rows(
    market: LatticeMarket, side: Side, bits: int, quote_bits: int, advance: Advance
) -> Enclosure:
    return _Pass(market, Ledger(side == "ask", bits, quote_bits)).run(advance)


class _Pass:
    def __init__(self, market: LatticeMarket, ledger: Ledger) -> None:
        self.market, self.option, self.ledger = market, market.option, ledger
        self.ladder = Ladder(market.lattice, ledger.quote_bits)
        self.portfolios = Portfolios(self.option, self.ladder, ledger)
        self.barrier = barrier_profile(self.option, self.ladder)

    def run(self, advance: Advance) -> Enclosure:
        option, steps = self.option, self.market.lattice.steps
        last = max(option.exercise) if option.exercise and not option.lapse else steps
        # One sheet of rows is for the paths that have met the barrier, and one for the rest.
        touched: list[_Solved] = []
        untouched: list[_Solved] = []
        for step in range(last, -1, -1):
            rows = self.ladder.rows(step)
            quotes = list(map(self.ladder.quotes, rows))
            if option.barrier:
                touched = [
                    self._row(row, pair, touched, option.barrier.knocks_in, [])
                    for row, pair in zip(rows, quotes, strict=True)
                ]
            is_alive = not (option.barrier and option.barrier.knocks_in)
            untouched = [
                self._row(row, pair, untouched, is_alive, self._met(row, touched))
                for row, pair in zip(rows, quotes, strict=True)
            ]
            advance(self.market.lattice.width(step) * (2 if option.barrier else 1))
        (root,) = untouched
        (z,), (ask,) = self._functions(root, 0, 1), self._quotes(root, 0, 1)[1].values
        return self.ledger.enclosure(z, ask, self.market.steps)

    def _met(self, row: Row, touched: Sequence[_Solved]) -> _Runs:
        """Where the barrier is met, both sheets have the same z."""
        met = self.barrier.support(row, 0, row.width) if self.barrier else []
        return [run for i, j, _ in met for run in within(touched[row.number].runs, i, j)]

    def _row(
        self,
        row: Row,
        quotes: tuple[Affine, Affine],
        later: Sequence[_Solved],
        is_alive: bool,
        known: _Runs,
    ) -> _Solved:
        here = _Solved(*quotes, known)
        moves = self.ladder.successors if later else []
        successors = [(later[row.number + rise], shift) for rise, shift in moves]
        payoffs: Payoffs = []
        for nodes in gaps(known, 0, row.width) if self.option.allows(row.step) else ():
            if is_alive:
                payoffs += self.portfolios.along(row, nodes.start, nodes.stop)
            else:
                payoffs.append(Run(nodes.start, nodes.stop, _NOTHING))
        settled: _Runs = [
            run
            for nodes in gaps(known, 0, row.width)
            for run in self._settled(here, successors, payoffs, nodes.start, nodes.stop)
        ]
        runs = in_order(known, settled)
        for nodes in gaps(runs, 0, row.width):
            runs += self._changing(here, successors, payoffs, nodes, settled)
        return _Solved(*quotes, joined(in_order(runs)))

    def _settled(
        self, here: _Solved, successors: _Successors, payoffs: Payoffs, start: int, stop: int
    ) -> Iterable[Run[Corner]]:
        """The runs whose z follows from their ends."""
        constants = [Run(i, j, x) for i, j, x in within(payoffs, start, stop) if type(x) is tuple]
        if successors:
            held = list(self._carried(here, successors, start, stop))
        elif self.option.lapse:
            held = [Run(start, stop, _NOTHING)]
        else:
            return constants
        if not payoffs:
            return held
        return joined(run for both in overlaps(held, constants) for run in self._chosen(here, both))

    def _carried(
        self, here: _Solved, successors: _Successors, start: int, stop: int
    ) -> Iterator[Run[Corner]]:
        """Where every successor needs one portfolio, and v is the cost of trading into it."""
        shared: list[Run[Corner]] | None = None
        for row, shift in successors:
            runs = [Run(i - shift, j - shift, x) for i, j, x in row.runs if type(x) is tuple]
            if shared is None:
                shared = list(within(runs, start, stop))
            else:
                shared = [Run(i, j, x) for i, j, (x, y) in overlaps(shared, runs) if x == y]
        (top, _), (bottom, shift), at = successors[0], successors[-1], self.ladder.at
        for start, stop, held in shared or ():
            nodes = where(lambda i: at(top.asks, i).exceeds(at(here.asks, i)), start, stop)
            nodes = where(lambda i: at(here.bids, i).exceeds(at(bottom.bids, i + shift)), *nodes)
            if nodes[0] < nodes[1]:
                yield Run(*nodes, held)

    def _chosen(self, here: _Solved, both: Run[tuple[Corner, Corner]]) -> list[Run[Corner]]:
        """Where one portfolio can be traded into the other, the seller needs it and the buyer
        needs only the other."""
        start, stop, (held, paid) = both
        if held == paid:
            return [Run(start, stop, held)]
        is_seller = self.ledger.is_seller
        first, last = self._affordable(here, held, paid, start, stop)
        chosen = [Run(first, last, held if is_seller else paid)] if first < last else []
        for nodes in gaps(chosen, start, stop):
            first, last = self._affordable(here, paid, held, nodes.start, nodes.stop)
            chosen.append(Run(first, last, paid if is_seller else held))
        return in_order(chosen)

    def _affordable(
        self, here: _Solved, given: Corner, wanted: Corner, start: int, stop: int
    ) -> tuple[int, int]:
        cash, shares = given[0] - wanted[0], wanted[1] - given[1]
        if not shares:
            return start, stop if cash >= 0 else start
        quotes, dearest = (here.asks, Ball.ceiling) if shares > 0 else (here.bids, Ball.floor)
        at, bits = self.ladder.at, self.ledger.quote_bits
        return where(lambda index: shares * dearest(at(quotes, index), bits) <= cash, start, stop)

    def _changing(
        self, here: _Solved, successors: _Successors, payoffs: Payoffs, nodes: range, near: _Runs
    ) -> _Runs:
        """Nodes that are worked one by one. Those that turn out to have settled are made runs."""
        start, stop = nodes.start, nodes.stop
        bids, asks = self._quotes(here, start, stop)
        if successors:
            later = [self._functions(row, start + shift, stop + shift) for row, shift in successors]
            _require_clear_ends(later, bids.values, asks.values, 2 * self.ledger.quote_error)
        else:
            later = [self._deliveries(_NOTHING, bids, asks)] * self.option.lapse
        paid: list[Corner] = []
        for first, last, value in within(payoffs, start, stop):
            paid += value if isinstance(value, list) else [value] * (last - first)
        each = zip(*later, strict=True) if later else repeat(())
        solved = solve_nodes(self.ledger, bids, asks, paid or repeat(None), each)
        functions = list(filter(None, solved))
        if len(functions) < len(solved):
            raise PrecisionTooLowError

        def has_joined(index: int, held: Corner) -> bool:
            bid, ask = bids.values[index - nodes.start], asks.values[index - nodes.start]
            tolerance = self.ledger.tolerance(bid)
            return is_near(functions[index - nodes.start], held, bid, ask, tolerance)

        runs: _Runs = []
        for first, last, held in near:
            if last == nodes.start and isinstance(held, tuple):
                while start < stop and has_joined(start, held):
                    start += 1
                runs.append(Run(nodes.start, start, held))
            elif first == nodes.stop and isinstance(held, tuple):
                while start < stop and has_joined(stop - 1, held):
                    stop -= 1
                runs.append(Run(stop, nodes.stop, held))
        rest = slice(start - nodes.start, stop - nodes.start)
        corners = list(map(corner, functions[rest], bids.values[rest], asks.values[rest]))
        inner = list(repeats(corners, start))
        for gap in gaps(inner, start, stop):
            part = functions[gap.start - nodes.start : gap.stop - nodes.start]
            runs.append(Run(gap.start, gap.stop, part))
        return [*runs, *inner]

    def _quotes(self, row: _Solved, start: int, stop: int) -> tuple[Column, Column]:
        ledger, bits = self.ledger, self.ledger.quote_bits
        bids, asks = (self.ladder.along(line, start, stop, bits) for line in (row.bids, row.asks))
        ledger.quote_error = max(ledger.quote_error, bids.error, asks.error)
        if any(map(gt, bids.values, asks.values)):
            raise PrecisionTooLowError
        return bids, asks

    def _functions(self, row: _Solved, start: int, stop: int) -> list[Grid]:
        functions: list[Grid] = []
        for first, last, value in within(row.runs, start, stop):
            if isinstance(value, tuple):
                value = self._deliveries(value, *self._quotes(row, first, last))
            functions += value
        return functions

    @staticmethod
    def _deliveries(held: Corner, bids: Column, asks: Column) -> list[Grid]:
        return [delivery(*held, *pair) for pair in zip(bids.values, asks.values, strict=True)]


def _require_clear_ends(
    later: Sequence[Sequence[Grid]], bids: Sequence[int], asks: Sequence[int], doubt: int
) -> None:
    """The end slopes that meet at a node must compare as the quotes that they stand for do."""
    steepest, flattest = [z[0][1] for z in later[0]], [z[-1][1] for z in later[-1]]
    if min(map(sub, steepest, asks)) > doubt and min(map(sub, bids, flattest)) > doubt:
        return
    for bid, ask, *functions in zip(bids, asks, *later, strict=True):
        for end, outward, own in (0, 1, ask), (-1, -1, bid):
            *others, outermost = sorted(outward * z[end][1] for z in functions)
            rivals = others[-1], outward * bid, outward * ask
            is_cut_off = outermost > outward * own + doubt
            if not is_cut_off and any(abs(outermost - rival) <= doubt for rival in rivals):
                raise PrecisionTooLowError
