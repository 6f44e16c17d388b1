"""Seeded rational lattices, long enough to have settled runs, with every feature of a market."""

from random import Random

import exactprice as ep

_PAYOFFS = [
    {"payoff": "put", "strike": 10},
    {"payoff": "put", "strike": 11, "settlement": "cash"},
    {"payoff": "call", "strike": 9},
    {"payoff": "call", "strike": 10, "lapse": False},
    {"cash": "(S - 9)^+ - (S - 11)^+"},
    {"cash": "1000 * min((S - 10)^+, 1/100)"},
    {"cash": "5 if S >= 10 else -1", "shares": "t/3"},
    {"cash": "7 if S == 10 else 0"},
    {"cash": "ask - 10 + t", "shares": "-1 if bid > 10 else 1/S"},
    {"cash": "((S - 10)^+)^2 / 7", "lapse": True},
    {"cash": "-S", "shares": "-1/3"},
    {"cash": lambda S: max(10 - S, 0)},
]
_MOVES = [
    {"up": "9/8"},
    {"up": "9/8", "kind": "trinomial"},
    {"up": 2},
    {"up": "6/5", "down": "9/10"},
    {"up": "2", "down": "19/20"},
    {"up": "21/20", "down": "1/2"},
    {"up": "5/4", "middle": "21/20", "down": "441/500", "kind": "trinomial"},
    {"up": "6/5", "middle": "101/100", "down": "9/10", "kind": "trinomial"},
    {"up_change": "1/2"},
    {"up_change": "1/2", "down_change": "-1/3", "kind": "trinomial"},
]
_BARRIERS = ["S <= 8", "S >= 12", "S < 7 or S > 13", "S <= 10 and t > 2", "S * S > 130 + t"]


def long_lattice(seed, spread, longest=14):
    """It is free of arbitrage, as the bond's growth lies between the moves."""
    random = Random(seed)
    model = {"spot": 10, **random.choice(_MOVES)}
    steps = model["steps"] = random.randint(1, longest // 2 if "kind" in model else longest)

    def one_or_each(choices, count):
        return random.choice([*choices, [random.choice(choices) for _ in range(count)]])

    model["step_rate"] = one_or_each([0, "1/50", "-1/100"], steps)
    if spread:
        model["cost"] = one_or_each(["1/300", "3%", "1/5", 0], steps + 1) or "1%"
        model["cost_at_start"] = random.random() < 0.5
    elif random.random() < 0.4:
        chances = (
            [["1/6", "2/3", "1/6"], [0, "1/3", "2/3"]] if "kind" in model else ["1/20", "9/10", 1]
        )
        model["probability"] = random.choice(chances)
    if "up" in model and steps > 1 and random.random() < 0.4:
        kinds = [{"cash": "1/2"}, {"fraction": "1/20"}]
        dates = random.sample(range(steps), 2)
        model["dividends"] = [{"step": step, **random.choice(kinds)} for step in dates]
        model["dividend_model"] = "drop" if steps < 9 and seed % 3 == 0 else "escrowed"
        if model["dividend_model"] == "drop":
            model["dividends"][0] = {"step": dates[0], "cash": "1/100"}
            model["dividends"][1] = {"step": random.choice(dates), "fraction": "1/20"}
    dates = random.sample(range(steps + 1), random.randint(1, steps))
    exercise = random.choice(["american", "american", "european", dates])
    option = {**random.choice(_PAYOFFS), "exercise": exercise}
    if random.random() < 0.3:
        option[random.choice(["knock_in", "knock_out"])] = random.choice(_BARRIERS)
    return ep.Case(model=model, option=option)
