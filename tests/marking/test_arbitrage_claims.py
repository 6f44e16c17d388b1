"""Answers to "find the arbitrage", on a market where they are worked out by hand."""

from pathlib import Path

import pytest

import exactprice as ep
from exactprice.marking import judge

# Bought at the root for 10, a share sells for 12 at u. At d it would lose, but then makes 10 or 13.
# At d it costs 11, which dd does not repay. Selling never works, and at u nothing does.
NODES = {
    "root": {"bid": 9, "ask": 10},
    "u": {"price": 12, "cash": 1},
    "d": {"bid": 8, "ask": 11},
    "uu": {"price": 16},
    "ud": {"price": 11},
    "du": {"price": 13},
    "dd": {"price": 10},
}


@pytest.mark.parametrize(
    ("answers", "expected"),
    [
        (["root", "buy", ["u", "du", "dd"], 3], "correct correct correct correct"),
        (["root", "Long", "uu, ud, du, dd", "6.0"], "correct correct correct correct"),
        (["root", "buy", ["u", "du", "dd"], 6], "correct correct correct wrong"),
        (["root", "buy", ["u", "d"], 2], "correct correct invalid carried"),
        (["root", "buy", ["u", "du"], 3], "correct correct invalid carried"),
        (["root", "sell", ["u", "d"], -2], "correct wrong invalid wrong"),
        (["d", "buy", ["du", "dd"], 2], "wrong correct invalid carried"),
        (["u", "sell", ["uu", "ud"], 1], "wrong wrong invalid carried"),
        (["uu", "buy", ["uu"], 0], "wrong correct invalid wrong"),
        (["", "borrow", ["u", "du", "dd"], ""], "blank unreadable unreadable blank"),
    ],
)
def test_any_arbitrage_passes_and_nothing_else_does(answers, expected):
    claims = {"arbitrage": dict(zip(["open", "trade", "close", "gain"], answers, strict=True))}
    verdicts = judge(ep.Case(nodes=NODES), claims)
    assert [verdict.status.split()[0] for verdict in verdicts] == expected.split()


def test_a_market_with_none_has_no_right_answer():
    for node in ep.load("clinical").tree.nodes:
        (verdict,) = judge("clinical", {"arbitrage": {"open": node}})
        assert verdict.is_false and "or anywhere" in verdict.detail


def test_check_marks_an_arbitrage_but_still_refuses_a_price(cli, write):
    answers = write('[claims.arbitrage]\nopen = "root"\ntrade = "buy"\nclose = ["u", "d"]')
    assert cli("check", "arbitrage", answers).status == 0
    status, _, err = cli("check", "arbitrage", write("ask = 1"))
    assert status == 2 and "the market has an arbitrage" in err


def test_a_stored_answer_still_opens():
    verdicts = ep.check(Path(__file__).parents[1] / "stored" / "arbitrage-claims-1.toml")
    assert [verdict.status for verdict in verdicts] == ["correct"] * 4
