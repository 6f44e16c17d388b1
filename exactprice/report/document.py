"""The one document model behind every format. A `str` in it is always plain text."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

from exactprice.rational import Extended
from exactprice.report.notation import Math, math

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Link:
    text: str
    anchor: str


@dataclass(frozen=True)
class Blank:
    """Room for an answer on a worksheet."""


Span: TypeAlias = str | Math | Link | Blank
Inline: TypeAlias = Span | Sequence[Span]


def spans(inline: Inline) -> Sequence[Span]:
    return [inline] if isinstance(inline, str | Math | Link | Blank) else inline


@dataclass(frozen=True)
class Heading:
    level: int
    """1 for a section, 2 for a part of one, 3 for a label."""
    text: str
    anchor: str = ""


@dataclass(frozen=True)
class Paragraph:
    content: Inline


def prose(template: str, *values: Math | Extended) -> Paragraph:
    """A paragraph of our own words, with mathematics between dollar signs and `{}` for `values`."""
    remaining = iter(values)
    content: list[Span] = []
    for index, part in enumerate(template.split("$")):
        if index % 2:
            pieces = filter(None, re.split("({})", part))
            content.append(math(*(next(remaining) if piece == "{}" else piece for piece in pieces)))
        else:
            content.append(part)
    return Paragraph(content)


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Inline]


@dataclass(frozen=True)
class Table:
    headers: Sequence[Inline]
    rows: Sequence[Sequence[Inline]]


@dataclass(frozen=True)
class Derivation:
    """`subject` = the rule = the same with numbers = the result, which may come in `cases`."""

    subject: Math
    steps: Sequence[Math | Blank]
    cases: Sequence[tuple[Math, Math]] = ()


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    draw: Callable[[], Figure]
    """Called only by the formats that show pictures."""


Block: TypeAlias = Heading | Paragraph | Bullets | Table | Derivation | Picture


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Rendered:
    text: str
    files: dict[str, bytes] = field(default_factory=dict)
    """The figures that the text refers to, by their paths from it."""


def plain_text(inline: Inline) -> str:
    def parts() -> Iterator[str]:
        for span in spans(inline):
            yield (
                span
                if isinstance(span, str)
                else "_" * 10
                if isinstance(span, Blank)
                else span.text
            )

    return "".join(parts())
