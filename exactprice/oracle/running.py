"""A run of the oracle: put every case to the program, then explain the plainest failure."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import tee

from exactprice.errors import UndecidedError
from exactprice.marking.mistakes import mistaken_prices
from exactprice.oracle.judging import Deviation, Outcome, judge
from exactprice.oracle.program import Pricer, replies
from exactprice.oracle.shrinking import complexity, shrink
from exactprice.oracle.support import Support
from exactprice.oracle.transcript import NoAnswerError
from exactprice.oracle.trial import Request, Trial, exactly
from exactprice.oracle.watching import giving_up, progress
from exactprice.pricing.prices import Price
from exactprice.rational import Number

_WITNESSES = 12
_HANGS_IN_SHRINKING = 2


@dataclass(frozen=True)
class Run:
    outcomes: Sequence[Outcome]
    """One for every case, be it only that it was skipped."""
    smallest: Outcome | None
    mistakes: Sequence[str]

    @property
    def failures(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.failure]

    @property
    def skipped(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.skipped]

    @property
    def passed(self) -> int:
        return len(self.outcomes) - len(self.failures) - len(self.skipped)


def outcomes_of(
    program: Pricer, trials: Iterable[Trial], support: Support, tolerance: Number
) -> Iterator[Outcome]:
    asked, judged = tee(trials)
    answers = replies(program, (trial.request for trial in asked))
    for trial, reply in zip(judged, answers, strict=False):
        if isinstance(reply, NoAnswerError):
            yield Outcome(trial, reply.kind, str(reply), is_refusal=reply.is_reported)
            continue
        try:
            yield judge(trial, reply, support.sides, tolerance)
        except UndecidedError:
            yield Outcome(trial, skipped="their exact price could not be proven")


def run(
    program: Pricer,
    trials: Sequence[Trial],
    support: Support,
    tolerance: Number,
    skip_refused: bool = False,
) -> Run:
    def attempt(chosen: Iterable[Trial]) -> Iterator[Outcome]:
        for outcome in outcomes_of(program, chosen, support, tolerance):
            is_excused = skip_refused and outcome.is_refusal
            yield (
                replace(outcome, failure=None, skipped="it refused them") if is_excused else outcome
            )

    outcomes: list[Outcome] = []
    with progress(len(trials)) as advance:
        for outcome in attempt(trials):
            outcomes.append(outcome)
            advance()
            if reason := giving_up(outcomes):
                outcomes += [Outcome(trial, skipped=reason) for trial in trials[len(outcomes) :]]
                break
    # A wrong price explains the most, and a hang is too slow to shrink.
    failures = sorted(
        (outcome for outcome in outcomes if outcome.failure),
        key=lambda o: (
            o.failure != "wrong price",
            o.failure == "hang",
            complexity(o.trial.request),
        ),
    )
    if not failures or all(o.skipped or o.failure in ("crash", "hang") for o in outcomes):
        return Run(outcomes, None, [])
    smallest, hangs = failures[0], 0

    def first_failing(requests: Iterable[Request]) -> Request | None:
        nonlocal smallest, hangs
        simpler = {}

        def fair() -> Iterator[Trial]:
            for index, request in enumerate(requests):
                trial = Trial.from_request(request, f"shrunk/{index}")
                if support.allows(request) and trial.is_fair:
                    simpler[trial.id] = request
                    yield trial

        for outcome in attempt(fair()):
            if outcome.failure == smallest.failure:
                smallest, id, outcome.trial.id = outcome, outcome.trial.id, "shrunk"
                return simpler[id]
            if (hangs := hangs + (outcome.failure == "hang")) >= _HANGS_IN_SHRINKING:
                break
        return None

    if smallest.failure != "hang":
        shrink(smallest.trial.request, first_failing)
    return Run(outcomes, smallest, _common_mistakes([smallest, *failures[:_WITNESSES]]))


def _common_mistakes(failures: Sequence[Outcome]) -> list[str]:
    """Tiny cases match many mistakes by chance, so a mistake must fit every wrong price it can."""
    matched: Counter[str] = Counter()
    possible: set[str] | None = None
    wrong = [(o.trial, d) for o in failures for d in o.deviations if d.absolute > d.allowed]
    for trial, deviation in wrong:
        prices = mistaken_prices(trial.case, trial.quantity(deviation.side), possible)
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
    return price.lower >= got - deviation.allowed and price.upper <= got + deviation.allowed
