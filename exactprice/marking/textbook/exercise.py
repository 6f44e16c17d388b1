"""Judging a list of the nodes at which exercise beats waiting."""

import re
from typing import Any

from exactprice.errors import InputError, UndecidedError, quoted
from exactprice.marking.textbook.answers import PLACE
from exactprice.marking.textbook.model import Key, Model
from exactprice.marking.textbook.rework import Rework
from exactprice.marking.verdict import Question, Status, Verdict

_QUESTION = Question("exercise")
_MOST_NAMED = 6
_ENDINGS = {
    Status.ROUNDED: " That is a near tie, which your rounded numbers decide the other way.",
    Status.CARRIED_FORWARD: " Your list follows from your own earlier numbers.",
    Status.WRONG: "",
}


def judge_exercise(rework: Rework, given: Any) -> Verdict:
    """A tie may be listed or left out, and so may a last node at which the option is exercised."""
    model = rework.model
    if isinstance(given, list | tuple) and not given:
        given = "none"
    listed = _QUESTION.read(given, lambda names: _nodes(model, names), f"{PLACE}, exercise")
    if isinstance(listed, Verdict):
        return listed
    try:
        return _verdict(rework, listed)
    except UndecidedError as error:
        return _QUESTION.failed(error)


def _verdict(rework: Rework, listed: list[str]) -> Verdict:
    model = rework.model
    asked = (x for x, fork in reversed(model.forks.items()) if fork.successors or x in listed)
    signs = {name: _advantage(rework, name) for name in asked}  # each may rest on later ones
    missed = [name for name in reversed(signs) if name not in listed and signs[name] > 0]
    extra = [name for name in listed if signs[name] < 0]
    if not missed and not extra:
        return _QUESTION.verdict(Status.CORRECT, _named(listed) or "none")
    statuses = {_excuse(rework, name, name in listed) for name in missed + extra}
    status = next(
        s for s in (Status.WRONG, Status.CARRIED_FORWARD, Status.ROUNDED) if s in statuses
    )
    barred = [name for name in extra if not model.has(Key("payoff", name))]
    last = [name for name in extra if name not in barred and not model.forks[name].successors]
    early = [name for name in extra if name not in barred + last]
    faults = [
        f"{fault} at {_named(names)}."
        for fault, names in [
            ("Exercise beats waiting", missed),
            ("Waiting is better", early),
            ("Exercise loses money", last),
            ("Exercise is not allowed", barred),
        ]
        if names
    ]
    hint = "A node is missing from the list." if missed else "A node in the list does not belong."
    return _QUESTION.verdict(status, " ".join(faults) + _ENDINGS[status], hint=hint)


def _nodes(model: Model, given: Any) -> list[str]:
    if isinstance(given, str):
        given = [given] if given in model.forks else re.split(r"[\s,;]+", given.strip())
        given = [] if [name.lower() for name in given] == ["none"] else given
    if not isinstance(given, list | tuple) or not all(isinstance(x, str | int) for x in given):
        raise InputError(f'expected a list of nodes, such as ["d"], not {quoted(given)}')
    return list(dict.fromkeys(model.find(str(name))[1].name for name in given if name != ""))


def _advantage(rework: Rework, name: str) -> int:
    """The sign of what exercise gains over waiting."""
    if rework.model.has(gain := Key("gain", name)):
        return rework.truth.sign(gain)
    return 1 if rework.model.has(Key("payoff", name)) else -1


def _excuse(rework: Rework, name: str, is_listed: bool) -> Status:
    if not rework.model.has(gain := Key("gain", name)):
        return Status.WRONG
    options = rework.held(gain).every_option()
    agreeing = [o for o in options if (o.span.high >= 0 if is_listed else o.span.low <= 0)]
    if not agreeing:
        return Status.WRONG
    return Status.CARRIED_FORWARD if all(o.has_slip for o in agreeing) else Status.ROUNDED


def _named(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)
