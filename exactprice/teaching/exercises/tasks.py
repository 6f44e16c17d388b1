"""The parts of a problem. Each has its wording, its model answer, and that answer as claims."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from exactprice.market import Path, Portfolio, Tree, label
from exactprice.market.arbitrage import Arbitrage
from exactprice.pricing.induction import PARTIES, NodeFunctions, Side
from exactprice.pricing.solution import Solution
from exactprice.pricing.textbook import working
from exactprice.report.document import Blank, Block, Derivation, Inline, Paragraph, Table, prose
from exactprice.report.notation import at_node, cases, function, math, words

Claims: TypeAlias = Mapping[str, Mapping[str, Any]]
"""Tables of answers by their headings, such as `claims.seller.z`."""


@dataclass(frozen=True)
class Task:
    wording: Paragraph
    answer: Sequence[Block]
    claims: Claims = field(default_factory=dict)
    """With none, the task is answered on paper."""

    def blanks(self) -> Iterator[Block]:
        """The answer with room for each result, and none of its explanations."""
        for block in self.answer if self.claims else ():
            if isinstance(block, Derivation):
                yield Derivation(block.subject, [Blank()])
            elif isinstance(block, Table):
                rows = [[first, *(Blank() for _ in rest)] for first, *rest in block.rows]
                yield replace(block, rows=rows)


def functions(solution: Solution, side: Side, letters: str) -> Task:
    """Those with these letters at each node, but only z at a last one. Capitals are the duals."""
    is_dual, party = letters.isupper(), PARTIES[side]
    found: Mapping[str, NodeFunctions[Any]] = solution.dual if is_dual else solution.functions(side)
    answer, claims = [], {f"claims.{party}.{letter}": dict[str, str]() for letter in letters}
    for node in (node for layer in solution.tree.backwards() for node in layer):
        for letter in letters if node.successors else letters[-1]:
            f = getattr(found[node.name], letter.lower())
            subject = math(at_node(letter, node), "(x)" if is_dual else "(y)")
            is_bent = not is_dual and not f.is_convex
            answer.append(
                Derivation(subject, [], cases(f)) if is_bent else Derivation(subject, [function(f)])
            )
            claims[f"claims.{party}.{letter}"][node.name] = str(f)
    number = "3.2" if is_dual else "3.1" if side == "ask" else "3.5"
    listed = " and ".join(", ".join(f"${letter}$" for letter in letters).rsplit(", ", 1))
    wording = f"Work backwards to find the {party}'s {listed} (Algorithm {number})."
    return Task(prose(wording), answer, claims)


def price(solution: Solution, side: Side, is_dual: bool = False) -> Task:
    root, value = solution.tree.root, getattr(solution, side)
    rule = math("" if side == "ask" else "-", at_node("z", root), "(0)")
    steps = [math("max ", at_node("Z", root)) if is_dual else rule, math(value)]
    wording = prose(f"Find the {side}, the {PARTIES[side]}'s price.")
    return Task(wording, [Derivation(words(side), steps)], {"claims": {side: value}})


def hedge(solution: Solution, side: Side) -> Task:
    tree = solution.tree
    if side == "ask":
        held = dict[Path, Portfolio](solution.seller_hedge())
    else:
        held = {path: at.portfolio for path, at in solution.buyer_hedge().items()}
    sharing: dict[Path, list[Path]] = {}
    for path in held:
        sharing.setdefault(path[:-1], []).append(path)
    rows: list[list[Inline]] = [
        [" or ".join(label(tree, path) for path in paths), *map(math, held[paths[0]])]
        for paths in sharing.values()
    ]
    claimed = {label(tree, path): list(portfolio) for path, portfolio in held.items()}
    start = "the ask" if side == "ask" else "a debt of the bid"
    number = "3.3" if side == "ask" else "3.6"
    return Task(
        prose(f"Find a hedge for the {PARTIES[side]}, starting from {start} (Algorithm {number})."),
        [Table(["held on arrival at", "cash", "shares"], rows)],
        {f"claims.{PARTIES[side]}.hedge": claimed},
    )


def buyer_stopping(solution: Solution) -> Task:
    stops = [label(solution.tree, path) for path, at in solution.buyer_hedge().items() if at.stop]
    return Task(
        prose("List the nodes at which the buyer's stopping time $tau$ falls."),
        [Derivation(math("tau"), [words(", ".join(stops))])],
        {"claims.buyer": {"tau": stops}},
    )


def mixed_stopping(solution: Solution) -> Task:
    mixed = {label(solution.tree, path): at for path, at in solution.mixed_stopping().items()}
    letters = "chi", "P", "S"
    rows: list[list[Inline]] = [
        [name, *(math(getattr(at, letter)) for letter in letters)] for name, at in mixed.items()
    ]
    return Task(
        prose(
            "Find a mixed stopping time $chi$ and an approximate martingale $(P, S)$ whose "
            "expected payoff is the ask (Algorithm 3.4)."
        ),
        [Table(["at", *map(math, letters)], rows)],
        {
            f"claims.seller.{letter}": {name: getattr(at, letter) for name, at in mixed.items()}
            for letter in letters
        },
    )


def textbook_tree(tree: Tree) -> Iterator[Task]:
    worked = working(tree)
    inner = {name: at for name, at in reversed(worked.items()) if at.fork.successors}
    columns = {
        "p": {name: at.fork.probabilities[0] for name, at in inner.items()},
        "wait": {name: at.wait for name, at in inner.items() if at.wait is not None},
        "value": {name: at.value for name, at in inner.items() if at.value is not None},
    }
    rows: list[list[Inline]] = [
        [name, *(math(column[name]) for column in columns.values())] for name in inner
    ]
    yield Task(
        prose(
            "Working backwards in the money of each date, find the risk-neutral probability $p$ of "
            "a move up, the value of waiting, and the value of the option."
        ),
        [Table(["at", math("p"), "wait", "value"], rows)],
        {f"claims.tree.{key}": column for key, column in columns.items()},
    )
    early = [name for name, at in inner.items() if at.is_exercised]
    value = columns["value"][tree.root.name]
    yield Task(
        prose("List the nodes before the last step where exercise beats waiting. Give the price."),
        [
            Derivation(words("exercise"), [words(", ".join(early))]),
            Derivation(words("price"), [math(value)]),
        ],
        {"claims.tree": {"exercise": early}, "claims": {"price": value}},
    )


def round_trip(found: Arbitrage) -> Iterator[Task]:
    trade = "buy" if found.shares > 0 else "sell"
    yield Task(
        prose(
            "Find an arbitrage with one share: the node at which to open the trade, whether to buy "
            "or sell, and the nodes at which to close it."
        ),
        [
            Derivation(words("open"), [words(found.node)]),
            Derivation(words("trade"), [words(trade)]),
            Derivation(words("close"), [words(", ".join(found.exits))]),
        ],
        {"claims.arbitrage": {"open": found.node, "trade": trade, "close": list(found.exits)}},
    )
    gains = {name: found.shares * (end - found.price) for name, end in found.exits.items()}
    back = "Selling" if found.shares > 0 else "Buying back"
    ends = " and ".join(f"${{}}$ at {name}" for name in gains)
    yield Task(
        prose("What is the most that your arbitrage can gain?"),
        [
            prose(
                f"The trade is opened at the price ${{}}$. {back} gains {ends}, so it never loses.",
                found.price,
                *gains.values(),
            ),
            Derivation(words("gain"), [math(max(gains.values()))]),
        ],
        {"claims.arbitrage": {"gain": max(gains.values())}},
    )
