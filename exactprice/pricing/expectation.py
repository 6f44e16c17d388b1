"""The value under given probabilities: the Snell envelope of the discounted payoff.

It answers another question than the ask and the bid do: what exercise is expected to bring, and not
what it costs to be safe on every path.

>>> from exactprice import binomial, put
>>> case = binomial(put(5), steps=1, spot=4, up=2, probability="1/4")
>>> print(exact_value(case.market))
9/4
"""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Literal, TypeAlias

from gmpy2 import mpq

from exactprice.errors import InputError, UndecidedError
from exactprice.market import Market, Node
from exactprice.pricing.exact import OverBudgetError, rational_layers
from exactprice.pricing.induction import Side
from exactprice.progress import Advance, unwatched
from exactprice.rational import ZERO, bit_size
from exactprice.reals import require_rational

Quantity: TypeAlias = Side | Literal["value"]


def about_value(market: Market) -> str:
    """How the value stands to the two prices; nothing if no probabilities are given."""
    lattice = market.lattice
    if not lattice or not lattice.probabilities:
        return ""
    if lattice.has_spread:
        return (
            "There is no value under the given probabilities: with a spread a share has no one "
            "price to average. The ask and the bid do not depend on probabilities."
        )
    meaning = "The value is the best expected discounted payoff under the given probabilities."
    try:
        is_risk_neutral = lattice.is_risk_neutral
    except UndecidedError:
        return meaning
    if not is_risk_neutral:
        return (
            f"{meaning} They do not make the price a martingale, so it is not the cost of a hedge, "
            "and may lie outside the ask and the bid."
        )
    if len(lattice.moves) == 2:
        return f"{meaning} They are the martingale ones, so it is also the hedging price."
    return (
        f"{meaning} With three moves there are many martingale probabilities: these are one "
        "choice, and the ask and the bid bound the values of all."
    )


def require_probabilities(market: Market) -> tuple[mpq, ...]:
    if not market.probabilities:
        problem = "There is no value, as the case gives no probability."
        raise InputError(about_value(market) or problem)
    return market.probabilities


def exact_value(market: Market, budget: int | None = None, advance: Advance = unwatched) -> mpq:
    weights, spent = require_probabilities(market), 0
    require_rational(weights)
    for values in snell_layers(rational_layers(market), weights):
        advance(len(values))
        spent += sum(map(bit_size, values))
        if budget is not None and spent > budget:
            raise OverBudgetError
    return values[0]


def snell_layers(
    backwards: Iterable[Sequence[Node]],
    probabilities: Sequence[mpq],
    read: Callable[[mpq], mpq] = lambda number: number,
) -> Iterator[list[mpq]]:
    """The values of each layer from the last, at those nodes that still have an exercise date."""
    weights = list(map(read, probabilities))
    later: dict[str, mpq] = {}
    for layer in backwards:
        current = {}
        for node in layer:
            choices = []
            if node.payoff:
                choices.append(read(node.payoff.cash + node.payoff.shares * node.bid))
            if node.successors and node.successors[0] in later:
                onward = [later[name] for name in node.successors]
                mean = sum(map(operator.mul, weights, onward), ZERO) if onward[1:] else onward[0]
                choices.append(read(mean))
            if choices:
                current[node.name] = max(choices)
        later = current
        yield list(current.values())
