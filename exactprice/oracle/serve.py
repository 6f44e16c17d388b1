"""Speaks the oracle's protocol on behalf of a Python function: `serve module:function`."""

import json
import os
import sys
import traceback
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from exactprice.oracle.judging import as_answer
from exactprice.oracle.program import CANNOT_START


def main(target: str) -> int:
    # The answers get a descriptor of their own, so the function may print as it likes.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    try:
        function = _load(target)
    except Exception as error:
        print(f"{target} is not a usable module:function: {error!r}", file=sys.stderr)
        return CANNOT_START
    for line in sys.stdin:
        request = json.loads(line)
        identity = {"id": request["id"]}
        try:
            answer = json.dumps({**as_answer(function(request)), **identity}, default=float)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            where = f"{Path(place.filename).name}, line {place.lineno}"
            answer = json.dumps({**identity, "error": f"{error!r} at {where}"})
        print(answer, file=answers, flush=True)
    return 0


def _load(target: str) -> Callable[[Any], Any]:
    module, _, name = target.rpartition(":")
    if not module:
        raise ValueError("name the function too, as in pricer.py:price")
    if module.endswith(".py"):
        sys.path.insert(0, str(Path(module).resolve().parent))
        module = Path(module).stem
    function: Callable[[Any], Any] = getattr(import_module(module), name)
    return function


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1]))
