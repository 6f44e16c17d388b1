"""Putting the sections together, and sending them to a format or a file."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path

from exactprice.api import price_side, solve
from exactprice.casefile import Case, CaseLike, load
from exactprice.errors import InputError
from exactprice.files import format_of, write_file
from exactprice.pricing.induction import Side
from exactprice.pricing.prices import Price
from exactprice.report import rendering
from exactprice.report.data import report_data
from exactprice.report.document import Block, Document
from exactprice.report.sections import induction, overview, processes, proof
from exactprice.report.selection import Selection
from exactprice.report.worksheet import blank_claims

FORMATS = (*rendering.FORMATS, "json")


class Report:
    """The working of a case. `nodes`, `path` and `side` select a part; `full` turns off summaries.

    >>> print(Report("clinical", nodes=["u"], side="ask").render())
    Two-step clinical example
    ...
      z(y) = max{v, u}
           = max{max{9 - 16y, -10y}, max{3 - 16y, 3 - 8y}}
           = 9 - 16y   if y <= 3/4
             3 - 8y    if y >= 3/4
    ...
    """

    def __init__(
        self,
        case: CaseLike,
        *,
        nodes: Sequence[str] = (),
        path: str | None = None,
        side: str | None = None,
        full: bool = False,
        worksheet: bool = False,
        figures: bool = True,
    ) -> None:
        self._case, self._figures = load(case), figures
        chosen = [nodes] if isinstance(nodes, str) else nodes
        self._selection = Selection(solve(self._case), chosen, path, side, full, worksheet)

    def render(self, format: str = "text", *, fragment: bool = False) -> str:
        """The report as a string. Markdown and LaTeX have figures only when they are saved."""
        if format == "json":
            return self._json()
        return rendering.render(
            self._document(), format, fragment=fragment, figures=self._figures
        ).text

    def save(
        self, file: str | os.PathLike[str], format: str | None = None, *, fragment: bool = False
    ) -> None:
        """Write the report, in the format of the file's ending, with any figures beside it."""
        format = format or format_of(Path(file), FORMATS)
        if format == "json":
            write_file(Path(file), self._json())
        else:
            rendering.save(self._document(), file, format, fragment=fragment, figures=self._figures)

    def blank_claims(self) -> str:
        """A case file with an empty claim for each answer that the report would show."""
        return blank_claims(self._case, self._selection)

    def _repr_html_(self) -> str:
        return self.render("notebook")

    @cached_property
    def _prices(self) -> dict[Side, Price]:
        solution, sides = self._selection.solution, self._selection.sides
        if solution.stand_in:
            return {side: price_side(self._case, side) for side in sides}
        return {side: Price(value := getattr(solution, side), value) for side in sides}

    def _json(self) -> str:
        with self._case.blamed():
            if self._selection.worksheet:
                raise InputError("a worksheet is text, markdown, latex or html")
            return (
                json.dumps(report_data(self._case, self._selection, self._prices), indent=1) + "\n"
            )

    def _document(self) -> Document:
        with self._case.blamed():
            blocks = list(sections(self._case, self._selection, self._prices))
        return Document(self._case.title or "Report", blocks)


def sections(case: Case, selection: Selection, prices: Mapping[Side, Price]) -> Iterator[Block]:
    yield from overview.prices(selection, prices)
    yield from overview.market(selection, case)
    yield from induction.induction(selection)
    if "ask" in selection.sides:
        yield from processes.seller_hedge(selection)
        yield from processes.mixed_stopping(selection)
    if "bid" in selection.sides:
        yield from processes.buyer_hedge(selection)
        if proof.can_sum_over_paths(selection):
            yield from processes.buyer_martingale(selection)
    if not selection.worksheet:
        yield from proof.proof(selection)
