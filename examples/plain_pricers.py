"""Pricers as people write them. The oracle needs no flag for any of these.

exactprice oracle run --python examples/plain_pricers.py:american_put
"""

import numpy as np


def american_put(S0, K, r, sigma, T, N):
    dt = T / N
    u = np.exp(sigma * np.sqrt(dt))
    p = (np.exp(r * dt) - 1 / u) / (u - 1 / u)
    value = np.maximum(K - S0 * u ** np.arange(-N, N + 1, 2), 0)
    for i in range(N - 1, -1, -1):
        waiting = np.exp(-r * dt) * (p * value[1:] + (1 - p) * value[:-1])
        value = np.maximum(waiting, K - S0 * u ** np.arange(-i, i + 1, 2))
    return value[0]


def from_factors(S, K, u, d, r, n, kind="put"):
    q = (1 + r - d) / (u - d)
    sign = 1 if kind == "call" else -1
    value = np.zeros(n + 2)
    for t in range(n, -1, -1):
        stock = S * u ** np.arange(t + 1) * d ** np.arange(t, -1, -1)
        value = np.maximum((q * value[1:] + (1 - q) * value[:-1]) / (1 + r), sign * (stock - K))
    return value[0]


def jarrow_rudd(spot, strike, rate, vol, expiry, steps, q=0.0, is_call=False):
    h = expiry / steps
    drift, jump = (rate - q - vol**2 / 2) * h, vol * np.sqrt(h)
    value = np.zeros(steps + 2)
    for t in range(steps, -1, -1):
        stock = spot * np.exp(t * drift + jump * np.arange(-t, t + 1, 2))
        gain = stock - strike if is_call else strike - stock
        value = np.maximum(np.exp(-rate * h) * (value[1:] + value[:-1]) / 2, gain)
    return value[0]


def tian(cp, S, X, T, r, v, M, *, american=True):
    R, V = np.exp(r * T / M), np.exp(v * v * T / M)
    up, down = R * V * (V + 1 + np.array([1, -1]) * np.sqrt(V * V + 2 * V - 3)) / 2
    prob = (R - down) / (up - down)
    value = np.zeros(M + 2)
    for t in range(M, -1, -1):
        value = (prob * value[:-1] + (1 - prob) * value[1:]) / R
        if american or t == M:
            stock = S * up**t * (down / up) ** np.arange(t + 1)
            value = np.maximum(value, cp * (stock - X))
    return value[0]
