"""Algorithms 3.1 and 3.5 written straight from the paper, for floats or any other numbers.

This is the baseline of the benchmarks. It shares no code with the package, so the tests also use it
as a second opinion. A function is (lines, breakpoints), with each line a (slope, intercept).
"""

from bisect import bisect_left
from math import inf

# In floats, lines that meet in a point leave slivers, which multiply until memory runs out.
SLIVER = 1e-9


def exercise(cash, shares, bid, ask):
    if bid == ask:
        return [(-bid, cash + bid * shares)], []
    return [(-ask, cash + ask * shares), (-bid, cash + bid * shares)], [shares]


def extend(lines, breakpoints, start, line):
    if not lines:
        lines.append(line)
    elif line[0] != lines[-1][0]:
        if type(start) is float and breakpoints and start - breakpoints[-1] < SLIVER:
            lines.pop()
            extend(lines, breakpoints, breakpoints.pop(), line)
        else:
            lines.append(line)
            breakpoints.append(start)


def envelope(f, g, sign):
    """The maximum for sign 1, and the minimum for sign −1."""
    (f_lines, f_breaks), (g_lines, g_breaks) = f, g
    lines, breakpoints = [], []
    i = j = 0
    start = -inf
    while start < inf:
        f_end = f_breaks[i] if i < len(f_breaks) else inf
        g_end = g_breaks[j] if j < len(g_breaks) else inf
        end = min(f_end, g_end)
        left, right = f_lines[i], g_lines[j]
        if left[0] == right[0]:
            extend(lines, breakpoints, start, left if sign * (left[1] - right[1]) > 0 else right)
        else:
            if sign * (left[0] - right[0]) > 0:
                left, right = right, left
            crossing = (right[1] - left[1]) / (left[0] - right[0])
            if crossing > start:
                extend(lines, breakpoints, start, left)
            if crossing < end:
                extend(lines, breakpoints, max(start, crossing), right)
        i += f_end == end
        j += g_end == end
        start = end
    return lines, breakpoints


def cap_slope(f, limit):
    old_lines, old_breaks = f
    lines, breakpoints, ray = [old_lines[0]], [], None
    for k, start in enumerate(old_breaks, 1):
        slope, intercept = line = old_lines[k]
        if ray is None:
            if slope > limit:
                ray = (limit, intercept + (slope - limit) * start)
            extend(lines, breakpoints, start, ray or line)
        elif slope < limit:
            crossing = (intercept - ray[1]) / (limit - slope)
            if k == len(old_breaks) or crossing < old_breaks[k]:
                extend(lines, breakpoints, crossing, line)
                ray = None
    return lines, breakpoints


def mirror(f):
    return [(-slope, intercept) for slope, intercept in f[0][::-1]], [-y for y in f[1][::-1]]


def restrict_gradient(f, bid, ask):
    return mirror(cap_slope(mirror(cap_slope(f, -bid)), ask))


def price(side, *, steps, spot, up, growth, cost, payoff, branches=2, lapse=False):
    """The paper's lattices: down = 1/up, and no cost at step 0. `payoff(S)` is (cash, shares)."""
    sign = 1 if side == "ask" else -1
    levels = {level: spot * up**level for level in range(-steps, steps + 1)}
    later = []
    for t in range(steps, -1, -1):
        discount, k = growth**-t, cost if t else 0
        current = []
        for i in range((branches - 1) * t + 1):
            stock = levels[t - (2 * i if branches == 2 else i)]
            discounted = stock * discount
            bid, ask = (1 - k) * discounted, (1 + k) * discounted
            cash, shares = payoff(stock)
            z = exercise(sign * cash * discount, sign * shares, bid, ask)
            if t < steps:
                w = later[i]
                for successor in later[i + 1 : i + branches]:
                    w = envelope(w, successor, 1)
                z = envelope(restrict_gradient(w, bid, ask), z, sign)
            elif lapse:
                z = envelope(exercise(0 * cash, 0 * cash, bid, ask), z, sign)
            current.append(z)
        later = current
    lines, breakpoints = later[0]
    return sign * lines[bisect_left(breakpoints, 0)][1]
