"""Workbooks of real formulas for an American put, laid out as people lay them out."""

import io

import openpyxl
from openpyxl.utils import get_column_letter

LAYOUTS = {  # the row of a node within its block, from its step, its downs and the last step
    "hanging": lambda t, j, n: j,
    "hanging, lowest first": lambda t, j, n: t - j,
    "standing": lambda t, j, n: n - t + j,
    "staggered": lambda t, j, n: n - t + 2 * j,
}
SHARED = {  # the stock's row, with the value just under it
    "shared, hanging": lambda t, j, n: 2 * j,
    "shared, standing": lambda t, j, n: 2 * (n - t + j),
    "shared, staggered": lambda t, j, n: 2 * (n - t + 2 * j),
}


def case(steps=4):
    model = {"spot": 50, "volatility": "30%", "maturity": 2, "continuous_rate": "5%"}
    return {"model": {**model, "steps": steps}, "option": {"payoff": "put", "strike": 52}}


def address(layout, kind, step, downs, steps=4):
    if layout in SHARED:
        row = 13 + SHARED[layout](step, downs, steps) + (kind == "value")
    else:
        row = 13 + LAYOUTS[layout](step, downs, steps) + (kind == "value") * (2 * steps + 4)
    return f"{get_column_letter(2 + step)}{row}"


def formulas(layout, steps=4, missed=None, rounds=False, shown=None, labels=False):
    """`missed` is the step and downs of a node whose formula leaves out early exercise."""
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "My put"

    def to(places, formula):
        return f"=ROUND({formula},{places})" if rounds else f"={formula}"

    for row in [
        *(["S0", 50], ["K", 52], ["r", 0.05], ["sigma", 0.3], ["dt", f"=2/{steps}"]),
        *(["u", to(4, "EXP(B4*SQRT(B5))")], ["d", to(4, "1/B6")]),
        ["p", to(4, "(EXP(B3*B5)-B7)/(B6-B7)")],
    ]:
        sheet.append(row)

    def at(kind, step, downs):
        return address(layout, kind, step, downs, steps)

    for t in range(steps + 1):
        sheet.cell(12, 2 + t, t)
        sheet.cell(13 + t, 1, t)
        for j in range(t + 1):
            stock, value = at("stock", t, j), at("value", t, j)
            before = f"{at('stock', t - 1, j - 1)}*B7" if j else f"{at('stock', t - 1, 0)}*B6"
            sheet[stock] = to(2, before) if t else "=B1"
            later = at("value", t + 1, j), at("value", t + 1, j + 1)
            wait = "EXP(-B3*B5)*(B8*{}+(1-B8)*{})".format(*later) if t < steps else 0
            sheet[value] = to(2, wait if (t, j) == missed else f"MAX(B2-{stock},{wait})")
            if shown:
                sheet[stock].number_format = sheet[value].number_format = shown
    if labels:
        sheet["A11"] = "Stock price"
        sheet.cell(15 + 2 * steps, 1, None if layout in SHARED else "Put value")
    book.save(saved := io.BytesIO())
    return saved.getvalue()
