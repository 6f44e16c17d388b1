"""Comparing a program's answer with the truth. The comparison itself is exact."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal, cast

from gmpy2 import mpq

from exactprice.errors import InputError, quoted
from exactprice.oracle.trial import Trial, as_double, exactly
from exactprice.oracle.working import first_divergence
from exactprice.pricing.induction import PARTIES, Side
from exactprice.rational import ZERO, Number, rational, significant

DEFAULT_TOLERANCE = "1e-9"
"""As a part of the trial's scale."""

Kind = Literal[
    "wrong price", "wrong working", "not finite", "missing", "malformed", "crash", "hang"
]


@dataclass(frozen=True)
class Deviation:
    """How far one price is from the truth."""

    side: Side
    got: float
    expected: mpq
    """The truth, or the point of its enclosure that is nearest to what was got."""
    allowed: mpq

    @property
    def absolute(self) -> mpq:
        return abs(exactly(self.got) - self.expected)

    @property
    def relative(self) -> mpq | None:
        return self.absolute / abs(self.expected) if self.expected else None

    @property
    def ulps(self) -> mpq:
        return self.absolute / exactly(math.ulp(as_double(self.expected)))

    def errors(self) -> dict[str, str | None]:
        sizes = {"absolute": self.absolute, "relative": self.relative, "ulps": self.ulps}
        return {
            name: None if size is None else significant(size, 3) for name, size in sizes.items()
        }

    def __str__(self) -> str:
        errors = ", ".join(f"{name} {size}" for name, size in self.errors().items() if size)
        return (
            f"{self.side}: expected {significant(self.expected, 17)}, got {self.got!r}; "
            f"error: {errors}; tolerance {significant(self.allowed, 3)}"
        )


@dataclass(frozen=True)
class Outcome:
    trial: Trial
    failure: Kind | None = None
    message: str = ""
    deviations: Sequence[Deviation] = ()
    has_working: bool = False


def as_answer(result: Any) -> Mapping[str, Any]:
    """An answer has `ask` and `bid`, or one `price`. A function may return just the numbers."""
    if isinstance(result, tuple | list) and len(result) == 2:
        return {"ask": result[0], "bid": result[1]}
    return result if isinstance(result, Mapping) else {"price": result}


def judge(trial: Trial, answer: Any, sides: Sequence[Side], tolerance: Number) -> Outcome:
    allowed = read_tolerance(tolerance) * trial.scale
    answer = as_answer(answer)
    deviations = []
    for side in sides:
        got = answer.get(side, answer.get("price"))
        if got is None:
            return Outcome(trial, "missing", f"the answer has no {side}")
        if isinstance(got, bool) or not isinstance(got, Real):
            return Outcome(
                trial, "malformed", f"the {side} is {quoted(got)}, which is not a number"
            )
        if not abs(cast(float, got)) <= sys.float_info.max:
            return Outcome(
                trial, "not finite", f"the {side} is {'NaN' if got != got else 'infinite'}"
            )
        price = trial.expected(side)
        nearest = min(max(exactly(float(got)), price.lower), price.upper)
        assert isinstance(nearest, mpq)
        expected = ZERO if price.lower <= 0 <= price.upper else nearest
        deviations.append(Deviation(side, float(got), expected, allowed))
    wrong = [str(each) for each in deviations if each.absolute > allowed]
    try:
        divergences = list(_divergences(trial, answer, sides, allowed))
    except (InputError, AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
        return Outcome(trial, "malformed", f"its functions or hedges cannot be read: {error}")
    failure: Kind | None = "wrong price" if wrong else "wrong working" if divergences else None
    has_working = not trial.case.lattice and any(_working(answer, side) for side in sides)
    return Outcome(trial, failure, "\n".join(wrong + divergences), deviations, has_working)


def _divergences(
    trial: Trial, answer: Mapping[str, Any], sides: Sequence[Side], allowed: mpq
) -> Iterator[str]:
    for side in sides:
        working = _working(answer, side)
        if working and (found := first_divergence(trial, working, side, allowed)):
            yield found


def _working(answer: Mapping[str, Any], side: Side) -> Any:
    return next((value for key, value in answer.items() if str(key).lower() == PARTIES[side]), None)


def read_tolerance(tolerance: Number) -> mpq:
    if (value := rational(tolerance)) < 0:
        raise InputError("the tolerance cannot be negative")
    return value


def assert_matches(
    trial: Trial, answer: Any, *, side: Side | None = None, tolerance: Number = DEFAULT_TOLERANCE
) -> None:
    """Fail with the inputs, what was expected, what was got and the tolerance."""
    __tracebackhide__ = True  # pytest then points at the caller
    outcome = judge(trial, answer, [side] if side else trial.sides, tolerance)
    if outcome.failure:
        request = trial.request
        inputs = [json.dumps(part) for part in request.get("nodes") or [request["lattice"]]]
        shown = "\n".join(inputs if len(inputs) <= 60 else [*inputs[:60], "..."])
        raise AssertionError(f"{trial.id}: {outcome.failure}\n{outcome.message}\ninputs:\n{shown}")
