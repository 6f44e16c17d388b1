"""Keeping people's text as text, on a terminal and in a spreadsheet."""

import csv
import io
import re
import textwrap
from collections.abc import Iterable

WIDTH = 100
_CONTROL = re.compile(
    "[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_PLAIN_NUMBER = re.compile(r"[-+]?[0-9]*\.?[0-9]+([eE][-+]?[0-9]+)?%?")


def printable(text: str) -> str:
    """The text with control characters spelled out, so that it cannot drive a terminal."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def one_line(text: str) -> str:
    return printable(" ".join(text.split()))


def wrapped(text: str, indent: str = "", hanging: str | None = None) -> str:
    """The text as a paragraph that fits the page."""
    later = indent if hanging is None else hanging
    return textwrap.fill(
        printable(text),
        WIDTH,
        initial_indent=indent,
        subsequent_indent=later,
        break_on_hyphens=False,
    )


def as_csv(rows: Iterable[Iterable[object]]) -> str:
    """CSV in which a spreadsheet takes no cell for a formula, and no fraction for a date."""
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(map(_as_cell, row) for row in rows)
    return output.getvalue()


def _as_cell(value: object) -> str:
    text = "" if value is None else one_line(str(value))
    is_active = text.startswith(("=", "+", "-", "@")) or re.fullmatch(r"\d+/\d+", text)
    return f"'{text}" if is_active and not _PLAIN_NUMBER.fullmatch(text) else text
