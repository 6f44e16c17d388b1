"""The oracle inside a pytest suite.

@over_trials(lattice=True, zero_cost=True, binomial=True)
def test_my_pricer(trial):
    assert_matches(trial, my_pricer(trial.request))
"""

from typing import Any

from exactprice.oracle.families import trials
from exactprice.oracle.judging import assert_matches
from exactprice.oracle.support import Support

__all__ = ["assert_matches", "over_trials"]


def over_trials(*, deep: bool = False, seed: int = 0, **support: Any) -> Any:
    """Parametrises a test's `trial` argument. The other keywords are the fields of `Support`."""
    import pytest

    chosen = trials(Support(**support), deep=deep, seed=seed)
    return pytest.mark.parametrize("trial", chosen, ids=[trial.id for trial in chosen])
