"""Files as nested tables, with every decimal kept as it was written."""

import json
import re
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

from exactprice import limits
from exactprice.casefile.text import read_text
from exactprice.casefile.toml_errors import explain
from exactprice.errors import InputError, LimitError, noted, quoted
from exactprice.rational import too_large

_LONG_DOTTED_KEY = re.compile(rf"^[ \t\[]*(?:[\w\"'-]+ ?\. ?){{{limits.NESTING}}}", re.MULTILINE)
_LONG_INTEGER = re.compile(r"(?<=[=\[, ])([-+]?[0-9]{4000,})(?=\s*[,\]}#\n]|\s*$)")


def read_document(path: Path, notes: list[str], encoding: str | None = None) -> dict[str, Any]:
    """TOML, JSON or a table of nodes: by the file's ending, or else by how it looks."""
    with noted(notes):
        return _read(read_text(path, notes, encoding), path.suffix.lower(), notes)


def _read(text: str, ending: str, notes: list[str]) -> dict[str, Any]:
    if not text.strip():
        raise InputError("the file is empty")
    if ending not in (".toml", ".json", ".csv", ".tsv"):
        is_toml = re.search(r"^\s*\[|^\s*[\w.]+\s*=(?![;,\t|]\s*$)", text, re.MULTILINE)
        ending = ".json" if text.lstrip().startswith("{") else ".toml" if is_toml else ".csv"
    if ending in (".csv", ".tsv"):
        from exactprice.casefile.table import read_table

        return read_table(text, notes)
    try:
        document = _read_json(text) if ending == ".json" else _read_toml(text)
    except RecursionError:
        raise _too_deep() from None
    except ArithmeticError:
        raise too_large() from None
    if not isinstance(document, dict):
        raise InputError("the file must hold one table, in braces")
    _require_shallow(document)
    return document


def _read_toml(text: str) -> Any:
    if _LONG_DOTTED_KEY.search(text):
        raise _too_deep()
    # `int` refuses very long digit strings, which the expression reader takes in its stride.
    text = _LONG_INTEGER.sub(r'"\1"', text)
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        if "\u00a0" in text:  # pasted text often has no-break spaces, which TOML does not allow
            return _read_toml(text.replace("\u00a0", " "))
        raise InputError(explain(str(error), text)) from None
    except ValueError:
        raise too_large() from None


def _read_json(text: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        table: dict[str, Any] = {}
        for key, value in pairs:
            if key in table:
                raise InputError(f"the key {quoted(key)} is repeated. Give it once")
            table[key] = value
        return table

    try:
        return json.loads(
            text,
            object_pairs_hook=unique,
            parse_float=Decimal,
            parse_constant=Decimal,
            parse_int=lambda digits: int(digits) if len(digits) < 4000 else digits,
        )
    except json.JSONDecodeError as error:
        line = text.split("\n")[error.lineno - 1][max(error.colno - 30, 0) :].strip()
        raise InputError(
            f"line {error.lineno} is not valid JSON ({error.msg}): {quoted(line)}. JSON has no "
            'comments or trailing commas, and needs "double quotes" on names and on fractions'
        ) from None


def _require_shallow(document: Any) -> None:
    level = [document]
    for _ in range(limits.NESTING):
        level = [
            inner
            for outer in level
            for inner in (outer.values() if isinstance(outer, dict) else outer)
            if isinstance(inner, dict | list)
        ]
    if level:
        raise _too_deep()


def _too_deep() -> LimitError:
    return LimitError(f"the file is nested past the limit of {limits.NESTING} levels")


def read_setting(text: str) -> Any:
    """A value typed on the command line: TOML if it is that, plain text if not, None if empty."""
    try:
        return tomllib.loads(f"value = {text}", parse_float=Decimal)["value"]
    except (ValueError, ArithmeticError, RecursionError):
        return text.strip() or None


def with_settings(document: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """A copy with the values at some dotted keys replaced. A parameter's name alone will do."""
    result = dict(document)
    for key, value in settings.items():
        *tables, last = key.split(".")
        parameters = document.get("parameters")
        if not tables and isinstance(parameters, Mapping) and last in parameters:
            tables = ["parameters"]
        if tables[:1] == ["nodes"] and len(tables) > 1:
            tables = ["nodes", ".".join(tables[1:])]
        if tables == ["parameters"] and last not in (parameters or ()):
            notice = f"cannot set {quoted(key)}: the case has no such name under [parameters]"
            raise InputError(notice)
        table = result
        for name in tables:
            inner = table.get(name, {})
            if not isinstance(inner, Mapping):
                raise InputError(f"cannot set {quoted(key)}: {quoted(name)} is not a table")
            table[name] = table = dict(inner)
        if value is None:
            table.pop(last, None)
        else:
            table[last] = value
    return result
