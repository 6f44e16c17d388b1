"""Hypothesis strategies. They need the extra `hypothesis`."""

from typing import Any

from exactprice.casefile import Case
from exactprice.oracle.lattice_families import narrowed, random_lattice
from exactprice.oracle.random_markets import Shape, random_market
from exactprice.oracle.support import Support
from exactprice.oracle.trial import Request, Trial, nodes_request

try:
    from hypothesis import strategies
except ImportError as error:
    raise ImportError("these strategies need Hypothesis: pip install hypothesis") from error

__all__ = ["markets", "random_trials"]

_RANDOMS = strategies.randoms(use_true_random=False)


def markets(**support: Any) -> strategies.SearchStrategy[Case]:
    """Small trees with an option on them, free of arbitrage by construction.

    The keywords are the fields of `Support`.
    """
    shape = Support(**support).narrowed(Shape(steps=(1, 2, 3)))
    return _RANDOMS.map(lambda random: random_market(random, shape))


def random_trials(**support: Any) -> strategies.SearchStrategy[Trial]:
    """Such markets as trials for `assert_matches`; or lattices, for a program that takes those."""
    chosen = Support(**support)
    if chosen.takes_lattices:
        requests = _RANDOMS.map(
            lambda random: {"lattice": narrowed(chosen, random_lattice(random))}
        )
    else:
        requests = markets(**support).map(lambda case: nodes_request(case.tree))

    def trial(request: Request) -> Trial:
        made = Trial.from_request(request)
        made.sides = chosen.sides
        return made

    return requests.filter(chosen.allows).map(trial).filter(lambda made: made.is_fair)
