"""Numbers as they were written. A fraction means itself; a decimal, whatever rounds to it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from gmpy2 import mpq

from exactprice.casefile.section import read_number
from exactprice.rational import DECIMAL_NUMBER, ZERO, plain


class Written(NamedTuple):
    value: mpq
    places: int | None = None
    """Those written, trailing zeros included; None if the number is not a decimal."""

    @staticmethod
    def read(given: Any, parameters: Mapping[str, mpq]) -> Written:
        if not isinstance(given, str | float | Decimal):
            return Written(read_number(given, parameters))
        text = plain(str(given)).lstrip("~≈ ")
        value = read_number(text, parameters)
        match = re.fullmatch(rf"[-+]? ?({DECIMAL_NUMBER}) ?(%?)", text)
        if not match or match[1].isdigit() or (value == 0 and "e" in text.lower()):
            return Written(value)
        digits, _, exponent = match[1].lower().partition("e")
        return Written(
            value, len(digits.partition(".")[2]) - int(exponent or 0) + 2 * len(match[2])
        )

    @property
    def slack(self) -> mpq:
        """How far the true value may be. A value half way may be rounded in either direction."""
        return ZERO if self.places is None else mpq(10) ** -self.places / 2

    def admits(self, truth: mpq) -> bool:
        return abs(truth - self.value) <= self.slack

    def truncates(self, truth: mpq) -> bool:
        return truth * self.value >= 0 and 0 <= abs(truth) - abs(self.value) < 2 * self.slack


def without_blanks(given: Any) -> Any:
    """The claims less those left empty, as they are on a fresh worksheet. None if all are."""
    if isinstance(given, Mapping):
        kept = {key: without_blanks(value) for key, value in given.items()}
        return {key: value for key, value in kept.items() if value is not None} or None
    if isinstance(given, list | tuple):
        return given if any(without_blanks(item) is not None for item in given) else None
    return None if isinstance(given, str) and not given.strip() else given
