"""Hypothesis strategies. They need the extra `hypothesis`."""

from exactprice.casefile import Case
from exactprice.oracle.random_markets import Shape, random_market
from exactprice.oracle.support import Support
from exactprice.oracle.trial import Trial

try:
    from hypothesis import strategies
except ImportError as error:
    raise ImportError("these strategies need Hypothesis: pip install hypothesis") from error

__all__ = ["markets", "random_trials"]


def markets(support: Support | None = None) -> strategies.SearchStrategy[Case]:
    """Small trees with an option on them, free of arbitrage by construction."""
    shape = (support or Support()).narrowed(Shape(steps=(1, 2, 3)))
    return strategies.randoms(use_true_random=False).map(
        lambda random: random_market(random, shape)
    )


def random_trials(support: Support | None = None) -> strategies.SearchStrategy[Trial]:
    """The same markets as node requests, ready for `assert_matches`."""
    chosen = support or Support()

    def trial(case: Case) -> Trial:
        made = Trial.from_case(case)
        made.sides = chosen.sides
        return made

    return markets(chosen).map(trial).filter(lambda made: chosen.allows(made.request))
