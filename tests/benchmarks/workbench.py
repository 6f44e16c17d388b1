"""How soon the workbench answers an edit: as a person waits for it, and in CPU time alone."""

import json
import time
from functools import partial
from statistics import median

from tabulate import tabulate

from exactprice.workbench import jobs
from exactprice.workbench.editing.opening import from_entry
from tests.workbench.running import workbench

PARTS = {"prices": ("prices", "200"), "explored": ("tree", ""), "figure": ("figure", "1000")}
CASES = {
    "clinical, the cash at u": ("clinical", "nodes.u.cash", "{:.1f}"),
    "hull-put, the spot": ("hull-put", "model.spot", "5{:.1f}"),
    "hull-put, the cost": ("hull-put", "model.cost", "{:.1f}%"),
}


def over_http(server, job, body):
    with server.request(f"/api/{job}", body) as lines:
        yield from map(json.loads, lines)


def waits(answer, clock, request):
    """Milliseconds from an edit to each part, asked for as the page asks."""
    start, waited, parts = clock(), {}, {}
    for job in "show", "figure":
        for part in answer(job, json.dumps(request).encode()):
            parts |= part
            waited |= dict.fromkeys(part, 1000 * (clock() - start))
        request = request | {"text": parts["case"]["text"], "edits": []}
    assert "<img" in parts["figure"]
    return waited


def rows(server, entry, key, pattern):
    shown = {"text": from_entry(entry)["text"], "node": "u", "language": "paper"}
    edits = [[key.split("."), pattern.format(tenths / 10)] for tenths in range(10, 30)]
    cpu, wall = (
        [waits(answer, clock, shown | {"edits": [edit]}) for edit in edits]
        for answer, clock in [
            (jobs.answer, time.process_time),
            (partial(over_http, server), time.perf_counter),
        ]
    )
    for part, (name, target) in PARTS.items():
        waited = [run[part] for run in wall]
        figures = median(run[part] for run in cpu), median(waited), max(waited)
        yield [name, *(f"{figure:.0f}" for figure in figures), target]


def main():
    with workbench() as server:
        jobs.warm_up()
        table = [[name, *row] for name, case in CASES.items() for row in rows(server, *case)]
    headers = ["workbench, 20 edits", "ms until", "CPU", "median wait", "worst wait", "target"]
    print(tabulate(table, headers, disable_numparse=True))


if __name__ == "__main__":
    main()
