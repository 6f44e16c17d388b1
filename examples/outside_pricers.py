"""QuantLib's and FinancePy's binomial trees as plain functions. `make outside` judges them all.

    exactprice oracle run --python examples/outside_pricers.py:quantlib --fix engine=jr

Both libraries count time in their own units. One year, with the rates and the volatility rescaled,
gives the same lattice.
"""

from math import sqrt

from exactprice.oracle.testing import assert_correct


def quantlib(payoff, exercise, spot, strike, rate, q, volatility, years, steps, engine="crr"):
    import QuantLib as ql

    today, count = ql.Date(1, 1, 2021), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today

    def curve(level):
        return ql.YieldTermStructureHandle(ql.FlatForward(today, level * years, count))

    surface = ql.BlackConstantVol(today, ql.NullCalendar(), volatility * sqrt(years), count)
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        curve(q),
        curve(rate),
        ql.BlackVolTermStructureHandle(surface),
    )
    end = today + 365
    dates = ql.AmericanExercise(today, end) if exercise == "american" else ql.EuropeanExercise(end)
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(getattr(ql.Option, payoff.title()), strike), dates
    )
    option.setPricingEngine(ql.BinomialVanillaEngine(process, engine, steps))
    return option.NPV()


def financepy(payoff, exercise, spot, strike, rate, q, volatility, years, steps):
    from financepy.models.equity_crr_tree import crr_tree_val
    from financepy.utils.global_types import OptionTypes

    kind = OptionTypes[f"{exercise}_{payoff}".upper()].value
    market = spot, rate * years, q * years, volatility * sqrt(years)
    return crr_tree_val(*market, steps, 1.0, kind, strike, steps % 2 == 0)


def show(title, function, **flags):
    print(f"\n======== {title}", flush=True)
    try:
        print(assert_correct(function, skip_refused=True, **flags))
    except AssertionError as findings:
        print(findings)


if __name__ == "__main__":
    for engine in "crr", "jr", "tian", "lr", "trigeorgis":
        show(f"QuantLib, {engine}", quantlib, fix={"engine": engine})
    show("FinancePy", financepy)
