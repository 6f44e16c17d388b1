import pytest

import exactprice as ep


@pytest.fixture
def hostile():
    """A case whose title and names would be markup in one format or another."""
    names = [
        "<script>alert(1)</script>",
        r"a|b_$x^$ \input{z} 50% #&~",
        "Дерево é χ\x1b[2J",
        "*[l](u)* `c`",
    ]
    prices = zip(names[1:], (12, 10, 8), strict=True)
    nodes = {names[0]: {"price": 10, "next": names[1:]}}
    nodes |= {name: {"bid": price - 1, "ask": price, "cash": price} for name, price in prices}
    return ep.Case(title=" ".join(names) + "\n# " + "long" * 40, nodes=nodes)


@pytest.fixture(params=["clinical", "trinomial", "put", "hostile"])
def example(request, hostile):
    trinomial = ep.load("bull-trinomial", {"model.steps": 2})
    cases = {
        "clinical": "clinical",
        "trinomial": trinomial,
        "put": "put-binomial",
        "hostile": hostile,
    }
    return cases[request.param]
