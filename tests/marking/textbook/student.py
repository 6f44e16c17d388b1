"""A simulated student, who works a binomial tree in decimals and shares no code with the marker."""

from dataclasses import dataclass, field
from decimal import ROUND_HALF_UP, Decimal
from random import Random

FEATURES = [
    *("crr", "factors", "yield", "futures", "currency", "escrowed", "fraction", "rates"),
    *("knock_out", "probability"),
]
EVERYTHING = ("up", "down", "p", "stock", "wait", "value", "delta", "bond", "exercise", "price")


def problem(random, feature, steps):
    """The tables of a case."""
    model = {"steps": steps, "spot": Decimal(random.randint(40, 90))}
    if feature in ("factors", "rates", "probability"):
        model["up"] = 1 + Decimal(random.randint(12, 30)) / 100
        model["down"] = 1 - Decimal(random.randint(10, 25)) / 100
        rates = [Decimal(random.randint(1, 7)) / 100 for _ in range(steps)]
        model["step_rate"] = rates if feature == "rates" else rates[0]
    else:
        model["volatility"] = Decimal(random.randint(25, 45)) / 100
        model["maturity"] = Decimal(random.randint(2, 5)) / 8 * min(steps, 4)
        model["continuous_rate"] = Decimal(random.randint(2, 9)) / 100
    strike = model["spot"] + random.randint(-4, 4)
    option = {"payoff": random.choice(["put", "put", "call"]), "strike": strike}
    option["exercise"] = random.choice(["american", "american", "european"])
    when = random.randint(0, steps - 1) + Decimal("0.5")
    model |= {
        "yield": {"dividend_yield": Decimal("0.06")},
        "futures": {"underlying": "futures"},
        "currency": {"underlying": "currency", "foreign_rate": Decimal("0.04")},
        "escrowed": {"dividends": [{"step": when, "cash": 3}], "dividend_model": "escrowed"},
        "fraction": {"dividends": [{"step": when, "fraction": Decimal("0.03")}]},
        "probability": {"probability": "3/7"},
    }.get(feature, {})
    if feature == "knock_out":
        option["knock_out"] = f"S <= {model['spot'] * Decimal('0.93')}"
    return {"model": model, "option": option}


def name(ups, downs):
    if ups + downs > 4:
        return f"u{ups}" * (ups > 0) + f"d{downs}" * (downs > 0)
    return "u" * ups + "d" * downs or "root"


@dataclass
class Student:
    random: Random
    factor_places: int = 4
    money_places: int = 2
    carries_figure: float = 1
    """How often the written figure is carried on, rather than the full precision."""
    shows: tuple = EVERYTHING
    skips: float = 0
    """How often a number at a node is not written down."""
    rounds_what_is_skipped: bool = False
    uses_powers: bool = False
    uses_hulls_delta: bool = False
    slip: tuple | None = None
    """A subject, and the function that spoils its number."""
    written: dict = field(default_factory=dict)

    def write(self, quantity, node, number):
        """The number that is carried on."""
        subject = f"{quantity} at {node}" if node else quantity
        is_skipped, carries = (self.random.random() < x for x in (self.skips, self.carries_figure))
        is_factor = quantity in ("up", "down", "p", "delta")
        unit = Decimal(10) ** -(self.factor_places if is_factor else self.money_places)
        if quantity not in self.shows or (node and is_skipped):
            is_rounded = self.rounds_what_is_skipped and not is_factor
            return Decimal(number).quantize(unit, ROUND_HALF_UP) if is_rounded else number
        if self.slip and self.slip[0] == subject:
            number = self.slip[1](number)
        figure = self.written[subject] = Decimal(number).quantize(unit, ROUND_HALF_UP) + 0
        return figure if carries else number

    def work(self, tables):
        """The claims."""
        model, option = tables["model"], tables["option"]
        steps, write = model["steps"], self.write
        if "volatility" in model:
            h, r = model["maturity"] / steps, model["continuous_rate"]
            q = model.get("dividend_yield", model.get("foreign_rate", Decimal(0)))
            is_futures = model.get("underlying") == "futures"
            growths, earning = [(r * h).exp()] * steps, ((r if is_futures else q) * h).exp()
            up = write("up", "", (model["volatility"] * h.sqrt()).exp())
            down = write("down", "", 1 / up)
        else:
            rates = model["step_rate"]
            growths = [1 + r for r in (rates if isinstance(rates, list) else [rates] * steps)]
            up, down = write("up", "", model["up"]), write("down", "", model["down"])
            earning, is_futures = 1, False
        fair = [(growth / earning - down) / (up - down) for growth in growths]
        if len(set(growths)) == 1:
            fair = [write("p", "", Decimal(3) / 7 if "probability" in model else fair[0])] * steps

        (paid,) = model.get("dividends", [{"step": steps + 1}])
        kept = [1 - paid.get("fraction", 0) * (t > paid["step"]) for t in range(steps + 1)]
        escrow = [
            paid.get("cash", 0) * (t < paid["step"]) / growths[0] ** (paid["step"] - t)
            for t in range(steps + 1)
        ]
        stock = {(0, 0): model["spot"]}
        for t in range(1, steps + 1):
            for j in range(t + 1):
                i = t - j
                moved = (model["spot"] - escrow[0]) * up**i * down**j * kept[t]
                if not self.uses_powers:
                    before, move = (stock[i, j - 1], down) if j else (stock[i - 1, j], up)
                    moved = (before - escrow[t - 1]) * move * kept[t] / kept[t - 1]
                stock[i, j] = write("stock", name(i, j), moved + escrow[t])

        value, exercise = {}, []
        for t in range(steps, -1, -1):
            for j in range(t + 1):
                i, node = t - j, name(t - j, j)
                if "knock_out" in option and j > i:  # the barrier is within one down move
                    value[i, j] = Decimal(0)
                    continue
                payoff = (stock[i, j] - option["strike"]) * (1 - 2 * (option["payoff"] == "put"))
                if t == steps:
                    value[i, j] = write("value", node, max(payoff, 0))
                    continue
                high, low = value[i + 1, j], value[i, j + 1]
                wait = write("wait", node, (fair[t] * high + (1 - fair[t]) * low) / growths[t])
                is_exercised = option["exercise"] == "american" and payoff > wait
                exercise += [node] * is_exercised
                value[i, j] = write("value", node, payoff if is_exercised else wait)
                slope = (high - low) / (stock[i + 1, j] - stock[i, j + 1])
                more = 1 if is_futures else earning * kept[t] / Decimal(kept[t + 1])
                if self.uses_hulls_delta:
                    shares = write("delta", node, slope) / more
                else:
                    shares = write("delta", node, slope / more)
                write("bond", node, wait - shares * stock[i, j] * (not is_futures))
        write("price", "", value[0, 0])
        return self.claims(exercise)

    def claims(self, exercise):
        coins = str.maketrans("ud", "HT") if self.random.random() < 0.3 else {}
        tree = {"exercise": [node.translate(coins) for node in exercise]}
        tree = tree if "exercise" in self.shows else {}
        for subject, figure in self.written.items():
            quantity, _, node = subject.partition(" at ")
            if node:
                tree.setdefault(quantity, {})[node.translate(coins)] = str(figure)
            else:
                tree[quantity] = str(figure)
        return {"price": tree.pop("price"), "tree": tree} if "price" in tree else {"tree": tree}


def random_student(seed, **fixed):
    """The same seed gives the same student, who makes the same choices."""
    random = Random(seed)
    habits = {
        "factor_places": random.randint(2, 4),
        "money_places": random.randint(2, 4),
        "carries_figure": random.choice([0, 0.5, 1, 1]),
        "shows": ("value", *(x for x in EVERYTHING if random.random() < 0.8)),
        "skips": random.choice([0, 0, 0.3]),
        "uses_powers": random.random() < 0.5,
        "uses_hulls_delta": random.random() < 0.5,
        "rounds_what_is_skipped": random.random() < 0.5,
    }
    return Student(random, **habits | fixed)
