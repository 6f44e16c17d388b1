"""The tree reworked from a person's own numbers, to see which of them follow from the others.

After writing a number, a person carries on either with that figure or with the full precision
behind it. That is whatever their earlier numbers give, within the rounding of the figure. So each
written number leaves two narrow options, and errors never pile up beyond what was written.

A *habit* is a choice that is made once for the whole tree: whether p is used as it is written, say,
or whether values that are not shown were rounded too. Each has some bits of an integer, and a
number is reworked for every setting of the habits that it depends on.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

from exactprice.marking.textbook.answers import CONSTANTS, Answer
from exactprice.marking.textbook.conventions import Convention, conventions
from exactprice.marking.textbook.model import Key
from exactprice.marking.textbook.routes import EARLY_BOND, Route, route, same
from exactprice.marking.textbook.spans import Span
from exactprice.marking.textbook.truth import Truth, settled
from exactprice.marking.verdict import Status

_ROUNDED_LIKE = {  # for a number that is not shown, the written ones whose places it may have had
    "stock": (("stock",), ("value", "wait", "price")),
    "value": (("value", "wait", "price"), ("stock",)),
    "delta": (("delta",), ("bond",)),
    **dict.fromkeys(CONSTANTS, (CONSTANTS,)),
}
_ROUNDED_WITH = {"wait": "value", "escrow": "stock"}
_FEWEST_PLACES = {"growth": 3, "discount": 3}  # fewer would pass simple interest as a rounding
_BEST_FIRST = Status.CORRECT, Status.ROUNDED, Status.CARRIED_FORWARD, Status.WRONG


class Option(NamedTuple):
    span: Span
    has_slip: bool = False
    """Whether it comes of a wrong number."""


class Held(NamedTuple):
    """What the person may have had in hand for one number."""

    habits: int
    options: Mapping[int, Sequence[Option]]
    """For each setting of those habits."""

    def every_option(self) -> list[Option]:
        return [option for options in self.options.values() for option in options]


class Finding(NamedTuple):
    status: Status
    convention: Convention


class Rework:
    def __init__(self, truth: Truth, answers: Sequence[Answer]) -> None:
        self.model = model = truth.model
        self._answers: dict[Key, list[Answer]] = {}
        for answer in answers:
            for key in answer.keys:
                self._answers.setdefault(key, []).append(answer)
        places = {key: each[0].written.places for key, each in self._answers.items()}
        self.truth = truth.for_work(places)
        self._hidden_places = self._usual_places(answers) if model.is_hand_size else {}
        self._free_bit = len(_ROUNDED_LIKE)
        self._held: dict[Key, Held] = {}
        self._findings: dict[tuple[Answer, Key], Finding] = {}

    def finding(self, answer: Answer) -> Finding:
        for convention in conventions(self.model, answer.key):
            if convention.fits(self.truth, answer):
                return Finding(Status.CORRECT, convention)
        self.held(answer.key)
        return self._findings[answer, answer.key]

    def held(self, key: Key) -> Held:
        return settled(key, self._held, self._routes, self._hold)

    def constants(self) -> list[tuple[Key, Answer]]:
        """What was written for the numbers that serve the whole tree."""
        return [
            (key, each[0])
            for key, each in self._answers.items()
            if key.quantity in CONSTANTS and not key.node
        ]

    def gives(self, path: Route, answer: Answer) -> bool:
        """Whether a route, right or not, leads from the person's numbers to this answer."""
        for key in path.inputs:
            if isinstance(key, Key):
                self.held(key)
        return any(
            option.span.meets(answer.span) for option in self._results([path]).every_option()
        )

    def _routes(self, key: Key) -> list[Route]:
        routes, given = self.truth.routes(key), self.model.given(key)
        if given is not None and not (key.node and routes):
            return [*routes, route(same, given)]
        is_plain = key.quantity in ("stock", "p") and key not in self._answers
        return routes[:1] if is_plain and not self.model.is_hand_size else routes

    def _results(self, routes: Sequence[Route]) -> Held:
        inputs = [
            [
                self._held[x] if isinstance(x, Key) else Held(0, {0: [Option(Span.of(x))]})
                for x in r.inputs
            ]
            for r in routes
        ]
        habits = 0
        for each in inputs:
            for held in each:
                habits |= held.habits
        results: dict[int, list[Option]] = {setting: [] for setting in _settings(habits)}
        for (setting, options), (path, each) in product(
            results.items(), zip(routes, inputs, strict=True)
        ):
            for chosen in product(*(held.options[setting & held.habits] for held in each)):
                if span := path.result(option.span for option in chosen):
                    options.append(Option(span, any(option.has_slip for option in chosen)))
        return Held(habits, results)

    def _hold(self, key: Key) -> Held:
        held = self._results(self._routes(key))
        answers = self._answers.get(Key("bond", key.node) if key.quantity == EARLY_BOND else key)
        if answers:
            results = held.every_option()
            held = Held(0, {0: [o for each in answers for o in self._carried(each, key, results)]})
        else:
            held = self._with_hidden_rounding(key.quantity, held)
            if key.quantity in ("stock", "value"):  # or options would multiply from step to step
                return Held(held.habits, {s: _joined(each) for s, each in held.options.items()})
        return held if key.node else self._as_habit(held)

    def _carried(self, answer: Answer, key: Key, results: Sequence[Option]) -> list[Option]:
        """Judge an answer by what the earlier numbers give, and say what it leaves in hand."""
        right, written = self.truth.span(key), answer.written
        rounding, figure = answer.span, Span.of(written.value)
        strayed = [each for each in results if not each.span.is_all_but(right)]
        findings, options = [], []
        for convention in conventions(self.model, key):
            met = [each for each in strayed if convention.theirs(each.span).meets(rounding)]
            if convention.fits(self.truth, answer):
                status, met = Status.CORRECT, [*met, Option(right)]
            elif not all(each.has_slip for each in met):
                status = Status.ROUNDED
            else:
                status = Status.CARRIED_FORWARD if met else Status.WRONG
            findings.append(Finding(status, convention))
            if met:
                shown = Option(convention.ours(figure), status is Status.CARRIED_FORWARD)
                behind = _within(met, convention.ours(rounding))
                is_one = all(each.span.is_close_to(shown.span) for each in behind)
                options += _joined([shown, *behind]) if is_one else [shown, *behind]

        def rank(finding: Finding) -> tuple[int, int]:
            distance = abs(finding.convention.theirs(right).low - figure.low)
            return _BEST_FIRST.index(finding.status), distance

        status, _ = self._findings[answer, key] = min(findings, key=rank)
        if key.quantity == EARLY_BOND:
            # Unless it stands on its own, it is taken to come from the value, not to lead to it.
            shows_p = self.truth.all_routes.shows_p
            return options if status is Status.CORRECT or not shows_p else []
        if status is not Status.WRONG:
            return options
        # The slip may be only in the copying, with the right number carried on.
        places = max(written.places or 0, 0)
        meant = [o._replace(span=o.span.rounded(places)) for o in results if places]
        slips = [Option(finding.convention.ours(rounding), True) for finding in findings]
        return [*_distinct(slips), *_joined([*results, *meant])]

    def _usual_places(self, answers: Sequence[Answer]) -> dict[str, int]:
        """The places to which this person is seen to round each kind of number."""
        seen = [
            (answer.key.quantity, answer.written.places)
            for answer in answers
            if (answer.written.places or 0) >= 2
            and not self.truth.span(answer.key).is_close_to(Span.of(answer.written.value))
        ]
        usual = {}
        for quantity, groups in _ROUNDED_LIKE.items() if len(answers) > 1 else ():
            counts = (Counter(places for q, places in seen if q in group) for group in groups)
            for places, _ in next(filter(None, counts), Counter()).most_common(1):
                if places and places >= _FEWEST_PLACES.get(quantity, 0):
                    usual[quantity] = places
        return usual

    def _with_hidden_rounding(self, quantity: str, held: Held) -> Held:
        quantity = _ROUNDED_WITH.get(quantity, quantity)
        if quantity not in self._hidden_places:
            return held
        bit, places = 1 << list(_ROUNDED_LIKE).index(quantity), self._hidden_places[quantity]
        options = {}
        for setting in _settings(held.habits | bit):
            plain = held.options[setting & held.habits]
            rounded = (option._replace(span=option.span.rounded(places)) for option in plain)
            options[setting] = list(rounded) if setting & bit else plain
        return Held(held.habits | bit, options)

    def _as_habit(self, held: Held) -> Held:
        """A number that serves the whole tree is taken in one way throughout."""
        distinct = {setting: list(_distinct(each)) for setting, each in held.options.items()}
        most = max(map(len, distinct.values()))
        if most == 1 and len(only := list(_distinct(held.every_option()))) == 1:
            return Held(0, {0: only})
        shift, bits = self._free_bit, (most - 1).bit_length()
        self._free_bit += bits
        options = {
            setting | choice << shift: [each[choice % len(each)]]
            for setting, each in distinct.items()
            for choice in range(1 << bits)
        }
        return Held(held.habits | ((1 << bits) - 1) << shift, options)


@cache
def _settings(habits: int) -> list[int]:
    lowest = habits & -habits
    return [s | bit for s in _settings(habits - lowest) for bit in (0, lowest)] if habits else [0]


def _joined(options: Iterable[Option]) -> list[Option]:
    """One span for those with a slip, and one for those without."""
    spans: dict[bool, Span] = {}
    for span, has_slip in options:
        spans[has_slip] = spans.get(has_slip, span).joined(span)
    return [Option(span, has_slip) for has_slip, span in spans.items()]


def _within(options: Iterable[Option], bounds: Span) -> list[Option]:
    return _joined(o._replace(span=o.span.within(bounds)) for o in options if o.span.meets(bounds))


def _distinct(options: Iterable[Option]) -> Iterator[Option]:
    kept: list[Option] = []
    for option in options:
        if not any(o.has_slip == option.has_slip and option.span.is_all_but(o.span) for o in kept):
            kept.append(option)
            yield option
