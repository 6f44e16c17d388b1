"""Markdown, with mathematics between dollar signs as GitHub and Jupyter read it."""

import re
from collections.abc import Iterator, Sequence

from exactprice.report.document import (
    Blank,
    Block,
    Bullets,
    Derivation,
    Document,
    Heading,
    Inline,
    Link,
    Paragraph,
    Picture,
    Rendered,
    Table,
    spans,
)
from exactprice.report.figures import saved
from exactprice.report.notation import Math, math, words
from exactprice.text import one_line, printable


def render_markdown(document: Document, folder: str) -> Rendered:
    parts = [
        f"# {_escaped(one_line(document.title))}",
        *(_block(b, folder) for b in document.blocks),
    ]
    pictures = [block for block in document.blocks if isinstance(block, Picture)]
    files = {f"{folder}/{picture.name}.png": saved(picture.draw, "png") for picture in pictures}
    return Rendered("\n\n".join(parts) + "\n", files)


def _block(block: Block, folder: str) -> str:
    match block:
        case Heading(3, text):
            return f"**{_escaped(text)}**"
        case Heading(level, text):
            return f"{'#' * (level + 1)} {_escaped(text)}"
        case Paragraph(content):
            return _inline(content)
        case Bullets(items):
            return "\n".join(f"- {_inline(item)}" for item in items)
        case Table(headers, rows):
            return "\n".join([_row(headers), "|---" * len(headers) + "|", *map(_row, rows)])
        case Derivation():
            return "\\\n".join(_derivation(block))
        case Picture(name, caption):
            return f"![{_escaped(caption)}]({folder}/{name}.png)\n\n*{_escaped(caption)}*"
    raise AssertionError(block)


def _derivation(block: Derivation) -> Iterator[str]:
    for index, step in enumerate(block.steps):
        lead = math(block.subject, " = ") if index == 0 else math(" = ")
        line: Inline = [lead, " ", step] if isinstance(step, Blank) else math(lead, step)
        yield "&emsp; " * bool(index) + _inline(line)
    for index, (rule, condition) in enumerate(block.cases):
        yield (
            "&emsp;" * (1 + bool(index))
            + " "
            + _inline(math("" if index else " = ", rule, words(" if "), condition))
        )


def _row(cells: Sequence[Inline]) -> str:
    return f"| {' | '.join(map(_inline, cells))} |"


def _inline(inline: Inline) -> str:
    def written(span: object) -> str:
        if isinstance(span, Math):
            return _math(span)
        return (
            r"\_" * 10
            if isinstance(span, Blank)
            else _escaped(span.text if isinstance(span, Link) else str(span))
        )

    return "".join(map(written, spans(inline)))


def _math(formula: Math) -> str:
    """A name that is not plain letters and digits is set outside the dollar signs."""
    parts: list[str] = []
    latex = ""
    for atom in formula.atoms:
        latex += atom.latex
        if re.fullmatch("[A-Za-z0-9+]+", atom.superscript):
            latex += rf"^{{\text{{{atom.superscript}}}}}"
        elif atom.superscript:
            parts, latex = (
                [*parts, f"${latex.strip()}$<sup>{_escaped(atom.superscript)}</sup> "],
                "",
            )
    return "".join(parts) + (latex and f"${latex.strip()}$")


def _escaped(text: str) -> str:
    text = printable(text.replace("\n", " "))
    text = re.sub(
        r"[\\`*_\[\]|~#!$@]|:(?=\S)|(?<=www)\.|^[-+=]|(?<=^\d)[.)](?= )", r"\\\g<0>", text
    )
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
