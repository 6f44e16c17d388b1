"""The text of a case file, and edits to it that keep its comments and its order.

>>> text = CaseText("[nodes]\\nu = { price = 12 }  # the good day\\n")
>>> print(text.edited([Edit(["nodes", "u", "cash"], "9/5")]).text)
[nodes]
u = { price = 12, cash = "9/5" }  # the good day
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable, Item

from exactprice import limits
from exactprice.casefile import Case
from exactprice.casefile.document import parse_document
from exactprice.casefile.writing import as_toml
from exactprice.errors import InputError, quoted, spelled
from exactprice.workbench.request import Edit

_BARE = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?|true|false|\[.*\]|\{.*\}")


@dataclass(frozen=True)
class CaseText:
    text: str

    @cached_property
    def document(self) -> dict[str, Any]:
        return parse_document(self.text.encode(errors="replace"), "case.toml", [])

    @cached_property
    def case(self) -> Case:
        return Case(self.document)

    @property
    def title(self) -> str:
        return spelled(self.document.get("title", ""))

    def table(self, *key: str) -> Mapping[str, Any]:
        """Empty if there is no table at that key."""
        found: Any = self.document
        for name in key:
            found = found.get(name) if isinstance(found, Mapping) else None
        return found if isinstance(found, Mapping) else {}

    def typed(self, key: Sequence[str]) -> str:
        """What one would type to give a key the value that it has."""
        return _typed(self.table(*key[:-1]).get(key[-1], ""))

    def edited(self, edits: Iterable[Edit]) -> CaseText:
        if not (listed := list(edits)):
            return self
        document = self.document  # its errors are the better ones, and it checks the limits
        try:
            tables = tomlkit.parse(self.text)
        except (TOMLKitError, ValueError):  # such as a no-break space, which we alone forgive
            tables = tomlkit.parse(as_toml(document))
        for key, text in listed:
            limits.require(len(key), limits.NESTING, "parts in a key")
            _set(tables, key, _value(text.strip(), is_words=key == ["title"]))
        return CaseText(tables.as_string())


def _typed(value: Any, is_inner: bool = False) -> str:
    if isinstance(value, Mapping):
        return _inline({name: _typed(each, True) for name, each in value.items()})
    if isinstance(value, list):
        return f"[{', '.join(_typed(each, True) for each in value)}]"
    if isinstance(value, bool) or (isinstance(value, str) and is_inner):
        return tomlkit.item(value).as_string()
    return str(getattr(value, "text", None) or spelled(value))


def _inline(values: Mapping[str, str]) -> str:
    pairs = (f"{tomlkit.key(name).as_string()} = {value}" for name, value in values.items())
    return f"{{ {', '.join(pairs)} }}" if values else "{}"


def _value(text: str, is_words: bool) -> Item | None:
    if _BARE.fullmatch(text) and not is_words:
        with suppress(TOMLKitError, ValueError, RecursionError):
            return tomlkit.value(text)
    return tomlkit.string(text) if text else None


def _set(table: Any, key: Sequence[str], value: Item | None) -> None:
    name, *rest = key
    if not rest:
        if value is not None:
            table[name] = value
        elif name in table:
            del table[name]
    elif name in table or value is not None:
        if name not in table:
            table[name] = {}
        if not isinstance(inner := table[name], Mapping):
            raise InputError(f"{quoted(name)} is not a table")
        _set(inner, rest, value)
        if isinstance(inner, InlineTable):  # which tomlkit leaves unevenly spaced
            values = {each: tomlkit.item(inner[each]).as_string() for each in inner}
            table[name] = tomlkit.value(_inline(values))
