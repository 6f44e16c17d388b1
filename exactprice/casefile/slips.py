"""Values in `[model]` that are legal but were probably meant another way.

A slip earns a note and nothing more: the value is still used as it was written.
"""

from collections.abc import Iterator
from contextlib import suppress

from gmpy2 import mpq

from exactprice.casefile.section import Section
from exactprice.errors import InputError
from exactprice.rational import brief

_PERCENTAGES = {  # the value from which each is suspect
    "volatility": mpq(3),
    "continuous_rate": mpq(1),
    "annual_rate": mpq(1),
    "dividend_yield": mpq(1),
    "foreign_rate": mpq(1),
    "cost": mpq(1, 4),
    "buy_cost": mpq(1, 4),
    "sell_cost": mpq(1, 4),
}


def likely_slips(model: Section) -> Iterator[str]:
    for key in model.table:
        # Whatever is not one plain number is for the model's own reader to take or refuse.
        with suppress(InputError):
            value, written = model.number(key), model.written(key)
            if isinstance(value, mpq):
                written = brief(value) if written in model.parameters else written
                if note := _slip(key, value, written):
                    yield f"{key} = {written} {note}"


def _slip(key: str, value: mpq, written: str) -> str:
    is_percentage = "%" in written
    if (
        key in _PERCENTAGES
        and value >= _PERCENTAGES[key]
        and not is_percentage
        and "/" not in written
    ):
        return f'means {100 * value}%. For {written}%, write {key} = "{written}%".'
    if key == "step_rate" and value >= 1 and not is_percentage:
        meant = f'the factor {written}, write step_rate = "{value - 1}"'
        if value >= 2:
            meant = f'{written}%, write step_rate = "{written}%"'
        return f"is the rate r, so the bond grows by the factor {1 + value} a step. For {meant}."
    if (key == "up" and value < 1) or (key == "down" and (value <= 0 or is_percentage)):
        return f"is read as a factor, which multiplies the price. For a return, use {key}_return."
    if key == "up" and value >= 5:
        return "is read as a factor, which multiplies the price. To add it, use up_change."
    if key == "up_return" and value > 1 and not is_percentage:
        return (
            f"is read as a return, so the factor is {1 + value}. For a factor, use up; "
            f'for {written}%, write "{written}%".'
        )
    if key == "maturity" and value > 50:
        return f'is in years, as the rates are. For days, write "{written}/365".'
    if key in ("down_return", "down_change") and value > 0:
        return "is a rise. For a fall, write it with a minus sign; for a factor, use down."
    return ""
