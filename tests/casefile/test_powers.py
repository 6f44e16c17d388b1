"""`^+` and `^-` are parts or the start of a power, and are never silently taken for the other."""

import pytest
from gmpy2 import mpq

import exactprice as ep
from exactprice.casefile.expression import parse, parse_condition

NAMES = {"K": mpq(100), "N": mpq(2), "n": mpq(2), "r": mpq(1, 4)}


def value(text):
    return parse(text, NAMES, ["S"]).evaluate({"S": mpq(105)})


@pytest.mark.parametrize(
    "text, expected",
    [
        ("(S - K)^+ N", 10),
        ("(S - K)^+ 3", 15),
        ("(S - K)^+ (N + 1)", 15),
        ("(S - K)^+ max(N, 3)", 15),
        ("(S - K)**+ N", 10),
        ("-(S - K)^+ 3", -15),
        ("(K - S)^+ N", 0),
        ("(K - 95)^+ N", 10),
        ("(S - K)^{+}N", 10),
        ("(S − K)⁺N", 10),
        ("(S − K)⁺3", 15),
        ("(S − K)₊ N", 10),
        ("(K − S)⁻N", 10),
        ("(K - S)^- * N", 10),
        ("(S - K)^+ - 2", 3),
        ("(S - K)ⁿ", 25),
        ("(1 + r)⁻ⁿ", "16/25"),
        ("(1 + r)⁻²", "16/25"),
        ("2⁺³", 8),
        ("1 ³⁄₄", "7/4"),
        ("(1 + r)^-N", "16/25"),
        ("(1 + r)^- N", "16/25"),
        ("(1 - r)^-2", "16/9"),
        ("(S/K)^-1", "20/21"),
        ("10^+3", 1000),
        ("N^2K", 400),
        ("N^-1 K", 50),
    ],
)
def test_what_has_one_reading(text, expected):
    assert value(text) == mpq(expected)


@pytest.mark.parametrize(
    "text",
    [
        "(S - K)^+N",
        "(S - K)^+(N)",
        "(S - K)^ + N",
        "(K - S)^- N",
        "(K - S)^-N",
        "(K - 105)^- 2",
        "e^-0.05N",
        "e^-r(N - 1)",
        "(1 + r)^-2N",
        "(S - K)⁺²",
        "(S - K)⁺ⁿ",
        "√4N",
        "√1/4",
    ],
)
def test_what_has_two_readings_is_refused(text):
    with pytest.raises(ep.InputError, match="two ways"):
        value(text)


@pytest.mark.parametrize(
    "text, meant",
    [
        ("|K - S|", "abs(K - S)"),
        ("2|K - S|N", "2 * abs(K - S) * N"),
        ("||K - S| - 50| - |N|", "abs(abs(K - S) - 50) - abs(N)"),
        ("|(N|K - S|) - 70|", "abs(N * abs(K - S) - 70)"),
        ("exp(0.3√2)", "exp(0.3 * sqrt(2))"),
        ("√(1/4)N", "sqrt(1/4) * N"),
    ],
)
def test_bars_and_roots(text, meant):
    assert value(text) == value(meant)


def test_a_condition_is_one_or_zero():
    inside = parse_condition("90 < S <= K or S == 0", NAMES, ["S"])
    assert [inside.evaluate({"S": mpq(S)}) for S in (0, 90, 100, 101)] == [1, 0, 1, 0]
    with pytest.raises(ep.InputError, match="needs a comparison"):
        parse_condition("87")
