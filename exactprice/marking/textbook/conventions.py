"""Where books mean different things by one word, either is right."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from gmpy2 import mpq

from exactprice.marking.textbook.answers import Answer
from exactprice.marking.textbook.model import Key, Model
from exactprice.marking.textbook.spans import Span
from exactprice.marking.textbook.truth import Truth
from exactprice.rational import ONE, ZERO

T = TypeVar("T")


class Convention(NamedTuple):
    """The person's number is ours times `scale`, and perhaps never below 0."""

    name: str = ""
    scale: mpq = ONE
    is_floored: bool = False

    def theirs(self, ours: Span) -> Span:
        scaled = ours if self.scale is ONE else ours * Span.of(self.scale)
        return scaled.greater(Span.of(0)) if self.is_floored else scaled

    def ours(self, theirs: Span) -> Span:
        return theirs if self.scale is ONE else theirs / Span.of(self.scale)

    def exact(self, truth: Truth, key: Key) -> mpq:
        number = truth.exact(key) * self.scale
        return max(number, ZERO) if self.is_floored else number

    def ask(self, truth: Truth, key: Key, question: Callable[[mpq], T]) -> T:
        """Put a question about the right number, each of whose answers holds on an interval."""
        lower, upper = map(question, self.theirs(truth.span(key)).ends)
        return lower if lower == upper else question(self.exact(truth, key))

    def fits(self, truth: Truth, answer: Answer) -> bool:
        """Whether the answer is right, read in this way."""
        if not self.theirs(truth.span(answer.key)).meets(answer.span):
            return False
        lower, upper = answer.written.interval
        return not any(
            self.ask(truth, key, lambda x: (x > upper) - (x < lower)) for key in answer.keys
        )


def conventions(model: Model, key: Key) -> list[Convention]:
    if key.quantity == "payoff" and model.option.lapse:
        return [Convention(is_floored=True), Convention()]
    if key.quantity == "delta" and (growth := model.forks[key.node].share_growth) != 1:
        return [
            Convention("McDonald's delta, the shares to hold before they grow by the yield"),
            Convention("Hull's delta, the change in value over the change in price", growth),
        ]
    return [Convention()]
