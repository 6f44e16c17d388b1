"""A function is correct if some reading of its decimals is the answer, and wrong if none is."""

import pytest

import exactprice as ep
from exactprice.marking import Status

CORRECT, ROUNDED, WRONG = Status.CORRECT, Status.ROUNDED, Status.WRONG


def verdict(party, letter, node, written, case="clinical", **more):
    (only,) = ep.check(case, {party: {letter: {node: written}}, **more})
    return only


def one_step(cash, bid, ask=None, shares=0):
    """The seller's u at the root has its corner at (shares, cash), and the slopes −ask and −bid."""
    root = {"bid": bid, "ask": ask or bid, "cash": cash, "shares": shares}
    return {"nodes": {"root": root, "u": {"price": 99}, "d": {"price": 1}}}


@pytest.mark.parametrize(
    "party, letter, node, written",
    [
        ("seller", "Z", "root", "9 1/2 at 10"),
        ("seller", "Z", "root", "9/2 at 10 1/2"),
        ("seller", "z", "root", "9½ - 10y"),
        ("seller", "z", "root", "9½ - 10.0y"),
        ("seller", "z", "u", "9 - 16y if y <= 1 3/4 else 3 - 8y"),
        ("seller", "z", "u", "9.0 - 16.0y if y <= 0.76 else 3.0 - 8.0y"),
        ("seller", "z", "u", "9 - 16y if y <= 3/4, 3 - 8y if y >= 0"),
        ("seller", "z", "u", "9.0 - 16y if y <= 0.75, 3.0 - 8y if y >= 0.74"),
        ("seller", "z", "u", "9 - 16y if y <= 3/4, 3 - 8y if y >= 3/4, 0 if y > 5"),
        ("seller", "z", "u", "9 - 16y if y <= 3/4, 3 - 8y if y >= 1"),
        ("seller", "z", "u", "max(9.0 - 16.0y, 3.0 - 8.0y, 6.2 - 12.0y)"),
        ("seller", "z", "u", "-3.01 + 16(y - 0.75)^- - 8(y - 0.75)^+"),
        ("seller", "U", "u", "3 if x < 16 else 100 on [8, 16]"),
        ("seller", "U", "u", "3 if x < 16.0 else 100 on [8, 16.0]"),
        ("seller", "U", "u", "3 if x > 8 else 100 on [8, 16]"),
        ("seller", "U", "u", "100 if x == 12 else 3.0 on [8, 16]"),
        ("seller", "Z", "u", "-3.01 + 0.75x on [8, 16]"),
        ("seller", "Z", "u", "inf"),
        ("seller", "z", "root", {"points": [["0.00", "4.51"]], "slopes": [-10, -10]}),
        ("buyer", "z", "root", "-2 3/5 - 10y"),
    ],
)
def test_wrong_functions(party, letter, node, written):
    assert verdict(party, letter, node, written).status is WRONG


@pytest.mark.parametrize(
    "written",
    [
        "max(6.44 - 12.33y, 6.00 - 11.67y)",
        "max(~6.4444 - (~12.333)y, 6 - (35/3)y)",
        "6.44 - 12.33y if y <= 0.67 else 6.00 - 11.67y",
        "6.44 - 12.33y if y < 0.667, 6 - 11.7y if 0.67 < y",
        "{6.44 - 12.33y for y <= 0.67; 6.00 - 11.67y otherwise}",
        "-1.78 + 12.33(y - 0.67)^- - 11.67(y - 0.67)^+",
        "-1.78 + (0.67 - y)^+ 12.33 - (y - 0.67)⁺11.67",
        "6.22 - 12.00y + 0.33 abs(y - 0.67)",
        "max(12.89 - 24.67y, 12.00 - 23.33y)/2.0",
        "max(6.44 - 12.33y, 6.00 - 11.67y, 6.23 - 12.01y)",
        {"points": [["0.67", "-1.78"]], "slopes": ["-12.33", "-11.67"]},
        {"points": [["0.67", "-1.78"], [0, "6.44"]], "slopes": ["-12.33", "-11.67"]},
    ],
)
def test_one_function_in_many_notations(written):
    case = one_step("-16/9", "35/3", "37/3", shares="2/3")
    assert verdict("seller", "u", "root", written, case).status is CORRECT


@pytest.mark.parametrize(
    "cash, price, written, status",
    [
        ("3/2", "37/3", "1 1/2 - 12.33y", CORRECT),
        ("3/2", "37/3", "1½ - 12.34y", WRONG),
        ("-1/500", 12, "0.00 - 12y", CORRECT),
        ("-1/500", 12, "0.000 - 12y", WRONG),
        ("-1/500", 12, "-12.0y", WRONG),
        ("1/3", "10/3", "0.33 - y/0.30", CORRECT),
        ("exp(1)", "sqrt(2)", "e - sqrt(2)y", CORRECT),
        ("exp(1)", "sqrt(2)", "2.718 - 1.414y", CORRECT),
        ("exp(1)", "sqrt(2)", "2.718 - (707/500)y", WRONG),
        ("10/3", "10/3", "3.33(1 - y)", CORRECT),
        ("3.332", "10/3", "3.33(1 - y)", WRONG),  # one decimal cannot stand for two numbers
    ],
)
def test_lines(cash, price, written, status):
    assert verdict("seller", "u", "root", written, one_step(cash, price)).status is status


def test_roundings_that_must_make_up_for_each_other_are_not_correct():
    statuses = [
        verdict("seller", "Z", "root", f"{intercept} + 0.75x at 10").status
        for intercept in ("-3.00", "-3.02", "-3.06")
    ]
    assert statuses == [CORRECT, ROUNDED, WRONG]


def test_a_piece_too_slight_to_show_may_be_dropped():
    case = one_step(3, "10.001", "10.002")
    assert verdict("seller", "u", "root", "3.00 - 10.00y", case).status is ROUNDED
    assert (
        verdict("seller", "u", "root", "3.000 - 10.001y", one_step(3, "10.001", "10.01")).status
        is WRONG
    )


@pytest.mark.parametrize("domain", ["for 8 <= x <= 16", ", x in [8, 16]", "for x in [8.0, 16.0]"])
def test_ways_to_give_a_domain(domain):
    assert verdict("seller", "Z", "u", f"Z(x) = 3/4x - 3 {domain}").status is CORRECT
    assert verdict("seller", "Z", "u", f"3/4x - 3 {domain.replace('8', '9')}").status is WRONG


def test_a_dual_function_may_be_given_piece_by_piece():
    assert (
        verdict("seller", "Z", "u", "3x/4 - 3 on [8, 12], 0.75x - 3 on [12, 16]").status is CORRECT
    )
    assert verdict("seller", "Z", "u", "3x/4 - 3 on [8, 11], 0.75x - 3 on [12, 16]").status is WRONG


@pytest.mark.parametrize(
    "cash, written, status",
    [
        ("120.3", "1.20e2", 0),
        ("120.6", "1.20e2", 1),
        ("120.3", "120", 1),
        ("1e-9", "0.0000000", 0),
        ("1e-7", "0.0000000", 1),
        ("1e-9", "0e5", 1),
    ],
)
def test_an_unquoted_decimal_keeps_its_places(cli, write, cash, written, status):
    nodes = f'root = {{ price = 2, cash = "{cash}" }}\nu = {{ price = 2 }}'
    assert cli("check", write(f"[nodes]\n{nodes}\n[claims]\nask = {written}")).status == status


@pytest.mark.parametrize(
    "letter, written, detail",
    [
        ("Z", "3.77 at 38.82", "Yours is at 38.82, but it belongs at 10.00."),
        ("Z", "4.40 at 10.00", "At x = 10 yours is 4.40, not 4.50."),
        ("z", "4.5 - 10y if y < 1, 5 - 10y if y > 0", "your cases disagree"),
        ("z", "4.5 - 10y if y < 1", "None of your cases covers"),
    ],
)
def test_the_answer_is_in_the_persons_own_decimals(letter, written, detail):
    found = verdict("seller", letter, "root", written)
    assert detail in found.detail
    assert "/" not in found.detail
    assert "4.5" not in found.written(reveal=False) or "cases" in detail
