"""Putting the sections together, and sending them to a format or a file."""

import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path

from exactprice.api import price_side, solve
from exactprice.casefile import Case, CaseLike, load
from exactprice.errors import InputError, quoted, suggestion
from exactprice.files import format_of, write_file
from exactprice.functions.drawing import HOW_TO_GET_FIGURES, can_draw
from exactprice.pricing.induction import Side
from exactprice.pricing.prices import Price
from exactprice.report.data import report_data
from exactprice.report.document import Block, Document, Paragraph, Picture, Rendered
from exactprice.report.formats.html import render_html
from exactprice.report.formats.latex import render_latex
from exactprice.report.formats.markdown import render_markdown
from exactprice.report.formats.text import render_text
from exactprice.report.sections import induction, overview, processes, proof
from exactprice.report.selection import Selection
from exactprice.report.worksheet import blank_claims

FORMATS = ("text", "markdown", "latex", "html", "json")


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
        return self._rendered(format, fragment, None).text

    def save(
        self, file: str | os.PathLike[str], format: str | None = None, *, fragment: bool = False
    ) -> None:
        """Write the report, in the format of the file's ending, with any figures beside it."""
        target = Path(file)
        folder = re.sub("[^A-Za-z0-9]+", "-", target.stem).strip("-") + "-figures"
        rendered = self._rendered(
            format or format_of(target, FORMATS), fragment, folder.lstrip("-")
        )
        write_file(target, rendered.text)
        for name, content in rendered.files.items():
            write_file(target.parent / name, content, make_folder=True)

    def blank_claims(self) -> str:
        """A case file with an empty claim for each answer that the report would show."""
        return blank_claims(self._case, self._selection)

    def _repr_html_(self) -> str:
        return self.render("html", fragment=True)

    @cached_property
    def _prices(self) -> dict[Side, Price]:
        solution, sides = self._selection.solution, self._selection.sides
        if solution.stand_in:
            return {side: price_side(self._case, side) for side in sides}
        return {side: Price(value := getattr(solution, side), value) for side in sides}

    def _rendered(self, format: str, fragment: bool, folder: str | None) -> Rendered:
        if format not in FORMATS:
            raise InputError(f"there is no format {quoted(format)}. {suggestion(format, FORMATS)}")
        with self._case.blamed():
            if format == "json":
                if self._selection.worksheet:
                    raise InputError("a worksheet is text, markdown, latex or html")
                data = report_data(self._case, self._selection, self._prices)
                return Rendered(json.dumps(data, indent=1) + "\n")
            blocks = list(sections(self._case, self._selection, self._prices))
        document = Document(
            self._case.title or "Report", self._with_pictures(blocks, format, folder)
        )
        if format == "markdown":
            return render_markdown(document, folder or "")
        if format == "latex":
            return render_latex(document, folder or "", fragment)
        return render_html(document, fragment) if format == "html" else render_text(document)

    def _with_pictures(self, blocks: list[Block], format: str, folder: str | None) -> list[Block]:
        if format == "text" or not self._figures:
            return without_pictures(blocks)
        if format != "html" and folder is None and can_draw():
            return without_pictures(
                blocks, "Write this report to a file, with -o, to get its figures."
            )
        return drawable(blocks)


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


def drawable(blocks: Sequence[Block]) -> list[Block]:
    """The blocks; or, if matplotlib is missing, how to get it in place of the pictures."""
    return list(blocks) if can_draw() else without_pictures(blocks, HOW_TO_GET_FIGURES)


def without_pictures(blocks: Sequence[Block], reason: str = "") -> list[Block]:
    """The reason, if there is one, stands where the first picture was."""
    first = next((block for block in blocks if isinstance(block, Picture)), None)
    return [
        Paragraph(reason) if block is first else block
        for block in blocks
        if not isinstance(block, Picture) or (block is first and reason)
    ]
