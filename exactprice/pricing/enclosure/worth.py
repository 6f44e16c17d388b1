"""What exercise is worth on a lattice with no spread, as packed rows in the money of their date."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

from gmpy2 import mpq

from exactprice.market import Amount, Option
from exactprice.pricing.enclosure.fixed import Ball
from exactprice.pricing.enclosure.ladder import Affine, Ladder, Row
from exactprice.pricing.enclosure.lanes import Lanes
from exactprice.pricing.enclosure.profiles import Growth, Profile, Shape, barrier_profile
from exactprice.pricing.enclosure.runs import Run, gaps
from exactprice.rational import ZERO

_KEPT = 8  # rows; the band comes back to the same prices every other step, until it drifts on


class Terms(NamedTuple):
    """The option at some nodes of one layer."""

    worth: int | None
    """None if exercise is barred."""
    headroom: int
    """The guards less the worth."""
    met: int
    """The mask of the nodes at which the barrier is met."""


class Worth:
    def __init__(self, option: Option, ladder: Ladder, bits: int) -> None:
        self.option, self.ladder, self.bits = option, ladder, bits
        self.profile = Profile(_worth(option), ladder)
        self.barrier = barrier_profile(option, ladder)
        self.error = 0
        """The most by which any lane so far is off."""
        self._packed: dict[Hashable, Terms] = {}
        self._seasons: Sequence[Hashable] = [0] * (ladder.lattice.steps + 1)
        if self._season(0) != self._season(ladder.lattice.steps):
            self._seasons = list(map(self._season, range(len(self._seasons))))

    def growth(self, dates: Sequence[int]) -> Growth:
        """A bound at every node of these steps, in terms of the moved price."""
        # A layer holds all the prices of the layer two steps before it.
        latest = {(self._seasons[step], step % 2): step for step in dates}.values()
        bounds = {self.profile.growth(step) or self._measured(step) for step in latest}
        constant, slope = map(max, zip(*bounds, strict=True))
        if slope and self.ladder.lattice.carry.is_escrowed:
            escrow = max(self.ladder.dividend_terms(step)[1].size for step in latest)
            constant += int(slope * escrow) + 1
        return Growth(constant, slope)

    def enter(self, lanes: Lanes) -> None:
        """Start on rows of another width."""
        self._lanes, self._packed = lanes, {}
        shift, (values, error) = self.ladder.fine - lanes.spare, self.ladder.column
        self._column = lanes.packed([value >> shift for value in values[: lanes.count]])
        self._column_error = (error >> shift) + 2

    def terms(self, step: int, top: int) -> Terms:
        """From the node `top` on. Lanes beyond the end of the layer hold 0."""
        longest = len(self.ladder.moves) - 1
        count = min(self._lanes.count, longest * step + 1 - top)
        key = self._seasons[step], longest * step - 2 * top, count, self.option.allows(step)
        if (terms := self._packed.get(key)) is None:
            if len(self._packed) == _KEPT:
                self._packed.clear()
            terms = self._packed[key] = self._terms(step, top, top + count)
        return terms

    def _season(self, step: int) -> Hashable:
        return self.profile.season(step), self.barrier and self.barrier.season(step)

    def _paying(self, row: Row, start: int, stop: int) -> tuple[list[Run[bool]], list[range]]:
        """Where the barrier is met, and where the option can be alive."""
        met = self.barrier.support(row, start, stop) if self.barrier else []
        is_fatal = self.option.barrier and not self.option.barrier.knocks_in
        return met, gaps(met, start, stop) if is_fatal else [range(start, stop)]

    def _measured(self, step: int) -> Growth:
        (row,) = self.ladder.rows(step)
        _, alive = self._paying(row, 0, row.width)
        sizes = (self.profile.largest(row, nodes.start, nodes.stop) for nodes in alive)
        return Growth(max(sizes, default=0), ZERO)

    def _terms(self, step: int, top: int, stop: int) -> Terms:
        lanes, is_allowed = self._lanes, self.option.allows(step)
        if not (is_allowed or self.barrier):
            return Terms(None, 0, 0)
        (row,) = self.ladder.rows(step)
        met, alive = self._paying(row, top, stop)
        mask = sum(lanes.mask(run.start - top, run.stop - top) for run in met)
        if not is_allowed:
            return Terms(None, 0, mask)
        worth = 0
        for nodes in alive:
            for run in self.profile.runs(row, nodes.start, nodes.stop):
                if part := self._lanes_of(*run):
                    worth += part << (run.start - top) * lanes.stride
        return Terms(worth, lanes.guards - worth, mask)

    def _lanes_of(self, start: int, stop: int, shape: Shape) -> int:
        lanes, count = self._lanes, stop - start
        if isinstance(shape, Ball):
            constant = shape.coarser(self.bits)
            self.error = max(self.error, constant.radius)
            return constant.centre and constant.centre * lanes.first(lanes.ones, count)
        if not isinstance(shape, Affine):
            values, error = shape.times(self.ladder.ball(mpq(1)), self.bits)
        elif (gain := (shape.gain * self.ladder.entry(start)).coarser(self.bits)).centre and (
            gain.centre.bit_length() < lanes.size
        ):
            return self._line(gain, shape.base.coarser(self.bits), count)
        else:  # a steep line would overflow its lanes
            values, error = self.ladder.along(shape, start, stop, self.bits)
        self.error = max(self.error, error)
        return lanes.packed(values)

    def _line(self, gain: Ball, base: Ball, count: int) -> int:
        """gain·ρʲ + base in lane j."""
        lanes, size = self._lanes, abs(gain.centre)
        error = (size * self._column_error >> lanes.spare) + 2 + gain.radius + base.radius
        self.error = max(self.error, error)
        sloped = (size * lanes.first(self._column, count) >> lanes.spare) & lanes.fields
        level = base.centre * lanes.first(lanes.ones, count)
        return level + sloped if gain.centre > 0 else level - sloped


def _worth(option: Option) -> Amount:
    """A holder who may walk away never takes a loss, so a loss may as well count as 0."""
    assert option.amounts is not None, "a lattice has no payoffs of its own"
    cash, shares = option.amounts

    def evaluate(values: Mapping[str, Any]) -> mpq:
        worth = cash.evaluate(values) + shares.evaluate(values) * values["S"]
        return max(worth, ZERO) if option.lapse else worth

    return Amount(option.variables | {"S"}, evaluate, cash.is_expression and shares.is_expression)
