"""What can be read for certain from a TOML file that has errors in it.

Each statement is read by itself, and an editor's curly quotes are taken for straight ones. No value
is mended: one that cannot be read, or is given twice in different ways, becomes a `Damaged`. Under
a heading that cannot be read, nothing is taken.

>>> document, problems = salvage('[claims\\nask = 9/2\\nbid = "6/5"')
>>> document, len(problems)
({'claims': {'ask': '?line-2', 'bid': '6/5'}}, 1)
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from exactprice.casefile.document import parse_document
from exactprice.casefile.toml_errors import CURLY_QUOTES, explain
from exactprice.errors import InputError
from exactprice.text import one_line

Key = tuple[str, ...]

_LONGEST_STATEMENT = 250  # lines
_NAME = r"""(?:[\w+#/-]+|"[^"\n]*"|'[^'\n]*')"""
_DOTTED = rf"{_NAME}(?:[ \t]*\.[ \t]*{_NAME})*"
_ASSIGNMENT = re.compile(rf"\s*({_DOTTED})\s*=")
_HEADING = re.compile(rf"\s*(?:\[+|(?=claims\b))\s*((?=[A-Za-z]){_DOTTED})\s*\]*\s*(#.*)?")
_LIKE_A_HEADING = re.compile(r"\s*\[+\s*(?:[A-Za-z][^,]*|.*claims.*)|[^\[,]*[A-Za-z]\s*\]\s*")


class Damaged(str):
    """Stands for an answer that was not read. No reader accepts it."""


def salvage(text: str) -> tuple[dict[str, Any], dict[str, str]]:
    """The document, and what is wrong at each `Damaged` or other line that was not read."""
    document: dict[str, Any] = {}
    problems: dict[str, str] = {}
    heading: Key | None = ()
    lines, index, is_in_damage = list(map(_straightened, text.split("\n"))), 0, False
    while index < len(lines):
        line, mark, length = lines[index], Damaged(f"?line-{index + 1}"), 1
        if not line.strip() or line.lstrip().startswith("#"):
            pass
        elif (assigned := _ASSIGNMENT.match(line)) and heading is not None:
            table, length = _statement(lines[index : index + _LONGEST_STATEMENT])
            is_in_damage = table is None
            if table is None:
                problems[mark] = _problem(lines, index)
            pairs = _leaves(table) if table is not None else [(_key(assigned[1]), mark)]
            for key, value in pairs:
                if not _put(document, (*heading, *key), value, mark):
                    problems[mark] = f"line {index + 1} gives {'.'.join(key)} again. Give it once"
        elif named := _HEADING.fullmatch(line):  # a missing bracket leaves no doubt
            heading, is_in_damage = _key(named[1]), False
        elif _LIKE_A_HEADING.fullmatch(line):
            heading = None
            problems[mark] = f"{_problem(lines, index)}. Nothing under that heading was read"
        elif heading is not None and not is_in_damage:
            problems[mark] = _problem(lines, index)
        index += length
    return document, problems


def _straightened(line: str) -> str:
    """Curly quotes that are part of a readable line's text stay."""
    straight = line.translate(CURLY_QUOTES)
    return line if straight == line or _statement([line])[0] else straight


def _statement(lines: Sequence[str]) -> tuple[dict[str, Any] | None, int]:
    """What the first line assigns, with as many more lines as that takes."""
    for length, line in enumerate(lines, 1):
        if length == 1 or re.search("[\\]\"']", line):
            with suppress(InputError):
                return parse_document("\n".join(lines[:length]).encode(), ".x.toml", []), length
        if not re.search("\\[|\"\"\"|'''", lines[0]):
            break
    return None, 1


def _problem(lines: Sequence[str], index: int) -> str:
    message = f"it cannot be read (at line {index + 1}, column 1)"
    return one_line(explain(message, "\n" * index + lines[index])).replace(
        " (it cannot be read)", ""
    )


def _key(dotted: str) -> Key:
    return tuple(name.strip("\"'") for name in re.findall(_NAME, dotted))


def _leaves(table: dict[str, Any]) -> Iterator[tuple[Key, Any]]:
    for name, value in table.items():
        inner = _leaves(value) if isinstance(value, dict) else [((), value)]
        yield from (((name, *key), leaf) for key, leaf in inner)


def _put(table: dict[str, Any], key: Key, value: Any, mark: Damaged) -> bool:
    """False if it contradicts what is there, which is then damaged too. A blank gives way."""
    name, *rest = key
    if rest and table.get(name, "") == "":
        table[name] = {}
    if rest and isinstance(table[name], dict):
        return _put(table[name], tuple(rest), value, mark)
    if not rest and "" in (table.get(name, ""), value):
        table[name] = table.get(name, "") if value == "" else value
    elif rest or str(table[name]) != str(value):
        table[name] = mark
        return False
    return True
