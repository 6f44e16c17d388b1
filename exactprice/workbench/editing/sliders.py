"""The stops of a slider, as the text to be typed at each. The page knows only their order.

>>> stops("cash", "3")[16:21], stops("cost", "0%")[:3], stops("maturity", "5/12")[41:44]
(['1.6', '1.7', '1.8', '1.9', '2'], ['0%', '0.05%', '0.1%'], ['5/12', '0.42', '0.43'])
"""

import math
import re

from gmpy2 import mpq

from exactprice.casefile.section import read_number
from exactprice.errors import InputError
from exactprice.rational import ONE, ZERO, rounded

_PLAIN = re.compile(r"-?[0-9]{1,9}([./][0-9]{1,9})?%?")
_MOST_STOPS = 100
_FACTORS = ("up", "middle", "down")
_POSITIVE = ("spot", "price", "bid", "ask", "maturity", "volatility", *_FACTORS)


def stops(key: str, text: str) -> list[str]:
    """Round numbers on both sides of `text`, which is among them. An expression has none."""
    if not _PLAIN.fullmatch(text):
        return []
    try:
        value = read_number(text, {})
    except InputError:
        return []
    low, high = _reach(key, value)
    gap = max(_gap(high - low), ONE if key == "steps" else ZERO)
    numbers = (gap * n for n in range(math.ceil(low / gap), math.floor(high / gap) + 1))
    is_percent = text.endswith("%") or (not value and _is_rate(key))
    texts = {
        x: f"{_decimal(100 * x)}%" if is_percent else _decimal(x)
        for x in numbers
        if x > 0 or key not in (*_POSITIVE, "steps")
    }
    return [text for _, text in sorted((texts | {value: text}).items())] if texts else []


def _is_rate(key: str) -> bool:
    return key.endswith(("cost", "rate", "yield", "return"))


def _reach(key: str, value: mpq) -> tuple[mpq, mpq]:
    if key in _FACTORS:
        distance = abs(value - 1) or mpq(1, 10)
        return min(value, ONE) - distance, max(value, ONE) + distance
    if key == "shares":
        return min(2 * value, -ONE), max(2 * value, ONE)
    if key == "steps":
        return ZERO, max(2 * value, mpq(10))
    if key.endswith("cost"):
        return ZERO, max(2 * value, mpq(1, 20))
    far = 2 * value or (mpq(1, 10) if _is_rate(key) else mpq(10))
    return min(far, ZERO), max(far, ZERO)


def _gap(span: mpq) -> mpq:
    """The least of 1, 2 or 5 times a power of ten that needs no more stops than are wanted."""
    gaps = (digit * mpq(10) ** power for power in range(-14, 12) for digit in (1, 2, 5))
    return next(gap for gap in gaps if span <= gap * _MOST_STOPS)


def _decimal(value: mpq) -> str:
    return rounded(value, 14).rstrip("0").rstrip(".")
