"""The backward inductions, node by node: each function as rule, then numbers, then result."""

from collections.abc import Iterator
from functools import partial

from exactprice.functions import Concave, PiecewiseLinear
from exactprice.market import Node
from exactprice.pricing.induction import PARTIES, Side
from exactprice.pricing.stopping import MixedStop
from exactprice.reals.style import Style
from exactprice.report.document import Blank, Block, Derivation, Heading, Picture, prose
from exactprice.report.figures.steps import dual_panels, primal_panels
from exactprice.report.notation import (
    Math,
    at_node,
    bracketed,
    cases,
    function,
    joined,
    math,
    restriction,
    words,
)
from exactprice.report.selection import Selection

_MOST_ILLUSTRATED = 8  # nodes, the nearest to the root
_LONGEST_SUBSTITUTION = 500  # characters
_TILTED = "Adding a multiple of y makes the bends visible; the labels give the true points."


def induction(selection: Selection) -> Iterator[Block]:
    yield Heading(1, "Backward induction", "induction")
    yield prose(
        "Each function gives the least cash that is enough, together with $y$ shares: $w$ for "
        "whatever happens next, $v$ after trading here, $u$ for exercise here, and $z$ on "
        "arrival. Here $b$ and $a$ are the node's bid and ask."
    )
    if "ask" in selection.sides:
        yield prose(
            "The capitals are the seller's duals, functions of a price $x$. Each is minus "
            "infinity wherever no value is given."
        )
    inner = [
        node
        for node in selection.nodes
        if len(node.successors) > 1 or node.step < selection.solution.tree.steps - 1
    ]
    illustrated = (
        set() if selection.worksheet else {node.name for node in inner[-_MOST_ILLUSTRATED:]}
    )
    mixing = {p[-1]: at for p, at in selection.mixing.items()} if "ask" in selection.sides else {}
    for node in selection.nodes:
        yield Heading(2, f"Node {node.name}, step {node.step}", selection.anchors[node.name])
        if not node.successors:
            yield from _last_node(selection, node)
            continue
        for side in selection.sides:
            yield from _primal(selection, node, side, node.name in illustrated)
            if side == "ask":
                yield from _dual(selection, node, node.name in illustrated, mixing.get(node.name))


def _last_node(selection: Selection, node: Node) -> Iterator[Block]:
    solution = selection.solution
    for side in selection.sides:
        party, functions = PARTIES[side].title(), solution.functions(side)
        yield Heading(
            3, f"{party}, with z = v = w = u" + ", and likewise the duals" * (side == "ask")
        )
        yield _derived(selection, "z", *_exercise(node, side), functions[node.name].z)
        if side == "ask":
            yield _derived(selection, "Z", *_dual_exercise(node), solution.dual[node.name].z)


def _primal(selection: Selection, node: Node, side: Side, is_illustrated: bool) -> Iterator[Block]:
    solution, is_seller = selection.solution, side == "ask"
    functions = solution.functions(side)
    at, combine = functions[node.name], "max" if is_seller else "min"
    successors = [functions[name].z for name in node.successors]
    names = joined(", ", (at_node("z", solution.tree[name]) for name in node.successors))
    derived = partial(_derived, selection)
    yield Heading(3, "Seller (Algorithm 3.1)" if is_seller else "Buyer (Algorithm 3.5)")
    yield derived("w", math("max{", names, "}"), _applied("max", *successors), at.w)
    yield derived("v", *_restricted("gr", "w", node, at.w), at.v)
    yield derived("u", *_exercise(node, side), at.u)
    yield derived("z", math(f"{combine}{{v, u}}"), _applied(combine, at.v, at.u), at.z)
    if is_illustrated:
        party = PARTIES[side]
        shape = "" if at.w.is_convex and at.z.is_convex else " They are not all convex."
        yield Picture(
            f"{selection.anchors[node.name]}-{party}",
            f"The {party}'s functions at {node.name}.{shape} {_TILTED}",
            primal_panels(node, at, successors, combine, Style()),
        )


def _dual(
    selection: Selection, node: Node, is_illustrated: bool, mix: MixedStop | None
) -> Iterator[Block]:
    solution = selection.solution
    at, successors = solution.dual[node.name], [solution.dual[s].z for s in node.successors]
    names = joined(", ", (at_node("Z", solution.tree[name]) for name in node.successors))
    derived = partial(_derived, selection)
    yield Heading(3, "Seller, in the dual (Algorithm 3.2)")
    yield derived("W", math("cap{", names, "}"), _applied("cap", *successors), at.w)
    yield derived("V", *_restricted("dr", "W", node, at.w), at.v)
    yield derived("U", *_dual_exercise(node), at.u)
    yield derived("Z", math("cap{V, U}"), _applied("cap", at.v, at.u), at.z)
    if is_illustrated:
        chord = " The marked point lies on a chord above both V and U, so exercise is mixed."
        yield Picture(
            f"{selection.anchors[node.name]}-dual",
            f"The concave caps at {node.name}.{chord * bool(mix)}",
            dual_panels(at, successors, mix.Y if mix else None, Style()),
        )


def _derived(
    selection: Selection, letter: str, rule: Math, numbers: Math, result: PiecewiseLinear | Concave
) -> Derivation:
    subject = math(letter, "(x)" if letter.isupper() else "(y)")
    if selection.worksheet:
        return Derivation(subject, [rule, Blank()])
    steps, pieces = [rule], cases(result)
    if 0 < len(numbers.text) <= _LONGEST_SUBSTITUTION:
        steps.append(numbers)
    if len(pieces) > 1:
        return Derivation(subject, steps, pieces)
    return Derivation(subject, list(dict.fromkeys([*steps, function(result)])))


def _applied(operation: str, *functions: PiecewiseLinear | Concave) -> Math:
    return math(f"{operation}{{", joined(", ", map(function, functions)), "}")


def _restricted(
    name: str, letter: str, node: Node, f: PiecewiseLinear | Concave
) -> tuple[Math, Math]:
    rule = math(restriction(name, math("b"), math("a")), f"({letter})")
    return rule, math(restriction(name, math(node.bid), math(node.ask)), "(", function(f), ")")


def _exercise(node: Node, side: Side) -> tuple[Math, Math]:
    if node.payoff is None:
        return words("exercise is barred"), math()
    cash, shares = node.payoff
    sign, minus = ("", " - ") if side == "ask" else ("-", " + ")
    rule = math(f"{sign}xi + a (y{minus}zeta)^- - b (y{minus}zeta)^+")
    held = math("(y", minus, bracketed(shares), ")")
    owed = math(cash if side == "ask" else -cash)
    return rule, math(owed, " + ", node.ask, " ", held, "^- - ", node.bid, " ", held, "^+")


def _dual_exercise(node: Node) -> tuple[Math, Math]:
    if node.payoff is None:
        return words("exercise is barred"), math()
    cash, shares = node.payoff
    domain = math(words(" on "), "[", node.bid, ", ", node.ask, "]")
    return math("xi + x zeta", words(" on "), "[b, a]"), math(
        cash, " + x * ", bracketed(shares), domain
    )
