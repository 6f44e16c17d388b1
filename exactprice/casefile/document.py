"""Files as nested tables, with every decimal kept as it was written."""

import json
import re
import tomllib
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, Self

from exactprice import limits
from exactprice.casefile.sheets import is_workbook, read_xlsx
from exactprice.casefile.text import as_text, read_bytes
from exactprice.casefile.toml_errors import explain
from exactprice.errors import InputError, LimitError, located, noted, quoted
from exactprice.rational import too_large

_LONG_DOTTED_KEY = re.compile(rf"^[ \t\[]*(?:[\w\"'-]+ ?\. ?){{{limits.NESTING}}}", re.MULTILINE)
_LONG_INTEGER = re.compile(r"(?<=[=\[, ])([-+]?[0-9]{4000,})(?=\s*[,\]}#\n]|\s*$)")


class TypedDecimal(Decimal):
    """A decimal with its `text`, since `Decimal` cannot tell 1.20e2 from the integer 120."""

    text: str

    def __new__(cls, text: str) -> Self:
        number = super().__new__(cls, text)
        number.text = text.replace("_", "")
        return number

    def __reduce__(self) -> tuple[type[Self], tuple[str]]:
        return type(self), (self.text,)


def read_document(path: Path, notes: list[str], encoding: str | None = None) -> dict[str, Any]:
    """TOML, JSON or a table of nodes: by the file's ending, or else by how it looks."""
    return parse_document(read_bytes(path), path.name, notes, encoding)


def parse_document(
    data: bytes, name: str, notes: list[str], encoding: str | None = None
) -> dict[str, Any]:
    """The same, from the bytes of a file with this name."""
    with noted(notes):
        if is_workbook(data):
            from exactprice.casefile.table import read_sheet_table

            return read_sheet_table(read_xlsx(data), notes)
        text = as_text(data, notes, encoding)
        return _read(text, _ending(text, name), notes)


def is_spreadsheet(data: bytes, name: str) -> bool:
    """Whether a file of claims is a workbook, or one of its sheets saved as text."""
    return is_workbook(data) or Path(name).suffix.lower() in (".csv", ".tsv", ".xlsx")


def _ending(text: str, name: str) -> str:
    if (ending := Path(name).suffix.lower()) in (".toml", ".json", ".csv", ".tsv"):
        return ending
    is_toml = re.search(r"^\s*\[|^\s*[\w.]+\s*=(?![;,\t|]\s*$)", text, re.MULTILINE)
    return ".json" if text.lstrip().startswith("{") else ".toml" if is_toml else ".csv"


def _read(text: str, ending: str, notes: list[str]) -> dict[str, Any]:
    if not text.strip():
        raise InputError("the file is empty")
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
        return tomllib.loads(text, parse_float=TypedDecimal)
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
            parse_float=TypedDecimal,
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
        return tomllib.loads(f"value = {text}", parse_float=TypedDecimal)["value"]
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
        limits.require(len(tables), limits.NESTING, "dots in a key")
        with located(f"cannot set {quoted(key)}"):
            result = _replaced(result, "", [*tables, last], value)
    return result


def _replaced(container: Any, name: str, path: Sequence[str], value: Any) -> Any:
    """A copy of a table or a list, sharing all that does not lie along `path`."""
    key: Any
    key, *rest = path
    if isinstance(container, Mapping):
        copy: Any = dict(container)
        copy.setdefault(key, {})
    elif isinstance(container, list | tuple):
        if key not in map(str, range(len(container))):
            raise InputError(f"{quoted(name)} is a list of {len(container)}, numbered from 0")
        copy, key = list(container), int(key)
    else:
        raise InputError(f"{quoted(name)} is not a table")
    if rest:
        copy[key] = _replaced(copy[key], path[0], rest, value)
    elif value is None:
        del copy[key]
    else:
        copy[key] = value
    return copy
