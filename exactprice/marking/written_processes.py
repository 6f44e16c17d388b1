"""Processes as people write them: only where something happens, and often in decimals."""

import re
from collections.abc import Callable, Mapping, Sequence
from enum import Enum, auto
from typing import Any

from gmpy2 import mpq

from exactprice.casefile.section import Section, as_table
from exactprice.errors import InputError, located, quoted
from exactprice.field import FieldElement
from exactprice.market import Path, Tree, label
from exactprice.market.node import lapse_name
from exactprice.market.paths import all_paths, find_path
from exactprice.marking.written import Written
from exactprice.rational import ONE, ZERO, brief
from exactprice.reals.nearby import simplest_between


class Reading(Enum):
    """Ways to take a decimal. Each gives a number of which it is a correct rounding."""

    LITERAL = auto()
    AS_COMPUTED = auto()
    SIMPLEST = auto()


class ProcessReader:
    """Reads the processes of one party, and fills in the paths that were left out."""

    def __init__(self, tree: Tree, working: Section, reading: Reading) -> None:
        self.tree, self.working, self.reading = tree, working, reading
        self.paths = all_paths(tree)
        self.substitutions: dict[str, str] = {}
        """The decimals that were not taken literally, and what they were taken as."""

    def hedge(self, computed: Mapping[Path, Sequence[mpq]]) -> dict[Path, tuple[mpq, mpq]]:
        """A path that is left out holds what a sibling does, or else what its parent did."""

        def portfolio(given: Any, path: Path) -> tuple[mpq, mpq]:
            if isinstance(given, Mapping):
                table = Section("", given, ["cash", "shares"], {}).table
                given = [table.get("cash", 0), table.get("shares", 0)]
            if not isinstance(given, list | tuple) or len(given) != 2:
                raise InputError("a portfolio is a pair [cash, shares]")
            return self._number(given[0], computed[path][0]), self._number(
                given[1], computed[path][1]
            )

        held: dict[Path, tuple[mpq, mpq]] = self._table("hedge", portfolio)
        chosen = {path[:-1]: value for path, value in held.items()}
        root = self.paths[0]
        if root not in held:
            if root not in chosen:
                raise self.working.error("give the portfolio at the root or at step 1", "hedge")
            held[root] = chosen[root][0] + self.tree.root.cost(chosen[root][1]), ZERO
        for path in self.paths[1:]:
            held.setdefault(path, chosen.get(path[:-1], held[path[:-1]]))
        return held

    def chi(self, computed: Mapping[Path, mpq]) -> dict[Path, mpq]:
        """A path that is left out has 0, except that a last node takes whatever remains."""
        chi = self._numbers("chi", computed)
        remaining: dict[Path, mpq] = {(): ONE}
        for path in self.paths:
            before = remaining[path[:-1]]
            chi.setdefault(path, ZERO if self.tree[path[-1]].successors else max(before, ZERO))
            remaining[path] = before - chi[path]
        return chi

    def tau(self) -> dict[Path, mpq]:
        """From one step for all paths, or from the paths or nodes at which to stop."""
        given = self.working.table["tau"]
        with located(self.working.at("tau")):
            if (
                isinstance(given, str)
                and given.strip().isdecimal()
                and given not in self.tree.nodes
            ):
                given = int(given[:9])
            if isinstance(given, int) and not isinstance(given, bool):
                return {path: mpq(int(len(path) == given + 1)) for path in self.paths}
            keys = given
            if isinstance(given, str):
                keys = [given] if given in self.tree.nodes else re.split(", *", given)
            if not isinstance(keys, list | tuple) or not all(isinstance(k, str) for k in keys):
                raise InputError(
                    'expected a step, such as 1, or a list of paths, such as ["u", "d"]'
                )
            shared = {key for key in keys if not self.tree.moves and key in self.tree.nodes}
            stops = {find_path(self.tree, key) for key in keys if key not in shared}
        stops |= {path for path in self.paths if path[-1] in shared}
        for path in filter(self.is_lapse, self.paths):
            if not any(path[:length] in stops for length in range(len(path))):
                stops.add(path)
        return {path: mpq(int(path in stops)) for path in self.paths}

    def is_lapse(self, path: Path) -> bool:
        return len(path) == self.tree.steps + 1 and path[-1] == lapse_name(path[-2])

    def measure(self, computed: Mapping[Path, mpq]) -> dict[Path, mpq]:
        """Successors that are left out share equally whatever their parent has left."""
        mass = self._numbers("P", computed)
        mass.setdefault(self.paths[0], ONE)
        for path in self.paths:
            branches = [(*path, name) for name in self.tree[path[-1]].successors]
            missing = [branch for branch in branches if branch not in mass]
            rest = max(mass[path] - sum(mass.get(branch, ZERO) for branch in branches), ZERO)
            mass |= {branch: rest / len(missing) for branch in missing}
        return mass

    def prices(
        self, computed: Mapping[Path, mpq], matters: Callable[[Path], bool]
    ) -> dict[Path, mpq]:
        """S may be left out where there is no spread, and where it has no weight."""
        prices = self._numbers("S", computed)
        for path in self.paths:
            node = self.tree[path[-1]]
            if path not in prices and node.bid != node.ask and matters(path):
                raise self.working.error(f"S is needed at {quoted(label(self.tree, path))}", "S")
            prices.setdefault(path, node.bid)
        return prices

    def _numbers(self, key: str, computed: Mapping[Path, mpq]) -> dict[Path, mpq]:
        return self._table(key, lambda given, path: self._number(given, computed[path]))

    def _table(self, key: str, read: Callable[[Any, Path], Any]) -> dict[Path, Any]:
        values = {}
        with located(self.working.at(key)):
            table = self.working.table.get(key, {})
            for name, given in (table if isinstance(table, Mapping) else as_table(table)).items():
                path = find_path(self.tree, name)
                if path in values:
                    raise InputError(f"the path {quoted(name)} is given twice")
                with located(f"at {quoted(name)}"):
                    values[path] = read(given, path)
        return values

    def _number(self, given: Any, computed: mpq) -> mpq:
        written = Written.read(given, self.working.parameters)
        if isinstance(written.value, FieldElement):
            raise InputError(f"{quoted(given)} is not rational")
        value = written.value
        if self.reading is Reading.AS_COMPUTED and written.admits(computed):
            value = computed
        elif self.reading is Reading.SIMPLEST and written.slack:
            value = simplest_between(value - written.slack, value + written.slack)
        if value != written.value:
            self.substitutions[str(given)] = brief(value)
        return value
