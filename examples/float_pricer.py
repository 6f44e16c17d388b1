"""A correct implementation in floats, which the oracle passes. Copy it, or break it and see.

    exactprice oracle run --command "python examples/float_pricer.py"
    exactprice oracle run --python examples/float_pricer.py:answer --lattice

A function of the holding y is a list of (start, slope, intercept), with the first start at -inf.
None stands for the infinite function: -inf for the seller, and +inf for the buyer.
"""

import json
import sys
from itertools import pairwise
from math import exp, inf, sqrt

SLIVER = 1e-11  # narrower pieces are rounding noise, and would multiply if they were kept


def add(pieces, start, slope, intercept):
    while len(pieces) > 1 and start - pieces[-1][0] < SLIVER:
        start = pieces.pop()[0]
    if not pieces or slope != pieces[-1][1]:
        pieces.append((start, slope, intercept))


def line_at(f, y):
    return next(piece[1:] for piece in reversed(f) if piece[0] <= y)


def envelope(f, g, sign):
    """The maximum of two functions if sign is 1, and their minimum if it is -1."""
    pieces = []
    for start, end in pairwise([*sorted({piece[0] for piece in f + g}), inf]):
        early, late = sorted([line_at(f, start), line_at(g, start)], reverse=sign < 0)
        crossing = -inf if early[0] == late[0] else (late[1] - early[1]) / (early[0] - late[0])
        if crossing > start:
            add(pieces, start, *early)
        if crossing < end:
            add(pieces, max(start, crossing), *late)
    return pieces


def delivery(cash, shares, bid, ask):
    pieces = [(-inf, -ask, cash + ask * shares)]
    add(pieces, shares, -bid, cash + bid * shares)
    return pieces


def corners(f):
    return [(start, intercept + slope * start) for start, slope, intercept in f[1:]]


def restrict(w, bid, ask):
    """Hold, or trade to one of the corners of w, whichever needs the least cash."""
    if -w[0][1] < bid or -w[-1][1] > ask:
        return None
    v = w
    for (_, left, _), (y, right, intercept) in pairwise(w):
        if left < -ask <= right or left <= -bid < right:
            v = envelope(v, delivery(intercept + right * y, y, bid, ask), -1)
    return v


def solve(nodes, sign):
    """The z of every node: the seller's if sign is 1, and the buyer's if it is -1."""
    z = {}
    for node in reversed(nodes):
        bid, ask = node["bid"], node["ask"]
        successors = [z[name] for name in node["next"]]
        finite = [f for f in successors if f]
        v = u = None
        if finite and (sign > 0 or finite == successors):
            w = finite[0]
            for f in finite[1:]:
                w = envelope(w, f, 1)
            v = restrict(w, bid, ask)
        if node["exercise"]:
            u = delivery(sign * node["cash"], sign * node["shares"], bid, ask)
        z[node["name"]] = envelope(v, u, sign) if u and v else u or v
    return z


def lattice_nodes(p):
    """A request for a lattice, spelled out as discounted nodes."""
    steps, moves = p["steps"], 2 if p["kind"] == "binomial" else 3
    h = p["maturity"] / steps
    lapses = p["payoff"] != "bull spread"
    nodes, lapsed = [], []
    for t in range(steps + 1):
        discount, reinvested = exp(-p["rate"] * h * t), exp(p["dividend_yield"] * h * t)
        cost = p["cost"] if t > 0 or p["cost_at_start"] else 0
        for i in range((moves - 1) * t + 1):
            stock = p["spot"] * exp(p["volatility"] * sqrt(h) * (t - i * (4 - moves)))
            cash, shares = payoff(p, stock)
            middle = stock * discount * reinvested
            node = {
                "name": (t, i),
                "bid": middle * (1 - cost),
                "ask": middle * (1 + cost),
                "cash": cash * discount,
                "shares": shares / reinvested,
                "exercise": t == steps or p["exercise"] == "american",
                "next": [(t + 1, i + move) for move in range(moves if t < steps else lapses)],
            }
            nodes.append(node)
            if t == steps and lapses:
                lapsed.append({**node, "name": (t + 1, i), "cash": 0, "shares": 0, "next": []})
    return nodes + lapsed


def payoff(p, stock):
    if p["payoff"] == "bull spread":
        return max(stock - p["strike"], 0) - max(stock - p["upper_strike"], 0), 0
    shares = 1 if p["payoff"] == "call" else -1
    if p["settlement"] == "physical":
        return -shares * p["strike"], shares
    return max(shares * (stock - p["strike"]), 0), 0


def described(f, infinity):
    if f is None:
        return infinity
    return {"points": corners(f) or [(0, f[0][2])], "slopes": [f[0][1], f[-1][1]]}


def answer(request):
    nodes = request.get("nodes") or lattice_nodes(request["lattice"])
    result = {"id": request["id"]}
    for side, party, sign, infinity in ("ask", "seller", 1, "-inf"), ("bid", "buyer", -1, "inf"):
        z = solve(nodes, sign)
        result[side] = sign * line_at(z[nodes[0]["name"]], 0)[1]
        if "nodes" in request and len(nodes) < 50:  # optional: it lets the oracle name a bad node
            result[party] = {"z": {name: described(f, infinity) for name, f in z.items()}}
    return result


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line))), flush=True)
