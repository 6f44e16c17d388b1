"""Marking. The right answers for the clinical example are in the paper."""

import json
from random import Random

import pytest

import exactprice as ep
from exactprice.market import label
from exactprice.marking import Status
from exactprice.oracle.random_markets import random_market
from tests.random_lattices import random_lattice

CORRECT, WRONG, CARRIED = Status.CORRECT, Status.WRONG, Status.CARRIED_FORWARD
INVALID, NOT_OPTIMAL = Status.INVALID, Status.NOT_OPTIMAL
HELD = [-3, "3/4"]


def statuses(claims, case="clinical"):
    return [verdict.status for verdict in ep.check(case, claims)]


@pytest.mark.parametrize(
    "written, status, remark",
    [
        ("260/21", CORRECT, ""),
        ("12 8/21", CORRECT, ""),
        ("12.381", CORRECT, ""),
        ("12.4", CORRECT, ""),
        ("1.238e1", CORRECT, ""),
        ("1238.1%", CORRECT, ""),
        ("12.3810", CORRECT, ""),
        ("12.38100", WRONG, "is not the ask"),
        ("12.380", WRONG, "truncation"),
        ("12.3", WRONG, "12.4"),
        (12, WRONG, "260/21"),
        ("619/50", WRONG, "is not the ask"),
    ],
)
def test_fractions_are_equal_and_decimals_are_roundings(written, status, remark):
    case = ep.load("physical-or-cash", {"option.settlement": "cash"})
    (verdict,) = ep.check(case, {"ask": written})
    assert verdict.status is status
    assert remark in verdict.detail


def test_trailing_zeros_survive_a_file(cli, write):
    assert cli("check", "random-rates", write("ask = 1.00")).status == 0
    assert cli("check", "random-rates", "--claims", write("[claims]\nask = 1.000")).status == 1


def test_irrational_prices(cli):
    assert statuses({"ask": "4.48846", "bid": "4.48845"}, "hull-put") == [CORRECT, WRONG]
    exactly_five = ["--set", "model.cost=2%", "--set", "claims.ask=9.2537", "--set", "claims.bid=5"]
    assert cli("check", "bull-binomial", *exactly_five).status == 0


def test_an_irrational_price_in_closed_form():
    """One step of a put at the money: the down move's probability times its discounted payoff."""
    case = ep.load("hull-put", {"model.steps": 1, "model.maturity": 1})
    price = "(e^0.4 - e^0.1)/(e^0.4 - e^-0.4) * (50 - 50 * e^-0.4) * e^-0.1"
    assert statuses({"ask": price, "bid": f"{price} + 10^-200"}, case) == [CORRECT, WRONG]


@pytest.mark.parametrize(
    "case, claim, mistake",
    [
        ("clinical", {"ask": "18/5"}, "pure stopping times only"),
        ("clinical", {"ask": "6/5"}, "bid and ask swapped"),
        ("nonconvex-buyer", {"bid": "15/11"}, "the buyer's functions made convex"),
        ("snell-envelope", {"ask": "24/25"}, "no early exercise"),
        ("snell-envelope", {"ask": "7/4"}, "no discounting"),
        ("physical-or-cash", {"ask": 10}, "mid prices, with no spread"),
        ("physical-or-cash", {"ask": "260/21"}, "cash for physical settlement"),
        ("physical-or-cash", {"ask": "372/25"}, "cost at step 0"),  # 24·(126 − 95)/(126 − 76)
        ("hull-put", {"bid": "4.319"}, "no early exercise"),
    ],
)
def test_a_usual_mistake_is_named(case, claim, mistake):
    (verdict,) = ep.check(case, claim)
    assert verdict.status is WRONG
    assert mistake in verdict.mistakes


def test_an_arbitrary_wrong_price_gets_no_diagnosis():
    assert ep.check("clinical", {"ask": "17/3"})[0].mistakes == ()


@pytest.mark.parametrize(
    "letter, written, status",
    [
        ("z", "max(3 - 8y, 9 - 16y)", CORRECT),
        ("z", "9 − 16*y if y <= 3/4 else 3 - 8 y", CORRECT),
        ("z", "-3 + 16(y - 3/4)^- - 8(y - 3/4)^+", CORRECT),
        ("z", "6 - 12y + 4 abs(y - 0.75)", CORRECT),
        ("z", {"points": [[0, 9], ["3/4", -3]], "slopes": [-16, -8]}, CORRECT),
        ("z", {"points": [["0.8", -3]], "slopes": [-16, -8]}, CORRECT),
        ("z", {"points": [["0.80", -3]], "slopes": [-16, -8]}, WRONG),
        ("z", "9 - 16y if y <= 1 else 3 - 8y", WRONG),
        ("z", "max(3 - 8y, 9 - 16y, y - 1000000)", WRONG),
        ("z", "min(3 - 8y, 9 - 16y)", WRONG),
        ("z", "-inf", WRONG),
        ("z", "max{3 - 8y, 9 - 16y}", CORRECT),
        ("z", "9 - 16y if y <= 3/4, 3 - 8y if y >= 3/4", CORRECT),
        ("Z", "3/4x - 3 on [8, 16]", CORRECT),
        ("Z", [[16, 9], [8, 3], [12, 6]], CORRECT),
        ("Z", "3x/4 - 3 on [10, 16]", WRONG),
        ("Z", [[8, 3], [12, 3], [16, 9]], WRONG),
        ("Z", "-inf", WRONG),
    ],
)
def test_functions(letter, written, status):
    assert statuses({"seller": {letter: {"u": written}}}) == [status]


@pytest.mark.parametrize(
    "price, written, status",
    [
        ("3.04", "3.0 - 3.0y", CORRECT),
        ("3.04", "3 - 3.0y", WRONG),
        ("3.04", "3.00 - 3.0y", WRONG),
        ("3.04", {"points": [[0, "3.0"]], "slopes": [-3, -3]}, WRONG),
        ("3.004", "3.0 - 3.00y", CORRECT),
    ],
)
def test_each_decimal_in_a_function_has_its_own_places(price, written, status):
    nodes = {"root": {"price": price, "cash": price}, "u": {"price": 4}, "d": {"price": 2}}
    assert statuses({"seller": {"u": {"root": written}}}, {"nodes": nodes}) == [status]


def test_rounding_may_hide_a_narrow_piece():
    claim = "max(2.31 - 10.30y, 3.59 - 8.63y, 3.63 - 8.58y)"
    assert statuses({"seller": {"z": {"d": claim}}}, random_lattice(614)) == [CORRECT]


def test_the_first_wrong_step_and_what_follows_from_it():
    """Forgetting to exercise at u makes the rest of the working wrong, but consistently so."""
    working = {
        "w": {"u": "max(9 - 16y, -10y)", "root": "max(9 - 16y, -6y)"},
        "z": {"u": "max(9 - 16y, -10y)", "root": "18/5 - 10y"},
        "u": {"root": "1 - 10y"},
    }
    verdicts = {v.subject: v for v in ep.check("clinical", {"seller": working, "ask": "18/5"})}
    assert [(s, v.status, v.is_first_error) for s, v in verdicts.items()] == [
        ("seller w at u", CORRECT, False),
        ("seller z at u", WRONG, True),
        ("seller u at root", WRONG, False),
        ("seller w at root", CARRIED, False),
        ("seller z at root", CARRIED, False),
        ("ask", CARRIED, False),
    ]
    assert verdicts["seller z at u"].detail == (
        "At y = 1 yours is -7, not -5. The right function is max(9 - 16y, 3 - 8y)."
    )


@pytest.mark.parametrize(
    "party, working, expected, remark",
    [
        ("seller", {"hedge": {"u": HELD}}, [CORRECT], ""),
        ("seller", {"hedge": {"u": HELD, "du": ["3/2", 0]}}, [CORRECT], ""),
        ("seller", {"hedge": {"root": [9, 0]}}, [NOT_OPTIMAL], "costs 9, but the ask is 9/2"),
        (
            "seller",
            {"hedge": {"u": ["-27/5", "9/10"]}},
            [INVALID],
            "at u: the seller must be solvent",
        ),
        ("seller", {"hedge": {"root": [4, 0], "u": HELD}}, [INVALID], "short by 1/2"),
        ("seller", {"chi": {"u": "3/4"}}, [CORRECT], ""),
        ("seller", {"chi": {"u": "3/4", "d": "1/3"}}, [CORRECT], ""),
        ("seller", {"chi": {"u": "1/2"}}, [NOT_OPTIMAL], "is 4,"),
        ("seller", {"tau": 2}, [NOT_OPTIMAL], "18/5"),
        ("seller", {"chi": {"u": "3/4", "uu": "1/2"}}, [INVALID], "off by 1/4"),
        (
            "seller",
            {"chi": {"u": "3/4"}, "P": {"u": 1, "uu": 1}, "S": {"u": 9}},
            [CORRECT, INVALID],
            "3/4",
        ),
        (
            "seller",
            {"chi": {"u": "3/4"}, "P": {"u": "2/5", "uu": "2/5", "du": "1/5"}, "S": {"u": 16}},
            [CORRECT, NOT_OPTIMAL],
            "9/5",
        ),
        (
            "seller",
            {"tau": 2, "P": {"u": "2/5", "uu": "2/5", "du": "1/5"}},
            [NOT_OPTIMAL, CARRIED],
            "",
        ),
        ("buyer", {"hedge": {"u": ["9/5", "-3/10"]}}, [CORRECT], ""),
        ("buyer", {"hedge": {"root": [0, 0]}, "tau": 0}, [NOT_OPTIMAL, NOT_OPTIMAL], ""),
        ("buyer", {"hedge": {"root": [-2, 0]}}, [INVALID], "short by 2"),
        ("buyer", {"tau": ["u", "du", "dd"]}, [CORRECT], ""),
        ("buyer", {"tau": ["u"]}, [INVALID], "at du"),
        ("buyer", {"tau": 1, "P": {"u": "2/3"}, "S": {"u": 12}}, [CORRECT, NOT_OPTIMAL], "is 2,"),
    ],
)
def test_processes_are_judged_by_the_definitions(party, working, expected, remark):
    verdicts = ep.check("clinical", {party: working})
    assert [verdict.status for verdict in verdicts] == expected
    assert remark in verdicts[-1].detail


def test_a_path_with_no_stop_lapses():
    assert statuses({"buyer": {"tau": "d, ud"}}, "snell-envelope") == [CORRECT]
    assert "lapses" in ep.check("snell-envelope", {"buyer": {"tau": 2}})[0].detail


def test_the_librarys_own_hedge_can_be_claimed():
    assert statuses({"seller": {"hedge": ep.solve("clinical").seller_hedge()}}) == [CORRECT]


def test_a_claims_file_may_follow_a_flag(cli, write):
    assert cli("check", "payoff-formula", "--set", "c=5", write("ask = 6")).status == 0


def test_decimals_in_a_process_are_roundings():
    def judged(chi):
        return statuses({"seller": {"chi": chi, "P": {"mu": 1}, "S": {"m": 8}}}, "mixed-stopping")

    assert judged({"m": "0.667", "mu": "0.33"}) == [CORRECT, CORRECT]
    working = {"chi": {"u": "0.8"}, "P": {"u": 1, "uu": 1}, "S": {"u": 9}}
    assert statuses({"seller": working}) == [CORRECT, INVALID]
    assert CORRECT not in judged({"m": "0.666"})


@pytest.mark.parametrize(
    "claims, message",
    [
        ({}, "nothing to check"),
        ({"ask": ""}, "nothing to check"),
        ({"aks": 1}, "Did you mean 'ask'"),
        ({"buyer": {"Z": {"u": "0 at 1"}}}, "unknown key"),
        ({"seller": {"z": {"u": "y*y"}}}, "piecewise linear"),
        ({"seller": {"z": {"u": "7 if y == 1 else y"}}}, "stray value"),
        ({"seller": {"Z": {"u": "3"}}}, "needs its domain"),
        ({"seller": {"z": "y"}}, "expected a table"),
        ({"seller": {"P": {"u": 1}}}, "Give chi"),
        ({"seller": {"chi": {"u": 1}, "P": {"u": 1}}}, "S is needed at 'u'"),
        ({"seller": {"hedge": {"u": 1}}}, "pair"),
    ],
)
def test_unusable_claims(claims, message):
    with pytest.raises(ep.InputError, match=message):
        ep.check("clinical", claims)


@pytest.mark.parametrize("seed", range(25))
def test_whatever_a_report_says_can_be_claimed(seed):
    case = random_market(Random(seed))
    report, solution = json.loads(ep.Report(case).render("json")), ep.solve(case)
    claims = {}
    for party, letters in ("seller", "uwvzUWVZ"), ("buyer", "uwvz"):
        rows = {label(solution.tree, tuple(row["path"])): row[party] for row in report["paths"]}
        claims[party] = {x: {n["name"]: n[party][x] for n in report["nodes"]} for x in letters}
        claims[party]["hedge"] = {path: [at["cash"], at["shares"]] for path, at in rows.items()}
        for key in ("chi", "P", "S") if party == "seller" else ("P", "S"):
            claims[party][key] = {path: at[key] for path, at in rows.items()}
    claims["buyer"]["tau"] = [path for path, at in rows.items() if at["stop"]]
    claims["buyer"]["v"] = {name: str(at.v) for name, at in solution.buyer.items()}
    claims["seller"]["W"] = {name: str(at.w) for name, at in solution.dual.items()}
    assert set(statuses(claims, case)) == {CORRECT}
