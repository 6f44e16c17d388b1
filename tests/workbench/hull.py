"""`hull-put` as a student works it: in floats, and written to two places."""

import math

STEPS, STRIKE = 5, 50
UP = math.exp(0.4 * math.sqrt(1 / 12))
GROWTH = math.exp(0.1 / 12)
P = (GROWTH - 1 / UP) / (UP - 1 / UP)
SLIP = {(3, 2): 6.83}  # for 6.38, by step and the number of falls


def worked():
    """The stock and the value at each (step, falls). The slip is carried back to the root."""
    tree = {}
    for step in range(STEPS, -1, -1):
        for falls in range(step + 1):
            stock, wait = 50 * UP ** (step - 2 * falls), 0
            if step < STEPS:
                wait = (
                    P * tree[step + 1, falls][1] + (1 - P) * tree[step + 1, falls + 1][1]
                ) / GROWTH
            tree[step, falls] = stock, SLIP.get((step, falls), max(STRIKE - stock, wait))
    return tree


def node(step, falls):
    if step < STEPS:
        return "u" * (step - falls) + "d" * falls or "root"
    return f"u{step - falls}" * (falls < step) + f"d{falls}" * (falls > 0)


def answers_with_a_slip():
    return {
        f"tree {quantity} {node(*place)}": f"{number:.2f}"
        for place, numbers in worked().items()
        for quantity, number in zip(("stock", "value"), numbers, strict=True)
    }


def rows_with_a_slip():
    """Two triangles that hang from their top rows. The slip is in D11."""
    tree, rows = worked(), []
    for index, heading in enumerate(["Stock", "Option"]):
        rows.append([heading])
        for falls in range(STEPS + 1):
            rows.append([tree.get((s, falls), [None] * 2)[index] for s in range(STEPS + 1)])
    return rows
