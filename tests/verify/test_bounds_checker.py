"""The checker of bounds against its specification. No certificate here comes from the producer."""

import ast
import copy
import io
import json
import shutil
import subprocess
import sys
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from random import Random
from types import SimpleNamespace

import pytest

from exactprice.verify import bounds_checker as checker
from exactprice.verify.bounds_checker import Forged, Node, Unreadable, verify
from tests import second_opinion

S, R = 10_000, 20


def units(*numbers):
    return [str(Fraction(number) * S) for number in numbers]


def step(*lines, targets=()):
    return {"v": [units(*line) for line in lines], "targets": units(*targets)}


def node(name, bid, ask, cash, successors=(), **sides):
    bid, ask = units(bid, ask)
    head = {"name": name, "bid": bid, "ask": ask, "payoff": units(cash, 0)}
    return {**head, "next": list(successors), **sides}


def certificate(working, ask, bid, scale=S, reach=R):
    return {
        "format": "exactprice-certificate/2",
        "title": "Clinical",
        "description": [],
        "ask": dict(zip(("lower", "upper"), ask, strict=True)),
        "bid": dict(zip(("lower", "upper"), bid, strict=True)),
        "scale": str(scale),
        "reach": str(reach),
        "working": working,
    }


# The paper's two-step example, whose ask is 9/2 and bid 6/5. The bounds are the tightest that the
# rules allow, since E = 5 * 3 * 20 / 10000 = 0.03.
LAST = [node("uu", 16, 16, 9), node("ud", 10, 10, 0), node("dd", 4, 4, 0)]
UP = {"seller": step((-16, 9), (-10, 0)), "buyer": step((-16, -9), (-10, 0))}
DOWN = {"seller": step((-6, 0), targets=[0]), "buyer": step((-6, 0), targets=[0])}
ROOT = {
    "seller": step((-10, "9/2"), targets=["3/4"]),
    "buyer": step((-10, "-6/5"), targets=["-3/10"]),
}
CLINICAL = certificate(
    [
        LAST,
        [node("u", 8, 16, 3, ["uu", "ud"], **UP), node("d", 6, 6, 0, ["ud", "dd"], **DOWN)],
        [node("root", 10, 10, 0, ["u", "d"], **ROOT)],
    ],
    ask=("4.47", "4.53"),
    bid=("117/100", "123/100"),
)
TEXT = json.dumps(CLINICAL)
GONE = object()


def changed(changes):
    """Each key is a path, such as "root.seller.v", from the top or from a node."""
    result = copy.deepcopy(CLINICAL)
    nodes = {node["name"]: node for layer in result["working"] for node in layer}
    for path, new in changes.items():
        *keys, last = path.split(".")
        place = nodes if keys and keys[0] in nodes else result
        for key in keys:
            place = place[key]
        if new is GONE:
            del place[last]
        else:
            place[last] = new
    return result


def check(content, *watch):
    content = json.dumps(content) if isinstance(content, dict) else content
    return verify(io.BytesIO(content.encode() if isinstance(content, str) else content), *watch)


def test_a_proof_states_its_bounds_as_written():
    proof = check(CLINICAL)
    assert (proof.ask, proof.bid) == (("4.47", "4.53"), ("117/100", "123/100"))
    for words in '"Clinical"', "6 node", "every market that fits", "4.47 <= ask <= 4.53":
        assert words in proof.statement


def test_a_root_alone_is_a_market():
    # Delivering a share costs its ask, and receiving one brings its bid. E = 0.01.
    root = {**node("root", 8, 16, 0), "payoff": units(1, 1)}
    assert check(certificate([[root]], ("16.99", "17.01"), ("8.99", "9.01")))


def test_each_layer_is_watched_once_it_has_passed():
    seen = []
    with pytest.raises(Forged):
        check(changed({"root.seller.targets": []}), lambda *layer: seen.append(layer))
    assert [(scale, len(nodes)) for scale, nodes in seen] == [(S, 3), (S, 2)]
    assert seen[1][1][0] == Node("u", 8 * S, 16 * S, (3 * S, 0), ["uu", "ud"])


@pytest.mark.parametrize("error", [UnicodeError, RecursionError, OSError])
def test_what_the_watcher_raises_passes_through(error):
    def watch(scale, nodes):
        raise error

    with pytest.raises(error):
        check(CLINICAL, watch)


# Rules

BARRED = {"uu.payoff": None, "ud.payoff": None}
UNBOUNDED = {"u.seller.v": "-inf", "u.buyer.v": "inf"}
# The cone at this target is 118 - 15.9y on the left, and meets w = 9 - 16y at -1090.
FAR_TRADE = step(("-15.9", "8.85"), (-10, 0), targets=[20])
FORGERIES = [
    ("market", '"dd".*quotes', {"dd.bid": "-1"}),
    ("market", '"u".*quotes', {"u.bid": "160001"}),
    ("market", '"uu".*twice', {"ud.name": "uu"}),
    ("market", '"u".*not in the layer', {"u.next": ["uu", "nowhere"]}),
    ("market", '"root".*not in the layer', {"root.next": ["u", "d", "uu"]}),
    ("market", '"u".*not in the layer', {"working": CLINICAL["working"][1:]}),
    ("market", '"dd".*no node\'s successor', {"d.next": ["ud"]}),
    ("market", '"d".*no successor', {"d.next": [], "d.seller": GONE, "d.buyer": GONE}),
    ("market", '"d".*second node', {"working": CLINICAL["working"][:2]}),
    ("shape", 'seller at node "u".*parallel', {"u.seller": step((-16, 9), (-16, 9), (-10, 0))}),
    ("shape", 'buyer at node "u".*parallel', {"u.buyer": step((-16, -9), (-16, 0))}),
    ("shape", "increase", {"u.seller": step((-16, 9), (-12, 3), (-10, 0))}),
    ("shape", "increase", {"u.seller": step((-16, 9), (-12, 2), (-10, 0))}),
    ("reach", '"uu": the ask', {"reach": "15"}),
    ("reach", '"uu": the ask', {"reach": "15", "uu.payoff": None}),
    ("reach", '"dd": the payoff', {"dd.payoff": ["0", "-200001"]}),
    ("reach", 'buyer at node "d": a target', {"d.buyer.targets": ["0", "200001"]}),
    ("reach", "a target", {**BARRED, **UNBOUNDED, "u.seller.targets": ["200001"]}),
    ("reach", "breakpoint of v", {"u.seller": step((-16, 9), (-10, -112))}),
    ("reach", "breakpoint of w", {"uu.payoff": units(121, 0)}),
    ("reach", '"u": a breakpoint of z', {"u.payoff": units(41, 0)}),
    ("reach", "breakpoint of m", {"u.ask": "159000", "u.seller": FAR_TRADE}),
    ("unbounded", 'seller at node "d".*-inf without', {"d.seller.v": "-inf"}),
    ("unbounded", 'buyer at node "d".*is inf without', {"d.buyer.v": "inf"}),
    ("unbounded", "without", {"d.bid": "100000", "d.ask": "100000", "d.seller.v": "-inf"}),
    ("unbounded", "without", {"d.bid": "40000", "d.ask": "40000", "d.seller.v": "-inf"}),
    ("unbounded", "is inf without", {"d.bid": "0", "d.ask": "0", "d.seller.v": "inf"}),
    ("unbounded", "seller.*w is -inf", BARRED),
    ("unbounded", "seller.*w is -inf", {**BARRED, "u.seller.v": "inf"}),
    ("unbounded", "buyer.*w is inf", {**BARRED, **UNBOUNDED, "u.buyer.v": "-inf"}),
    ("slopes", 'seller at node "u"', {"u.ask": "159999"}),
    ("slopes", 'seller at node "u"', {"u.bid": "100001"}),
    ("below", 'seller at node "root"', {"root.seller": step((-10, "4.5001"), targets=["3/4"])}),
    ("below", 'buyer at node "d"', {"d.buyer": step((-6, "0.0001"), targets=[0])}),
    ("below", '"u"', {"u.seller": step((-16, 9), (-10, 0), ("-9.9999", "-0.0019"))}),
    ("trades", 'seller at node "root"', {"root.seller": step((-10, "4.4959"), targets=["3/4"])}),
    ("trades", 'buyer at node "d"', {"d.buyer.targets": []}),
    ("trades", 'buyer at node "root"', {"root.buyer.targets": ["0"]}),
    ("trades", '"u"', {"u.seller": step((-16, 9), (-10, 0), ("-10.0001", "0.0019"))}),
    ("price", 'seller at node "root".*lower', {"ask.lower": "4.470000000000000000000001"}),
    ("price", "seller.*upper", {"ask.upper": "4.529999999999999999999999"}),
    ("price", "buyer.*lower", {"bid.lower": "1171/1000"}),
    ("price", "buyer.*upper", {"bid.upper": "-123/100"}),
    ("price", "seller.*z is -inf", {"working": [[{**LAST[0], "payoff": None}]]}),
]


@pytest.mark.parametrize(("rule", "words", "changes"), FORGERIES)
def test_each_rule_is_enforced(rule, words, changes):
    with pytest.raises(Forged, match=f"rule '{rule}' is broken .*{words}"):
        check(changed(changes))


@pytest.mark.parametrize(
    "changes",
    [
        {"root.seller": step((-10, "4.496"), targets=["3/4"]), "ask.lower": "4.466"},
        {"d.buyer.targets": units(-20, 0, 0, 20)},
        {"reach": "16"},
        {"u.next": ["ud", "uu", "ud"]},
        {"root.name": "uu"},
        {"dd.payoff": ["-0", "000"], "ask.upper": "0453/0100"},
    ],
)
def test_the_limit_of_a_rule_is_allowed(changes):
    assert check(changed(changes))


def random_function(random):
    """Small integers, so that ties, shared lines and shared breakpoints are common."""
    slopes = random.sample(range(-3, 4), random.randint(1, 4))
    lines = [(slopes[0], random.randint(-3, 3))]
    for slope, y in zip(
        slopes[1:], sorted(random.sample(range(-3, 4), len(slopes) - 1)), strict=True
    ):
        lines.append((slope, lines[-1][1] + (lines[-1][0] - slope) * y))
    return lines


def bends(lines):
    return [Fraction(d - c, s - t) for (s, c), (t, d) in pairwise(lines)]


def height(lines, y):
    slope, intercept = lines[sum(bend < y for bend in bends(lines))]
    return slope * y + intercept


def test_the_maximum_is_pointwise_and_has_no_needless_line():
    random = Random(0)
    for _ in range(500):
        f, g = random_function(random), random_function(random)
        top = checker.maximum(f, g)
        assert bends(top) == sorted(set(bends(top)))
        # Between these points all three are linear, and the maximum of two lines is convex.
        ends = sorted({-999, 999, *bends(f), *bends(g), *bends(top)})
        for y in ends + [Fraction(p + q, 2) for p, q in pairwise(ends)]:
            assert height(top, y) == max(height(f, y), height(g, y))


# The theorem, on coarse scales where every rounding counts


def random_layers(random, scale):
    """Quotes come from a short list, so ties and arbitrage are common."""
    quotes = [random.randint(0, 3 * scale) for _ in range(3)]
    quotes += [quotes[0] + 1, 0, 3 * scale]
    layers, later = [], []
    for depth, width in enumerate([3, 2, 2, 1][random.randint(0, 2) :]):
        names = [f"{depth}.{index}" for index in range(width)]
        amounts = [[random.randint(-scale, scale) for _ in "cs"] for _ in names]
        layers.append(
            [
                Node(
                    name,
                    *sorted(random.choices(quotes, k=2)),
                    payoff if random.random() < 0.85 else None,
                    later[index : index + 2] if width > 1 else later,
                )
                for index, (name, payoff) in enumerate(zip(names, amounts, strict=True))
            ]
        )
        later = names
    return layers


def sly_step(random, here, w, scale, reach):
    """The gradient restriction, lowered by as much as the rules may allow."""
    if isinstance(w, str):
        return w, []
    if w[0][0] > -here.bid or w[-1][0] < -here.ask:
        return "-inf", []
    v, drop = w, random.choice([0, reach, 2 * reach - 2, 2 * reach])
    for x in bends(w):
        v = checker.minimum(v, checker.cone(here, height(w, x), x))
    return [(s, (c // scale - drop) * scale) for s, c in v], [round(x) for x in bends(w)]


def sly_certificate(random, layers, scale, reach):
    """It claims the tightest bounds allowed. Raises `Forged` if it has overreached."""
    z, working = {}, []
    for layer in layers:
        working.append([])
        for here in layer:
            item = {"name": here.name, "bid": str(here.bid), "ask": str(here.ask)}
            item |= {"payoff": here.payoff and [*map(str, here.payoff)], "next": here.successors}
            for side in checker.SIDES:
                onward, offer = [z[name, side] for name in here.successors], None
                if onward:
                    w = checker.maximum(onward[0], onward[-1])
                    v, targets = sly_step(random, here, w, scale, reach)
                    lines = v if isinstance(v, str) else [[str(s), str(c // scale)] for s, c in v]
                    item[side] = {"v": lines, "targets": [*map(str, targets)]}
                    offer = checker.Step(v, targets)
                z[here.name, side] = checker.Rules(scale, reach, side, here).z(offer, onward)
            working[-1].append(item)
    error, bounds = Fraction(5 * len(layers) * reach, scale), []
    for side, sign in ("seller", 1), ("buyer", -1):
        root = z[here.name, side]
        p = 0 if isinstance(root, str) else Fraction(sign * height(root, 0), scale**2)
        bounds.append((str(p - error), str(p + error)))
    return certificate(working, *bounds, scale, reach)


class Market(dict):
    """A market that fits, with its numbers nearly as far from those listed as they may be."""

    def __init__(self, random, layers, scale):
        def moved(n):
            return (n + random.choice([-1, 1]) * Fraction(99, 100)) / scale

        nodes = [here for layer in layers for here in layer]
        listed = sorted({quote for here in nodes for quote in (here.bid, here.ask)})
        true = dict(zip(listed, sorted(map(moved, listed)), strict=True))
        for here in nodes:
            self[here.name] = self.root = SimpleNamespace(
                name=here.name,
                bid=true[here.bid],
                ask=true[here.ask],
                payoff=here.payoff and [*map(moved, here.payoff)],
                successors=here.successors,
            )


def accepted_bounds_and_true_prices(seed):
    random = Random(seed)
    scale, reach = random.choice([30, 1000, 10**6]), random.choice([4, 4, 10])
    layers = random_layers(random, scale)
    try:
        proof = check(sly_certificate(random, layers, scale, reach))
    except Forged:
        return []
    market = Market(random, layers, scale)
    return [(proof.ask, second_opinion.ask(market)), (proof.bid, second_opinion.bid(market))]


def test_whatever_is_accepted_holds_in_a_market_that_fits():
    results = [result for seed in range(300) for result in accepted_bounds_and_true_prices(seed)]
    assert len(results) > 60
    for (lower, upper), price in results:
        assert Fraction(lower) <= Fraction(str(price)) <= Fraction(upper)


# Reading


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"format": "exactprice-certificate/1", "working": GONE}, "format is not"),
        *[({key: GONE}, f'lacks the key "{key}"') for key in CLINICAL],
        ({"note": "after working"}, "working must be the last key"),
        ({"title": None}, "title must be a string"),
        ({"description": "text"}, "description must be a list"),
        ({"description": [[]]}, "line of description"),
        ({"scale": "0"}, "1 or more"),
        ({"reach": "-20"}, "1 or more"),
        ({"ask": ["4", "5"]}, "ask must be an object"),
        ({"bid.middle": "1"}, 'may not have the key "middle"'),
        *[
            ({"ask.upper": bound}, "a bound of ask")
            for bound in (5, "5.", ".5", "5/0", "5/00", "-5/-1", "5.0/1", "1e1", "inf", "")
        ],
        *[
            ({"u.ask": number}, 'the ask at node "u" must be an integer')
            for number in (1, 1.5, float("nan"), True, "+1", " 1", "1\n", "1_0", "١", "1.0", "-")
        ],
        ({"working": []}, "working is empty"),
        ({"working": {}}, "working must be a list"),
        ({"working": [[]]}, "a layer is empty"),
        ({"working": LAST}, "a layer must be a list"),
        ({"working": [["uu"]]}, "a node must be an object"),
        ({"u.name": 1}, "name must be a string"),
        ({"u.next": "uu"}, "must be a list"),
        ({"u.next": [["uu"]]}, "a successor of"),
        ({"u.payoff": "00"}, "two integers"),
        ({"u.payoff": []}, "two integers"),
        ({"u.buyer": GONE}, 'lacks the key "buyer"'),
        ({"uu.seller": step()}, 'may not have the key "seller"'),
        ({"u.seller.z": "inf"}, 'may not have the key "z"'),
        ({"u.seller.v": []}, "must be lines"),
        ({"u.seller.v": "+inf"}, "must be lines"),
        ({"u.seller.v": [["1", "2", "3"]]}, "two integers"),
        ({"u.seller.targets": "0"}, "must be a list"),
        ({"u.seller.targets": ["1/2"]}, "a target of"),
    ],
)
def test_a_departure_from_the_format_is_unreadable(changes, words):
    with pytest.raises(Unreadable, match=words):
        check(changed(changes))


UNREADABLE = {
    "is a JSON object": f"[{TEXT}]",
    "text after": TEXT + TEXT,
    'key "scale" is repeated': TEXT.replace('"scale"', '"scale": "1", "sc\\u0061le"'),
    'key "lower" is repeated': TEXT.replace('"lower"', '"lower": "0", "lower"'),
    'key "v" is repeated': TEXT.replace('"v"', '"v": "inf", "v"'),
    "last key": TEXT[:-1] + ', "working": []}',
    "faulty": TEXT.replace('"dd"]', '"dd",]'),
    "or a comma in working": TEXT.replace("}], [{", "}] [{"),
    "nested too deeply": TEXT.replace("[]", "[" * 200_000, 1),
    "scale must be an integer": TEXT.replace('"10000"', "1" * 5000, 1),
    "not UTF-8": TEXT.replace("Clinical", "é").encode("latin-1"),
    "UTF-32 text": TEXT.encode("utf-16") + b" ",
    "line 70001": TEXT.replace('"next"', "\n" * 70_000 + "next", 1),
}


@pytest.mark.parametrize("words", UNREADABLE)
def test_faulty_text_is_unreadable(words):
    with pytest.raises(Unreadable, match=words):
        check(UNREADABLE[words])


def test_a_file_cut_short_anywhere_is_unreadable():
    for length in range(len(TEXT)):
        with pytest.raises(Unreadable):
            check(TEXT[:length])


class Pipe:
    """It cannot seek or be closed, and gives one byte at a time."""

    def __init__(self, content):
        self.source = io.BytesIO(content)

    def read(self, size):
        return self.source.read(min(size, 1))


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_it_reads_the_same_however_it_was_saved(mark, encoding):
    original = changed({"title": 'ξ 😀 "]}', "root.name": "[é"})
    text = json.dumps(original, indent="\t", sort_keys=True, ensure_ascii=False)
    content = (mark + f"\n {text}\n".replace("\n", "\r\n")).encode(encoding)
    assert check(content) == verify(Pipe(content)) == check(original)


def test_a_layer_is_checked_before_the_next_is_read():
    pipe, read = Pipe(TEXT.encode()), []
    verify(pipe, lambda *_: read.append(pipe.source.tell()))
    assert read[0] < TEXT.index('{"name": "u",') < read[1] < TEXT.index('{"name": "root"')


def test_numbers_may_have_any_length():
    zeros = "0" * 6000
    root = {**node("root", 0, 0, 0), "payoff": ["1" + zeros, "0"]}  # pays 1, and E = 5/10^6000

    def claim(digit):
        bounds = f"0/1{zeros}", f"1.{zeros[1:]}{digit}"
        return certificate([[root]], bounds, bounds, scale="1" + zeros, reach=1)

    assert f"S = 1{zeros}\n" in check(claim(5)).statement
    with pytest.raises(Forged, match="upper bound"):
        check(claim(4))


# Running alone


def test_it_imports_only_the_standard_library():
    for statement in ast.walk(ast.parse(Path(checker.__file__).read_text(encoding="utf-8"))):
        if isinstance(statement, ast.Import):
            assert {alias.name for alias in statement.names} <= sys.stdlib_module_names
        elif isinstance(statement, ast.ImportFrom):
            assert statement.module.split(".")[0] in sys.stdlib_module_names


ODD = "é\ud800\x1b[2J\x7f\nProven"


@pytest.mark.parametrize(
    ("changes", "status", "start"),
    [
        ({"title": ODD}, 0, "Title"),
        ({"root.name": ODD, "ask.upper": "4"}, 1, "Not a proof: rule 'price'"),
        ({f"root.{ODD}": "4"}, 2, "Unreadable"),
        (None, 2, "Unreadable"),
    ],
)
def test_it_runs_alone_and_prints_plain_ascii(changes, status, start, tmp_path):
    shutil.copy(checker.__file__, tmp_path)
    if changes:
        (tmp_path / "é.json").write_text(json.dumps(changed(changes)))
    command = [sys.executable, "-I", "-S", "bounds_checker.py", "é.json"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="ascii")
    output = result.stdout + result.stderr
    assert result.returncode == status
    assert output.startswith(start)
    assert output.replace("\n", "").isprintable()
    assert output.count("\nProven") == (status == 0)


def test_a_crash_or_a_wrong_call_is_no_verdict(monkeypatch, capsys):
    def exhausted(file):
        raise MemoryError

    monkeypatch.setattr(checker, "verify", exhausted)
    assert (checker.main([__file__]), checker.main([])) == (3, 2)
    assert capsys.readouterr().err.startswith("No verdict, as the checker failed: MemoryError")
