"""Seeded lattice cases with every feature of `[model]` and `[option]`."""

from random import Random

import exactprice as ep

_PAYOFFS = [
    {"payoff": "put", "strike": 10},
    {"payoff": "call", "strike": 9},
    {"payoff": "put", "strike": 11, "settlement": "cash"},
    {"payoff": "call", "strike": 10, "lapse": False},
    {"cash": "(S - 9)^+ - (S - 11)^+"},
    {"cash": "5 if S >= 10 else -1", "shares": "t/3"},
    {"cash": "ask - 10 + t", "shares": "-1 if bid > 10 else 1/S"},
    {"cash": "abs(S - 10)^2 / 7", "lapse": True},
    {"cash": "S_max - S"},
]
_RATIONAL_MOVES = [
    {"up": "5/4"},
    {"up": 1.2, "down": 0.9},
    {"up": 1.3, "step_rate": "1/30"},
    {"up": 1.1, "step_rate": "-2%"},
    {"up_change": "4/3", "step_rate": "1%"},
]
_IRRATIONAL_MOVES = [
    {"volatility": "30%", "maturity": 1, "continuous_rate": "5%"},
    {"volatility": "40%", "maturity": "1/2", "annual_rate": "4%", "dividend_yield": "7%"},
    {"volatility": "25%", "maturity": 2, "tree": "forward", "continuous_rate": "3%"},
    {"up": "sqrt(3/2)", "down": "1/2 + 1/e"},
    {"up_change": "sqrt(2)", "continuous_rate": "2%", "maturity": 1},
]


def random_lattice(seed, irrational=False):
    random = Random(seed)
    steps = random.randint(1, 6)
    model = {
        "kind": random.choice(["binomial", "binomial", "trinomial"]),
        "steps": steps,
        "spot": 10,
        "buy_cost": random.choice([0, 0, "1/300", "3%", "1/5"]),
        "sell_cost": random.choice([0, 0, "1/300", "1/5"]),
        "cost_at_start": random.choice([True, False]),
        **random.choice(_IRRATIONAL_MOVES if irrational else _RATIONAL_MOVES),
    }
    dates = random.sample(range(steps + 1), random.randint(1, steps))
    exercise = random.choice(["american", "american", "european", dates])
    return ep.Case(model=model, option={**random.choice(_PAYOFFS), "exercise": exercise})
