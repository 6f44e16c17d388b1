"""The claims file that goes with a worksheet: the case, and a blank for every answer."""

from typing import TypeAlias

from exactprice.casefile import Case
from exactprice.casefile.writing import as_toml, assignments
from exactprice.market import label
from exactprice.market.paths import all_paths
from exactprice.pricing.induction import PARTIES
from exactprice.report.one_value import OneValue
from exactprice.report.selection import Selection

_Tables: TypeAlias = dict[str, dict[str, object]]

_HOW = "# Fill in any of the answers, then run: exactprice check THIS_FILE\n"
_HOW_FOR_THE_TREE = """\
# Under [claims.tree], money is that of each node's date, and a decimal may be rounded.
# exercise lists the nodes before the last step at which exercise beats waiting, like ["d"].
"""
_HOW_FOR_THE_PAPER = """\
# A function is written like "max(3 - 8y, 9 - 16y)", and a dual one like "3 on [8, 16]".
# A hedge lists the [cash, shares] held on arrival. tau is a step, or a list of paths.
"""


def blank_claims(case: Case, view: OneValue | None, selection: Selection | None) -> str:
    how, tables = _HOW, {"claims": dict[str, object]()}
    if view:
        how += _HOW_FOR_THE_TREE
        tables["claims"]["price"] = ""
        tables |= _tree(view, "volatility" in case.document.get("model", {}))
    if selection:
        how += _HOW_FOR_THE_PAPER
        tables["claims"] |= dict.fromkeys(selection.choices.sides, "")
        if selection.money.is_dated:
            tables["claims"]["money"] = "dated"
        for side in () if selection.solution.stand_in else selection.choices.sides:
            tables |= _working(selection, PARTIES[side])
    return f"{how}\n{claims_file(case, tables)}"


def claims_file(case: Case, tables: _Tables) -> str:
    """The case, with these tables in place of any claims that it has."""
    stated = {key: value for key, value in case.document.items() if key not in ("claims", "lesson")}
    answers = (f"[{name}]\n{assignments(table)}" for name, table in tables.items() if table)
    return "\n".join([as_toml(stated), *answers])


def _tree(view: OneValue, asks_factors: bool) -> _Tables:
    """Factors that were worked out are asked for, so that their rounding can be followed."""
    listed = [view.dated[name] for name in view.listed]
    hedged = [at for at in listed if at.slope is not None]
    asked = {
        "p": [at for at in listed if at.fork.successors[1:] and view.has_own_probabilities],
        "stock": [at for at in listed if not view.is_stock_given(at.fork.name)],
        "wait": [at for at in listed if at.fork.successors and at.wait is not None],
        "value": [at for at in listed if at.value is not None],
        "delta": hedged,
        "bond": hedged,
    }
    whole: dict[str, object] = {"up": "", "down": ""} if asks_factors else {}
    if view.steady_lattice:
        whole["p"] = ""
    if len(listed) == len(view.dated):
        whole["exercise"] = ""
    return {"claims.tree": whole} | {
        f"claims.tree.{key}": {at.fork.name: "" for at in nodes} for key, nodes in asked.items()
    }


def _working(selection: Selection, party: str) -> _Tables:
    tree, place = selection.solution.tree, f"claims.{party}"
    tables: _Tables = {}
    if party == "buyer" and selection.along is None:
        tables[place] = {"tau": ""}
    for letter in "wvuzWVUZ" if party == "seller" else "wvuz":
        nodes = [n for n in selection.nodes if letter in "zZ" or not selection.is_tabled(n)]
        tables[f"{place}.{letter}"] = {node.name: "" for node in nodes}
    if selection.along is None:  # a process is judged on the whole tree, or not at all
        labels = {path: label(tree, path) for path in all_paths(tree)}
        held = (name for path, name in labels.items() if selection.shows(path))
        tables[f"{place}.hedge"] = {name: ["", ""] for name in held}
        for letter in ("chi", "P", "S") if party == "seller" else ("P", "S"):
            tables[f"{place}.{letter}"] = dict.fromkeys(labels.values(), "")
    return tables
