"""A run of the oracle: put every case to the program, then explain the plainest failure."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from exactprice.marking.mistakes import mistaken_prices
from exactprice.oracle.judging import Deviation, Outcome, judge
from exactprice.oracle.program import Program
from exactprice.oracle.shrinking import complexity, shrink
from exactprice.oracle.support import Support
from exactprice.oracle.transcript import NoAnswerError
from exactprice.oracle.trial import Request, Trial, exactly
from exactprice.pricing.prices import Price
from exactprice.progress import tracked
from exactprice.rational import Number

_MOST_HANGS, _MOST_HANGS_IN_A_ROW = 10, 3
_WITNESSES = 12


@dataclass(frozen=True)
class Run:
    outcomes: Sequence[Outcome]
    not_run: int
    """Cases that were given up on, after too many hangs."""
    smallest: Outcome | None
    mistakes: Sequence[str]

    @property
    def failures(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.failure]


def run(program: Program, trials: Sequence[Trial], support: Support, tolerance: Number) -> Run:
    def attempt(trial: Trial) -> Outcome:
        try:
            return judge(trial, program.ask(trial.request), support.sides, tolerance)
        except NoAnswerError as error:
            return Outcome(trial, error.kind, str(error))

    outcomes: list[Outcome] = []
    with tracked(len(trials), "judging", " cases") as advance:
        for trial in trials:
            outcomes.append(attempt(trial))
            advance(1)
            hangs = [outcome.failure == "hang" for outcome in outcomes]
            if (
                sum(hangs) >= _MOST_HANGS
                or sum(hangs[-_MOST_HANGS_IN_A_ROW:]) == _MOST_HANGS_IN_A_ROW
            ):
                break
    not_run = len(trials) - len(outcomes)
    # A wrong price explains the most, and a hang is too slow to shrink.
    failures = sorted(
        (outcome for outcome in outcomes if outcome.failure),
        key=lambda o: (
            o.failure != "wrong price",
            o.failure == "hang",
            complexity(o.trial.request),
        ),
    )
    if not failures or all(outcome.failure in ("crash", "hang") for outcome in outcomes):
        return Run(outcomes, not_run, None, [])
    smallest = failures[0]

    def still_fails(request: Request) -> bool:
        nonlocal smallest
        trial = Trial.from_request(request, "shrunk")
        if not trial.has_a_price:
            return False
        if support.allows(request) and (outcome := attempt(trial)).failure == smallest.failure:
            smallest = outcome
            return True
        return False

    if smallest.failure != "hang":
        shrink(smallest.trial.request, still_fails)
    return Run(outcomes, not_run, smallest, _common_mistakes([smallest, *failures[:_WITNESSES]]))


def _common_mistakes(failures: Sequence[Outcome]) -> list[str]:
    """Tiny cases match many mistakes by chance, so a mistake must fit every wrong price it can."""
    matched: Counter[str] = Counter()
    possible: set[str] | None = None
    wrong = [(o.trial.case, d) for o in failures for d in o.deviations if d.absolute > d.allowed]
    for case, deviation in wrong:
        prices = mistaken_prices(case, deviation.side)
        fitting = {name for name, price in prices.items() if not price or _gives(deviation, price)}
        matched.update(name for name in prices if prices[name] and name in fitting)
        possible = fitting if possible is None else possible & fitting
        if not possible:
            return []
    return [
        name for name in matched if name in (possible or ()) and 4 * matched[name] >= len(wrong)
    ]


def _gives(deviation: Deviation, price: Price) -> bool:
    got = exactly(deviation.got)
    return price.lower <= got + deviation.allowed and price.upper >= got - deviation.allowed
