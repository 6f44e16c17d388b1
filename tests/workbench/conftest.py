import json

import pytest

from exactprice.workbench import jobs


@pytest.fixture
def ask():
    """Runs a job in this process, and gives all the parts of its answer together."""

    def refuse(number):
        raise AssertionError(f"the float {number} is on its way to the page")

    def run(job, **request):
        answer = {"piece": ""}
        for part in jobs.answer(job, json.dumps(request).encode()):
            sent = json.loads(json.dumps(part), parse_float=refuse)
            answer |= sent | {"piece": answer["piece"] + sent.get("piece", "")}
        return answer

    return run


@pytest.fixture
def entry(ask):
    return lambda name: ask("open", entry=name)["opened"]["text"]
