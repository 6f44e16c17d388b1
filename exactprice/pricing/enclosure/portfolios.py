"""The payoff along a row in the paper's terms, as runs of integer portfolios."""

from typing import TypeAlias

from exactprice.market import Option
from exactprice.pricing.enclosure.fixed import Ball, Column
from exactprice.pricing.enclosure.grid import Corner
from exactprice.pricing.enclosure.induction import Ledger
from exactprice.pricing.enclosure.ladder import Affine, Ladder, Row
from exactprice.pricing.enclosure.profiles import Profile, Shape
from exactprice.pricing.enclosure.runs import Run

Payoffs: TypeAlias = list[Run[Corner | list[Corner]]]


class Portfolios:
    """A run has one portfolio where both amounts are constant, and otherwise one for each node."""

    def __init__(self, option: Option, ladder: Ladder, ledger: Ledger) -> None:
        assert option.amounts is not None, "a lattice has no payoffs of its own"
        self.cash, self.shares = (Profile(amount, ladder) for amount in option.amounts)
        self.ladder, self.ledger = ladder, ledger

    def along(self, row: Row, start: int, stop: int) -> Payoffs:
        units = self.ladder.payoff_units(row.step)
        found: Payoffs = []
        for first, last, shares in self.shares.runs(row, start, stop):
            for run in self.cash.runs(row, first, last):
                part = shares
                if isinstance(shares, Column):
                    part = Column(shares.values[run.start - first : run.stop - first], shares.error)
                found.append(Run(run.start, run.stop, self._portfolios(run, part, units)))
        return found

    def _portfolios(
        self, cash: Run[Shape], shares: Shape, units: tuple[Ball, Ball, Ball]
    ) -> Corner | list[Corner]:
        start, stop, shape = cash
        discount, per_share, dividends = units
        is_constant = isinstance(shape, Ball) and isinstance(shares, Ball)
        nodes = start, start + 1 if is_constant else stop
        amounts = self._scaled(shape, discount, *nodes)
        if self.ladder.lattice.carry.pays_cash:
            amounts = amounts.plus(self._scaled(shares, dividends, *nodes))
        corners = self.ledger.corners(amounts, self._scaled(shares, per_share, *nodes))
        return corners[0] if is_constant else corners

    def _scaled(self, shape: Shape, factor: Ball, start: int, stop: int) -> Column:
        bits = self.ledger.bits
        if isinstance(shape, Ball):
            ball = (shape * factor).coarser(bits)
            return Column([ball.centre] * (stop - start), ball.radius)
        if isinstance(shape, Affine):
            return self.ladder.along(shape.times(factor, self.ladder.zero), start, stop, bits)
        return shape.times(factor, bits)
