"""The checker accepts genuine certificates, and refuses a forgery aimed at each rule."""

import ast
import copy
import hashlib
import io
import json
import os
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from itertools import combinations, groupby, pairwise
from math import inf
from pathlib import Path
from random import Random

import pytest
from gmpy2 import mpq

import exactprice as ep
from exactprice.market.node import Node, Portfolio
from exactprice.market.tree import Tree
from exactprice.oracle.random_markets import Shape, random_market
from exactprice.verify import checker
from exactprice.verify.certificate import certify
from tests import second_opinion
from tests.random_lattices import random_lattice

TINY = Fraction(1, 10**30)
CLINICAL = certify("clinical")


# A forger. It tells one lie and works out everything else honestly, so that only one rule can
# catch it. A function is a list of (slope, intercept), or ±inf.


def crossing(f, g):
    return Fraction(g[1] - f[1], f[0] - g[0])


def line_at(function, y):
    return function[sum(crossing(f, g) < y for f, g in pairwise(function))]


def value(function, y):
    if isinstance(function, float):
        return function
    slope, intercept = line_at(function, y)
    return slope * y + intercept


def envelope(choose, functions):
    lines = {line for f in functions if isinstance(f, list) for line in f}
    cuts = sorted(
        {Fraction(0), *(crossing(f, g) for f, g in combinations(lines, 2) if f[0] != g[0])}
    )
    chosen = []
    for left, right in pairwise([cuts[0] - 1, *cuts, cuts[-1] + 1]):
        y = (left + right) / 2
        best = choose(functions, key=lambda f, y=y: value(f, y))
        if isinstance(best, float):
            return best
        chosen.append(line_at(best, y))
    return [line for line, _ in groupby(chosen)]


def forge(nodes, side=None, at=None, **lies):
    """A certificate in which `lies` replace one side's w, v, targets or z at one node."""
    document = {**CLINICAL, "nodes": nodes}
    for working, sign, price in [("seller", 1, "ask"), ("buyer", -1, "bid")]:
        entries = {}
        for node in reversed(nodes):
            told = lies if (working, node["name"]) == (side, at) else {}
            entries[node["name"]] = work_out(node, sign, entries, told)
        start = sign * value(entries[nodes[0]["name"]]["z"], 0)
        document[price] = "0" if abs(start) == inf else str(start)
        document[working] = as_text(entries)
    return document


def work_out(node, sign, entries, told):
    bid, ask = Fraction(node["bid"]), Fraction(node["ask"])

    def trade(cash, shares):
        return [(-quote, cash + quote * shares) for quote in dict.fromkeys([ask, bid])]

    u = trade(*(sign * Fraction(x) for x in node["payoff"])) if node["payoff"] else -sign * inf
    if not node["next"]:
        return {"z": told.get("z", u)}
    v = w = told.get("w", envelope(max, [entries[name]["z"] for name in node["next"]]))
    targets = []
    if isinstance(w, list):
        targets = told.get("targets", [crossing(f, g) for f, g in pairwise(w)])
        v = envelope(min, [w, *(trade(value(w, x), x) for x in targets)])
        v = -inf if w[0][0] > -bid or w[-1][0] < -ask else v
    v = told.get("v", v)
    z = told.get("z", envelope(max if sign > 0 else min, [v, u]))
    return {"w": w, "v": v, "targets": targets, "z": z}


def as_text(item):
    if isinstance(item, dict):
        return {key: as_text(part) for key, part in item.items()}
    return [as_text(part) for part in item] if isinstance(item, list | tuple) else str(item)


def node(name, bid, ask, cash, *following):
    payoff = None if cash is None else [str(cash), "0"]
    return {"name": name, "bid": str(bid), "ask": str(ask), "payoff": payoff, "next": [*following]}


def one_step(bid, ask, now=0, up=4, down=0):
    return [node("root", bid, ask, now, "u", "d"), node("u", 12, 12, up), node("d", 8, 8, down)]


def edited(*path_and_value, document=CLINICAL):
    *path, key, new = path_and_value
    document = parent = copy.deepcopy(document)
    for step in path:
        parent = parent[step]
    if new is ...:
        del parent[key]
    else:
        parent[key] = new
    return document


def broken_rules(document):
    pattern = r"rule '(\w+)' fails for (?:the )?(.+?) at node '(.*?)': "
    return [re.match(pattern, defect).groups() for defect in checker.defects(document)]


@pytest.fixture
def run(write, capsys):
    def run_checker(document):
        data = document if isinstance(document, bytes) else json.dumps(document)
        return checker.main([str(write(data, "proof.json"))]), *capsys.readouterr()

    return run_checker


# Genuine certificates.


@pytest.mark.parametrize("seed", range(60))
def test_a_random_market_is_proven(seed):
    document = certify(random_market(Random(seed)))
    assert checker.verify(document).endswith(f"ask = {document['ask']}\n  bid = {document['bid']}")


@pytest.mark.parametrize("seed", range(30))
def test_a_random_lattice_is_proven(seed):
    assert "Proven" in checker.verify(certify(random_lattice(seed)))


def test_a_stand_in_is_proven_and_labelled():
    model = {"spot": 100, "volatility": "20%", "maturity": "1/4", "continuous_rate": "10%"}
    statement = checker.verify(certify(ep.binomial(ep.put(100), steps=12, cost="0.5%", **model)))
    assert "stand-in" in statement
    assert re.search(r"ask = \d+\.\.\.\d+/\d+\.\.\.\d+ \(shortened; about \d\.\d+\)", statement)
    assert "'root'" not in statement


def test_the_statement_for_the_papers_example(run):
    status, out, err = run(CLINICAL)
    assert (status, err) == (0, "")
    assert "Title (a label, not checked): 'Two-step clinical example'" in out
    assert "7 nodes, 2 steps" in out
    assert "'u': bid 8, ask 16, payoff (3, 0), next 'uu' 'ud'" in out
    assert "stand-in" not in out
    assert out.endswith("ask = 9/2\n  bid = 6/5\n")


def test_the_hash_is_of_the_canonical_market_alone():
    canonical = '[["r","9","19/2",null,["\\u03b1"]],["\\u03b1","9","9",["0","0"],[]]]'
    nodes = [node("r", "009", "38/04", None, "α"), node("α", "9/1", 9, "-0")]
    assert hashlib.sha256(canonical.encode()).hexdigest() in checker.verify(forge(nodes))


TREE = CLINICAL["nodes"]
BARRED_AT_THE_END = one_step(9, 11, up=None, down=None)
HONEST = {
    "the paper's example": TREE,
    "one node": [node("root", 9, 11, 1)],
    "barred at the end": BARRED_AT_THE_END,
    "quotes on the edge of arbitrage, above": one_step(12, 13),
    "quotes on the edge of arbitrage, below": one_step(7, 8),
}


@pytest.mark.parametrize("name", HONEST)
def test_the_forger_is_believed_when_it_tells_no_lie(name):
    assert broken_rules(forge(HONEST[name])) == []


@pytest.mark.parametrize("quote", [7, 13])
def test_an_unbounded_trade_is_accepted_but_an_infinite_price_is_not(quote):
    document = forge(one_step(quote, quote))
    assert document["seller"]["root"]["v"] == "-inf"
    assert broken_rules(document) == [("price", "buyer", "root")]


# Forgeries.


def lie(rule, side, at, nodes=TREE, **lies):
    return forge(nodes, side, at, **lies), (rule, side, at)


def bad_market(at, nodes):
    return forge(nodes), ("market", "both sides", at)


def bad_listing(at, nodes):
    return edited("nodes", nodes), ("market", "both sides", at)


def bad_shape(side, at, letter, lines):
    return edited(side, at, letter, as_text(lines)), ("shape", side, at)


def bad_price(side, key, price):
    return edited(key, str(price)), ("price", side, "root")


WIDE = one_step(1, 20)
FORGERIES = {
    "repeated name": bad_listing("dd", [*TREE, TREE[-1]]),
    "zero bid": bad_market("root", one_step(0, 11)),
    "negative bid": bad_market("root", one_step(-1, 11)),
    "bid above ask": bad_market("root", one_step(10 + TINY, 10)),
    "unknown successor": bad_listing("d", TREE[:-1]),
    "successor listed first": bad_listing("uu", [TREE[0], TREE[3], *TREE[1:3], *TREE[4:]]),
    "cycle": bad_listing("dd", [*TREE[:-1], node("dd", 4, 4, 0, "root")]),
    "own successor": bad_listing("dd", [*TREE[:-1], node("dd", 4, 4, 0, "dd")]),
    "unreachable node": bad_market("stray", [*TREE, node("stray", 1, 1, 0)]),
    "short path": bad_market("uu", [*TREE[:2], node("d", 6, 6, 0), *TREE[3:5]]),
    "short cut": bad_market("u", [node("root", 10, 10, 0, "u", "d", "ud"), *TREE[1:]]),
    "repeated line": bad_shape("seller", "dd", "z", [(-4, 0), (-4, 0)]),
    "parallel lines": bad_shape("buyer", "d", "v", [(-6, 0), (-6, 1)]),
    "line of no width": bad_shape("seller", "d", "w", [(-10, 0), (-7, 0), (-4, 0)]),
    "breakpoints out of order": bad_shape("buyer", "d", "w", [(-10, 0), (-7, -1), (-4, 0)]),
    "last payoff understated": lie("last", "seller", "uu", z=[(-16, 9 - TINY)]),
    "last payoff overstated": lie("last", "buyer", "uu", z=[(-16, -9 - TINY)]),
    "last slope wrong": lie("last", "seller", "dd", z=[(-4 - TINY, 0)]),
    "last node treated as barred": lie("last", "seller", "uu", z=-inf),
    "barred last node exercised": lie("last", "buyer", "u", one_step(9, 11, up=None), z=[(-12, 0)]),
    "barred with the wrong sign": lie("last", "buyer", "u", BARRED_AT_THE_END, z=-inf),
    "successor ignored on the left": lie("successors", "seller", "u", w=[(-10, 0)]),
    "successor ignored on the right": lie("successors", "seller", "u", w=[(-16, 9)]),
    "successor ignored in the left tail alone": lie("successors", "seller", "d", w=[(-4, 0)]),
    "w too high": lie("successors", "seller", "d", w=[(-10, TINY), (-4, TINY)]),
    "w too low": lie("successors", "buyer", "d", w=[(-10, -TINY), (-4, -TINY)]),
    "w wrong only far to the left": lie(
        "successors", "seller", "d", w=[(-11, -(10**40)), (-10, 0), (-4, 0)]
    ),
    "w skips a middle piece": lie("successors", "seller", "root", w=[(-16, 9), (-6, 0)]),
    "w is the minimum": lie("successors", "buyer", "root", WIDE, w=[(-8, 0), (-12, -4)]),
    "w convexified": lie("successors", "buyer", "root", w=[(-16, -9), (-6, 0)]),
    "w infinite": lie("successors", "buyer", "d", w=inf),
    "w minus infinite": lie("successors", "seller", "d", w=-inf),
    "barred successor ignored": lie(
        "successors", "buyer", "root", one_step(8, 11, up=None), w=[(-8, 0)]
    ),
    "w finite with no cause": lie("successors", "seller", "root", BARRED_AT_THE_END, w=[(-9, 0)]),
    "buying overlooked": lie("slopes", "seller", "root", one_step(8, 12 - TINY), targets=[]),
    "selling overlooked": lie("slopes", "buyer", "root", one_step(8 + TINY, 12), targets=[]),
    "v too low": lie("trades", "seller", "root", v=[(-10, Fraction(9, 2) - TINY)]),
    "v too high": lie("trades", "seller", "root", v=[(-10, Fraction(9, 2) + TINY)]),
    "v above w": lie("trades", "seller", "root", WIDE, targets=[0], v=[(-20, 4), (-1, 4)]),
    "target missing": lie("trades", "seller", "d", targets=[], v=[(-6, 0)]),
    "target wrong": lie("trades", "buyer", "d", targets=[TINY], v=[(-6, 0)]),
    "better target unused": lie("trades", "seller", "d", targets=[0, 1], v=[(-6, 2)]),
    "v finite though w is inf": lie("trades", "buyer", "root", BARRED_AT_THE_END, v=[(-9, -5)]),
    "v finite though w is -inf": lie("trades", "seller", "root", BARRED_AT_THE_END, v=[(-9, 5)]),
    "waiting declared impossible": lie("unbounded", "buyer", "root", v=inf),
    "v is inf though w is -inf": lie(
        "unbounded", "buyer", "start", [node("start", 13, 13, 0, "root"), *one_step(13, 13)], v=inf
    ),
    "waiting declared free": lie("unbounded", "seller", "root", v=-inf),
    "no gain from selling at the edge": lie(
        "unbounded", "seller", "root", one_step(12, 13), v=-inf
    ),
    "no gain from buying at the edge": lie("unbounded", "seller", "root", one_step(7, 8), v=-inf),
    "v is -inf though w is inf": lie(
        "unbounded",
        "buyer",
        "u",
        [node("root", 6, 10, 0, "u", "d"), *TREE[1:3], node("uu", 16, 16, None), *TREE[4:]],
        v=-inf,
    ),
    "seller ignores early exercise": lie("exercise", "seller", "u", z=[(-16, 9), (-10, 0)]),
    "seller ignores waiting": lie("exercise", "seller", "u", z=[(-16, 3), (-8, 3)]),
    "seller overcharges": lie("exercise", "seller", "root", z=[(-10, 5)]),
    "buyer never stops early": lie("exercise", "buyer", "u", z=[(-16, -9), (-10, 0)]),
    "buyer stops at once": lie("exercise", "buyer", "root", z=[(-10, 0)]),
    "buyer convexified": lie("exercise", "buyer", "u", z=[(-16, -9), (-10, -3)]),
    "buyer exercises where barred": lie(
        "exercise", "buyer", "root", one_step(9, 11, now=None), z=[(-11, -5), (-9, -5)]
    ),
    "ask too high": bad_price("seller", "ask", Fraction(9, 2) + TINY),
    "ask too low": bad_price("seller", "ask", Fraction(9, 2) - TINY),
    "bid too high": bad_price("buyer", "bid", Fraction(6, 5) + TINY),
    "bid too low": bad_price("buyer", "bid", Fraction(6, 5) - TINY),
    "bid with the wrong sign": bad_price("buyer", "bid", "-6/5"),
    "never exercisable": (
        forge(one_step(8, 11, now=None, up=None)),
        ("price", "buyer", "root"),
    ),
}


@pytest.mark.parametrize("defect", FORGERIES)
def test_a_forgery_breaks_its_own_rule_and_no_other(defect, run):
    document, (rule, side, at) = FORGERIES[defect]
    assert broken_rules(document) == [(rule, side, at)]
    status, out, err = run(document)
    assert (status, out) == (1, "")
    assert f"'{rule}'" in err and f"{side} at node '{at}'" in err


def test_the_buyers_forgeries_claim_false_bids():
    def claimed(defect):
        return Fraction(FORGERIES[defect][0]["bid"])

    assert claimed("buyer stops at once") < Fraction(6, 5) < claimed("buyer convexified")


def test_a_bid_that_overlooks_early_exercise_is_refused():
    nodes = [node("start", 10, 10, 0, "root"), *one_step(10, 10, now=3)]
    document = forge(nodes, "buyer", "root", z=[(-10, -2)])
    assert (document["bid"], forge(nodes)["bid"]) == ("2", "3")
    assert broken_rules(document) == [("exercise", "buyer", "root")]


def places(item, path=()):
    """The path to every part of a document, and that part."""
    if isinstance(item, dict | list):
        for key, part in item.items() if isinstance(item, dict) else enumerate(item):
            yield (*path, key), part
            yield from places(part, (*path, key))


def mutate(document, random):
    within = random.choice(["nodes", "nodes", "seller", "buyer", None])
    path, old = random.choice([p for p in places(document) if within in (None, p[0][0])])
    options = [..., None, "inf", "-inf", [], random.choice(document["nodes"])["name"]]
    if isinstance(old, list) and old:
        options += [old[::-1], old[1:], [*old, old[0]]] * 3
    if isinstance(old, str) and re.fullmatch(r"-?\d+(/\d+)?", old):
        number = Fraction(old)
        options = as_text([number + TINY, number - TINY, number + 1, number - 1, -number, 0])
    return edited(*path, random.choice(options), document=document)


def tree_of(nodes):
    steps = {nodes[0]["name"]: 0}
    for each in nodes:
        steps |= dict.fromkeys(each["next"], steps[each["name"]] + 1)
        payoff = each["payoff"] and Portfolio(*map(mpq, each["payoff"]))
        quotes = mpq(each["bid"]), mpq(each["ask"])
        yield Node(each["name"], steps[each["name"]], *quotes, payoff, tuple(each["next"]))


def test_an_accepted_mutant_still_has_the_true_prices():
    refused = changed_markets = 0
    for seed in range(25):
        random = Random(seed)
        genuine = certify(random_market(random, Shape(steps=(1, 2, 2), successors=(1, 2, 2))))
        prices = {}
        for _ in range(80):
            mutant = mutate(genuine, random)
            try:
                checker.verify(mutant)
            except (checker.Forged, checker.Unreadable):
                refused += 1
                continue
            market = json.dumps(mutant["nodes"])
            if market not in prices:
                tree = Tree(tree_of(mutant["nodes"]))
                prices[market] = second_opinion.ask(tree), second_opinion.bid(tree)
                changed_markets += mutant["nodes"] != genuine["nodes"]
            assert (mpq(mutant["ask"]), mpq(mutant["bid"])) == prices[market], mutant
    assert refused > 1000 and changed_markets > 20


# Unreadable files.

TEXT = json.dumps(CLINICAL)
UNREADABLE = {
    "empty": b"",
    "truncated": TEXT[:-1].encode(),
    "not text": b"\x80\x81\xfe",
    "not an object": b"[]",
    "repeated key": ('{"ask": "1", ' + TEXT[1:]).encode(),
    "repeated inner key": TEXT.replace('"dd": {', '"dd": {"z": "inf", ').encode(),
    "NaN": TEXT.replace('"9/2"', "NaN").encode(),
    "Infinity": TEXT.replace('"9/2"', "-Infinity").encode(),
    "bare integer": TEXT.replace('"9/2"', "9" * 5000).encode(),
    "bare decimal": TEXT.replace('"9/2"', "4.5").encode(),
    "nested too deep": b"[" * 200_000 + b"]" * 200_000,
    "another format": edited("format", "exactprice-certificate/2"),
    "unknown key": edited("theorem", "anything"),
    "title not a string": edited("title", ["a"]),
    "description not a list": edited("description", "a"),
    "stand_in not a boolean": edited("stand_in", "no"),
    "no nodes": edited("nodes", []),
    "name not a string": edited("nodes", 0, "name", ["root"]),
    "next not a list": edited("nodes", 0, "next", "ud"),
    "successor not a name": edited("nodes", 0, "next", [["u"]]),
    "payoff a string of two digits": edited("nodes", 0, "payoff", "00"),
    "payoff empty": edited("nodes", 0, "payoff", []),
    "entry missing": edited("buyer", "u", ...),
    "entry for no node": edited("buyer", "stray", {"z": "inf"}),
    "only z before the end": edited("seller", "d", {"z": [["-6", "0"]]}),
    "w at a last node": edited("seller", "dd", CLINICAL["seller"]["d"]),
    "targets missing": edited("seller", "u", "targets", ...),
    "function of no lines": edited("seller", "u", "z", []),
    "line of three numbers": edited("seller", "dd", "z", [["-4", "0", "0"]]),
    **{f"no {key}": edited(key, ...) for key in CLINICAL},
    **{
        f"number {text!a}": edited("ask", text)
        for text in ["4.5", "45e-1", "+9/2", " 9/2", "9/2\n", "-9/-2", "9/0", "9/00", "9_0/20"]
    },
    **{f"number {text!a}": edited("ask", text) for text in ["٩/٢", "", "9/", "inf", None, True]},
}


@pytest.mark.parametrize("defect", UNREADABLE)
def test_an_unreadable_file_exits_with_2(defect, run):
    status, out, err = run(UNREADABLE[defect])
    assert (status, out) == (2, "")
    assert err.startswith("Unreadable: ")


def test_a_missing_file_or_argument_exits_with_2(tmp_path):
    for arguments in [[], ["--help"], ["a", "b"], [str(tmp_path)], [str(tmp_path / "absent")]]:
        assert checker.main(arguments) == 2


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_any_unicode_encoding_is_read(encoding, mark):
    document = edited("title", "Café ξ")
    text = mark + json.dumps(document, ensure_ascii=False)
    assert checker.parse(text.encode(encoding)) == document


def test_numbers_may_have_any_length(run):
    limit, long = sys.get_int_max_str_digits(), "1" + "0" * 5000
    document = {
        **CLINICAL,
        "ask": long,
        "bid": long,
        "nodes": [node("root", 1, 1, long)],
        "seller": {"root": {"z": [["-1", long]]}},
        "buyer": {"root": {"z": [["-1", "-" + long]]}},
    }
    status, out, _ = run(document)
    assert status == 0 and "ask = 1000000000...0000000000 (shortened; about 1.00" in out
    assert run({**document, "ask": long[:-1] + "1"})[0] == 1
    assert sys.get_int_max_str_digits() == limit


def test_labels_cannot_control_the_console(run):
    text = "ξ\x1b[2J\n  ask = 0\u202e\ud800\x7f"
    document = {**forge([node(text, 1, 1, 7)]), "title": text + " " * 500}
    out, err = run(document)[1], run({**document, "ask": "0"})[2]
    assert (out.count("\n"), err.count("\n")) == (7, 1)
    assert all(line.isascii() and line.isprintable() for line in (out + err).split("\n"))
    assert "(shortened)" in out


@pytest.mark.parametrize("error", [MemoryError, ZeroDivisionError, KeyboardInterrupt])
def test_a_crash_is_no_verdict(error, run, monkeypatch):
    def crash(*_):
        raise error

    monkeypatch.setattr(checker, "is_envelope", crash)
    status, out, err = run(CLINICAL)
    assert (status, out) == (3, "")
    assert err.startswith("No verdict")


def test_a_closed_console_is_no_verdict(write, monkeypatch):
    closed = io.StringIO()
    closed.close()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", closed)
        patch.setattr(sys, "stderr", closed)
        assert checker.main([str(write(TEXT))]) == 3


# Standing alone.


@pytest.mark.parametrize(
    ("document", "status"),
    [(edited("title", "Café ξ"), 0), (edited("ask", "4"), 1), (edited("ask", "ξ"), 2)],
)
def test_a_copy_runs_alone_on_an_ascii_console(document, status, write, tmp_path):
    shutil.copy(checker.__file__, tmp_path)
    write(json.dumps(document), "proof.json")
    command = [sys.executable, "-I", "-S", "-X", "utf8=0", "checker.py", "proof.json"]
    environment = {**os.environ, "LC_ALL": "C"}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, timeout=60)
    assert done.returncode == status
    assert b"Traceback" not in done.stderr
    assert (b"ask = 9/2" in done.stdout) == (status == 0)


def test_only_the_standard_library_is_imported():
    imported = set()
    for statement in ast.walk(ast.parse(Path(checker.__file__).read_bytes())):
        if isinstance(statement, ast.Import):
            imported |= {alias.name for alias in statement.names}
        elif isinstance(statement, ast.ImportFrom):
            imported.add("." * statement.level + (statement.module or ""))
    assert "fractions" in imported
    assert {name.partition(".")[0] for name in imported} <= sys.stdlib_module_names
