"""The three tables of Section 5 of the paper, beside their proven values."""

import csv
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

from exactprice.casefile import Case, casebook, load
from exactprice.pricing.induction import Side
from exactprice.pricing.prices import Price, Request
from exactprice.sweeps import price_all


@dataclass(frozen=True)
class TableCell:
    table: str
    """Also the name of the casebook entry that holds the model."""
    cost_percent: str
    steps: int
    side: Side
    published: str
    proven: str
    """The price correctly rounded to 12 places."""

    @property
    def case(self) -> Case:
        settings = {"model.steps": self.steps, "model.cost": f"{self.cost_percent}%"}
        return load(casebook.entries()[self.table], settings)

    def is_confirmed_by(self, price: Price) -> bool:
        return (price.rounded(4), price.rounded(12)) == (self.published, self.proven)


def table_cells() -> list[TableCell]:
    with (casebook.folder() / "published-tables.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))[1:]
    return [
        TableCell(table, cost, int(steps), "ask" if side == "ask" else "bid", published, proven)
        for table, cost, steps, side, published, proven in rows
    ]


def prove_cells(cells: Sequence[TableCell], executor: Executor | None = None) -> list[Price]:
    return price_all(
        [(cell.case, cell.side) for cell in cells], Request(12), executor, progress=True
    )
