"""The errors that exactprice raises on purpose."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from itertools import islice

from gmpy2 import mpq


class ExactPriceError(Exception):
    """The base of every error below. Its text is written for the person who gave the input."""

    def __str__(self) -> str:
        return str(self.args[0])


class InputError(ExactPriceError, ValueError):
    """The input cannot be used. The message names the cause and, where it can, the mend."""


class LimitError(InputError):
    """The input is past one of the limits in `exactprice.limits`."""


class UndecidedError(ExactPriceError):
    """A question could be proven neither way. This never means that the answer is no."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` (a file, a node, a key) before the message of any error raised inside."""
    try:
        yield
    except ExactPriceError as error:
        if place and not str(error).startswith(f"{place}: "):
            error.args = (f"{place}: {error}", *error.args[1:])
        raise


@contextmanager
def noted(notes: Iterable[str]) -> Iterator[None]:
    """Add doubts about the input to any refusal of it, since they may well explain it."""
    try:
        yield
    except InputError as error:
        unsaid = "".join(f"\nnote: {note}" for note in notes if note not in str(error))
        error.args = (f"{error}{unsaid}", *error.args[1:])
        raise


def quoted(value: object, width: int = 60) -> str:
    """Someone's text as it goes into a message: in quotes, on one line, and not too long."""
    text = spelled(value)
    return repr(text if len(text) <= width else text[: width - 3] + "...")


def spelled(value: object, depth: int = 4) -> str:
    """`str`, but with lists and tables as a case file has them, and numbers of any length."""
    if isinstance(value, Mapping):
        pairs = (f"{key} = {spelled(value[key], depth - 1)}" for key in islice(value, 30))
        return f"{{{', '.join(pairs) if depth else '...'}}}"
    if isinstance(value, list | tuple):
        items = (spelled(item, depth - 1) for item in value[:30])
        return f"[{', '.join(items) if depth else '...'}]"
    if type(value) is int or isinstance(value, Fraction):  # `str` stops at 4,300 digits
        return str(mpq(value.numerator, value.denominator))
    return str(value)


def suggestion(word: object, choices: Iterable[str]) -> str:
    """The sentence that follows "unknown ...": the nearest choice, or else all of them."""
    from difflib import get_close_matches

    listed = list(choices)
    by_lower_case = {choice.lower(): choice for choice in listed}
    if nearest := get_close_matches(str(word).lower()[:100], by_lower_case, n=1):
        return f"Did you mean {quoted(by_lower_case[nearest[0]])}?"
    if not listed:
        return "There are none to choose from."
    return f"Choose from {', '.join(listed[:25])}{', ...' if len(listed) > 25 else ''}."
