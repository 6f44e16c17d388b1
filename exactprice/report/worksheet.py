"""The claims file that goes with a worksheet: the case, and a blank for every answer."""

from exactprice.casefile import Case
from exactprice.casefile.writing import as_toml, assignments
from exactprice.market import label
from exactprice.market.paths import all_paths
from exactprice.pricing.induction import PARTIES
from exactprice.report.selection import Selection

_INSTRUCTIONS = """\
# Fill in any of the answers, then run: exactprice check THIS_FILE
# A function is written like "max(3 - 8y, 9 - 16y)", and a dual one like "3 on [8, 16]".
# A hedge lists the [cash, shares] held on arrival. tau is a step, or a list of paths.
"""


def blank_claims(case: Case, selection: Selection) -> str:
    stated = {key: value for key, value in case.document.items() if key not in ("claims", "lesson")}
    tables: dict[str, dict[str, object]] = {"claims": dict.fromkeys(selection.sides, "")}
    for side in () if selection.solution.stand_in else selection.sides:
        tables |= _working(selection, PARTIES[side])
    answers = (f"[{name}]\n{assignments(table)}" for name, table in tables.items())
    return "\n".join([_INSTRUCTIONS, as_toml(stated), *answers])


def _working(selection: Selection, party: str) -> dict[str, dict[str, object]]:
    tree, place = selection.solution.tree, f"claims.{party}"
    tables: dict[str, dict[str, object]] = {}
    if party == "buyer" and selection.along is None:
        tables[place] = {"tau": ""}
    for letter in "wvuzWVUZ" if party == "seller" else "wvuz":
        nodes = [node for node in selection.nodes if node.successors or letter in "zZ"]
        tables[f"{place}.{letter}"] = {node.name: "" for node in nodes}
    if selection.along is None:  # a process is judged on the whole tree, or not at all
        labels = [label(tree, path) for path in all_paths(tree)]
        tables[f"{place}.hedge"] = {name: ["", ""] for name in labels}
        for letter in ("chi", "P", "S") if party == "seller" else ("P", "S"):
            tables[f"{place}.{letter}"] = dict.fromkeys(labels, "")
    return tables
