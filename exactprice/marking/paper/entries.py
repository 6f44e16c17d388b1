"""Processes as people write them: a number, or a portfolio, on only some of the paths."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from gmpy2 import mpq

from exactprice.casefile.section import as_table
from exactprice.errors import InputError, located, quoted
from exactprice.market import Path, Tree
from exactprice.market.node import lapse_name
from exactprice.market.paths import all_paths, find_path
from exactprice.marking.paper.setting import Setting
from exactprice.marking.written import Written, is_blank
from exactprice.reals import Real
from exactprice.reals.nearby import simplest_between

T = TypeVar("T")

_MOST_READINGS_SHOWN = 6


def read_table(setting: Setting, key: str, read: Callable[[Any], T]) -> dict[Path, T]:
    """A path that is blank counts as left out."""
    values: dict[Path, T] = {}
    with located(setting.working.at(key)):
        table = setting.working.table[key] if setting.answers(key) else {}
        for name, given in (table if isinstance(table, Mapping) else as_table(table)).items():
            if not is_blank(given):
                if (path := find_path(setting.tree, name)) in values:
                    raise InputError(f"the path {quoted(name)} is given twice")
                with located(f"at {quoted(name)}"):
                    values[path] = read(given)
    return values


def read_tau(setting: Setting) -> dict[Path, bool]:
    """From one step for all paths, or from the paths or nodes at which to stop."""
    tree, given = setting.tree, setting.working.table["tau"]
    paths = all_paths(tree)
    with located(setting.working.at("tau")):
        if isinstance(given, str) and given.strip().isdecimal() and given not in tree.nodes:
            given = int(given.strip()[:9])
        if isinstance(given, int) and not isinstance(given, bool):
            return {path: len(path) == given + 1 for path in paths}
        keys = given
        if isinstance(given, str):
            keys = [given] if given in tree.nodes else re.split(", *", given)
        if not isinstance(keys, list | tuple) or not all(isinstance(key, str) for key in keys):
            raise InputError('expected a step, such as 1, or a list of paths, such as ["u", "d"]')
        shared = {key for key in keys if not tree.moves and key in tree.nodes}
        stops = {find_path(tree, key) for key in keys if key not in shared}
    stops |= {path for path in paths if path[-1] in shared}
    for path in paths:
        if is_lapse(tree, path) and not any(path[:n] in stops for n in range(len(path))):
            stops.add(path)
    return {path: path in stops for path in paths}


def is_lapse(tree: Tree, path: Path) -> bool:
    return len(path) == tree.steps + 1 and path[-1] == lapse_name(path[-2])


def branches(tree: Tree, path: Path) -> list[Path]:
    return [(*path, name) for name in tree[path[-1]].successors]


def first_admitted(written: Written, candidates: Iterable[mpq]) -> mpq:
    """The first of these that it rounds, or else itself."""
    return next(filter(written.admits, candidates), written.value)


def simplest(written: Written) -> mpq:
    is_decimal = written.slack and not isinstance(written.value, Real)
    return simplest_between(*written.interval) if is_decimal else written.value


def readings(taken: Iterable[tuple[Written, mpq]]) -> str:
    """A remark on the decimals that were taken for short fractions."""
    fractions = {
        str(written): str(number)
        for written, number in taken
        if not isinstance(number, Real) and number != written.value and number.denominator < 100
    }
    shown = [f"{text} as {number}" for text, number in fractions.items()][:_MOST_READINGS_SHOWN]
    return f" (Reading {', '.join(shown)}.)" if shown else ""
