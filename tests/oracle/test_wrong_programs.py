"""A program cannot pass by ignoring part of a request, or by choosing its own tolerance."""

from functools import cache

import pytest

import exactprice as ep
from exactprice.oracle import Support, Trial, assert_matches, trials
from exactprice.oracle.judging import judge
from exactprice.oracle.lattice_families import PAPER
from examples import float_pricer

CLINICAL = Trial.from_case("clinical")
EVERYTHING = Support(lattice=True, max_steps=9)
ONE_OPTION = Support(puts=True, american=True, binomial=True, zero_cost=True, max_steps=9)
RANGES = {
    "spot": (1, 1e6),
    "strike": (1, 1e6),
    "volatility": (0.01, 3),
    "maturity": (0.01, 100),
    "rate": (-0.2, 1),
    "dividend_yield": (-0.2, 1),
    "upper_strike": (1, 1e6),
    "cost": (1e-4, 0.5),
    "steps": (2, 8),
}
FROZEN = PAPER | {"upper_strike": 105.0, "steps": 5}


@cache
def cases(support):
    return sorted(trials(support), key=lambda trial: not trial.id.startswith(("extremes", "odd")))


def is_caught(support, spoil):
    """Whether some case shows up the right float pricer, once its requests are spoiled."""
    for trial in cases(support):
        if (request := spoil(trial.request)) != trial.request:
            try:
                answer = float_pricer.answer(request)
            except TypeError:  # the change made an arbitrage; only a wrong price counts here
                continue
            if judge(trial, answer, trial.sides, "1e-9").failure == "wrong price":
                return True
    return False


def changes(field):
    yield "frozen", lambda value: FROZEN[field]
    if field in RANGES:
        low, high = RANGES[field]
        yield "capped", lambda value: min(value, high)
        yield "floored", lambda value: value and max(value, low)
    if field in RANGES and field != "steps":
        yield "rounded", lambda value: round(value, 3) or value
    if field in ("rate", "dividend_yield"):
        yield "never negative", lambda value: max(value, 0)


@pytest.mark.parametrize(
    "support, field",
    [(EVERYTHING, field) for field in FROZEN] + [(ONE_OPTION, field) for field in [*RANGES][:6]],
)
def test_every_field_of_a_lattice_matters(support, field):
    for name, change in changes(field):

        def spoil(request, change=change):
            lattice = {"upper_strike": 105.0} | request["lattice"]
            changed = change(lattice[field])
            return (
                request
                if changed == lattice[field]
                else request | {"lattice": lattice | {field: changed}}
            )

        assert is_caught(support, spoil), name


@pytest.mark.parametrize(
    "field, change",
    [
        *((key, lambda x: min(x, 1000)) for key in ("bid", "ask", "cash", "shares")),
        *((key, lambda x: max(x, 0.001)) for key in ("ask", "cash", "shares")),
        *((key, round) for key in ("bid", "ask", "cash", "shares")),
        ("exercise", lambda allowed: True),
        ("next", lambda names: names[:4]),
    ],
)
def test_every_field_of_a_node_matters(field, change):
    def spoil(request):
        nodes = [node | {field: change(node[field])} for node in request["nodes"]]
        return request | {"nodes": nodes}

    assert is_caught(Support(), spoil)


def test_a_buyer_cannot_widen_the_tolerance_by_throwing_cash_away():
    # It borrows the bid and exercises at once, where the option pays nothing.
    hedge = [
        {"path": path, "cash": -1e18 if path[1:] else -1.2, "shares": 0, "stop": not path[1:]}
        for path in ep.solve("clinical").buyer_hedge()
    ]
    outcome = judge(CLINICAL, {"bid": 1.2, "buyer": {"hedge": hedge}}, ["bid"], "1e-9")
    assert outcome.failure == "wrong working"
    assert "must be solvent after exercising" in outcome.message


def test_a_function_cannot_widen_the_tolerance_by_giving_only_far_points():
    # At d the seller's z is -6y. This one is 4 higher, which is nothing beside 6e12.
    far = {"points": [[-1e12, 6e12 + 4], [1e12, -6e12 + 4]], "slopes": [-6, -6]}
    outcome = judge(CLINICAL, {"ask": 4.5, "seller": {"z": {"d": far}}}, ["ask"], "1e-9")
    assert "diverges at node d: at y = 0" in outcome.message


@pytest.mark.parametrize("size", [1e-25, 1e-200, 1e200])
@pytest.mark.parametrize("cost", [0.0, 0.01])
def test_the_verdict_does_not_depend_on_the_unit_of_money(size, cost):
    trial = Trial.from_request({"lattice": PAPER | {"spot": size, "strike": size, "cost": cost}})
    answer = float_pricer.answer(trial.request)
    assert_matches(trial, answer)
    with pytest.raises(AssertionError, match="wrong price"):
        assert_matches(trial, answer | {"ask": answer["ask"] * (1 + 1e-6)})
