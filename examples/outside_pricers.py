"""QuantLib's and FinancePy's binomial trees, put to the oracle. Run it with `make outside`.

Each function takes a lattice request, so it also suits `exactprice oracle run --python`.
"""

from collections import defaultdict
from math import exp, sqrt

from exactprice.oracle import Support, Trial, assert_matches, trials

SUPPORT = Support(puts_and_calls=True, binomial=True, zero_cost=True)


def quantlib(request):
    import QuantLib as ql

    p = request["lattice"]
    # QuantLib counts days. One year, with time rescaled, gives exactly the same lattice.
    today, years, count = ql.Date(1, 1, 2021), p["maturity"], ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today

    def curve(rate):
        return ql.YieldTermStructureHandle(ql.FlatForward(today, rate * years, count))

    volatility = ql.BlackConstantVol(today, ql.NullCalendar(), p["volatility"] * sqrt(years), count)
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(p["spot"])),
        curve(p["dividend_yield"]),
        curve(p["rate"]),
        ql.BlackVolTermStructureHandle(volatility),
    )
    payoff = ql.PlainVanillaPayoff(getattr(ql.Option, p["payoff"].title()), p["strike"])
    american = p["exercise"] == "american"
    dates = (
        ql.AmericanExercise(today, today + 365) if american else ql.EuropeanExercise(today + 365)
    )
    option = ql.VanillaOption(payoff, dates)
    option.setPricingEngine(ql.BinomialVanillaEngine(process, "crr", p["steps"]))
    return option.NPV()


def financepy(request):
    from financepy.models.equity_crr_tree import crr_tree_val
    from financepy.utils.global_types import OptionTypes

    p = request["lattice"]
    # FinancePy takes steps a year, so time is rescaled here too.
    years, kind = p["maturity"], OptionTypes[f"{p['exercise']}_{p['payoff']}".upper()].value
    market = (
        p["spot"],
        p["rate"] * years,
        p["dividend_yield"] * years,
        p["volatility"] * sqrt(years),
    )
    return crr_tree_val(*market, p["steps"], 1.0, kind, p["strike"], p["steps"] % 2 == 0)[0]


def log_drift_tree(request, pays_at_maturity=True):
    """The tree whose probability matches the drift of log S, rather than making S a martingale."""
    p = request["lattice"]
    h, sigma, sign = p["maturity"] / p["steps"], p["volatility"], 1 if p["payoff"] == "call" else -1
    up = 0.5 + 0.5 * (p["rate"] - p["dividend_yield"] - sigma**2 / 2) * sqrt(h) / sigma
    values = [0.0] * (p["steps"] + 2)
    for t in range(p["steps"], -1, -1):
        may_exercise = pays_at_maturity if t == p["steps"] else p["exercise"] == "american"
        stocks = [p["spot"] * exp(sigma * sqrt(h) * (t - 2 * i)) for i in range(t + 1)]
        values = [
            max(
                exp(-p["rate"] * h) * (up * values[i] + (1 - up) * values[i + 1]),
                sign * (stock - p["strike"]) * may_exercise,
            )
            for i, stock in enumerate(stocks)
        ]
    return values[0]


def at_least_thirty_steps(request):
    steps = request["lattice"]["steps"]
    longer = Trial.from_request(
        {"lattice": {**request["lattice"], "steps": max(steps, 30 + steps % 2)}}
    )
    return float(longer.expected("ask").lower)


EXPLANATIONS = {
    quantlib: {
        "its probability matches the drift of log S": log_drift_tree,
        "the same, and no exercise at maturity": lambda request: log_drift_tree(request, False),
    },
    financepy: {"it takes at least 30 steps": at_least_thirty_steps},
}


def verdict(trial, pricer):
    """A difference counts as explained only if the explanation reproduces the number."""
    try:
        got = pricer(trial.request)
        assert_matches(trial, got)
    except RuntimeError as error:
        return f"refused: {error}"
    except AssertionError:
        for reason, explanation in EXPLANATIONS[pricer].items():
            if abs(got - explanation(trial.request)) <= 1e-9 * float(trial.scale):
                return f"differs: {reason}"
        return "differs: unexplained"
    return "passes"


if __name__ == "__main__":
    for pricer in EXPLANATIONS:
        groups = defaultdict(list)
        for trial in trials(SUPPORT):
            groups[verdict(trial, pricer)].append(trial.id)
        for found, ids in groups.items():
            print(f"{pricer.__name__}: {len(ids)} {found}", *ids if len(ids) < 5 else ())
