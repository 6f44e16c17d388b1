"""The oracle's cases with their answers, for test suites in other languages."""

import json
from collections.abc import Sequence
from typing import Any

from gmpy2 import mpq

from exactprice.oracle.trial import Trial, as_double
from exactprice.text import as_csv

FORMAT = "exactprice-vectors/1"


def vectors_json(trials: Sequence[Trial], tolerance: mpq) -> str:
    """One vector to a line, so that the file compares well in version control."""

    def vector(trial: Trial) -> dict[str, Any]:
        prices = {
            str(s): {**trial.expected(s).to_json(), "double": float(trial.expected(s))}
            for s in trial.sides
        }
        return {**trial.request, **prices, "tolerance": as_double(tolerance * trial.scale)}

    body = ",\n".join(json.dumps(vector(trial)) for trial in trials)
    return f'{{"format": "{FORMAT}", "vectors": [\n{body}\n]}}\n'


def vectors_csv(trials: Sequence[Trial], tolerance: mpq) -> str:
    """A row for each lattice, or for each node of a tree. Every row repeats the answers."""
    rows: list[dict[str, Any]] = []
    for trial in trials:
        request = trial.request
        answers = {f"expected_{side}": float(trial.expected(side)) for side in trial.sides}
        answers["tolerance"] = as_double(tolerance * trial.scale)
        parts = request.get("nodes") or [
            {**request["lattice"], "upper_strike": request["lattice"].get("upper_strike")}
        ]
        rows += [{"format": FORMAT, "id": trial.id, **part, **answers} for part in parts]
    return as_csv([rows[0], *([_cell(row[key]) for key in rows[0]] for row in rows)])


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        return " ".join(value)
    return json.dumps(value) if isinstance(value, bool) else value
