"""Proofs as a document."""

from collections.abc import Iterator, Sequence

from exactprice.casefile import Case
from exactprice.market import Path
from exactprice.report.document import (
    Block,
    Bullets,
    Heading,
    Inline,
    Link,
    Paragraph,
    Table,
    in_one_style,
    prose,
    spans,
)
from exactprice.report.notation import pair
from exactprice.teaching.proofs.glossary import glossary
from exactprice.teaching.proofs.printing import EXACT, Excerpt, excerpt
from exactprice.teaching.proofs.results import Proof
from exactprice.teaching.proofs.witnesses import Column, Witnesses

_ROUNDED = "Decimals are rounded for printing. Each comparison is made on the exact numbers."
_DIVIDENDS = (
    " A share here is one share of date 0 with all that it has earned since, so $b$ and $a$ "
    "include its dividends, and $xi$ is adjusted to match."
)


def blocks(case: Case, witnesses: Witnesses, proofs: Sequence[Proof]) -> Iterator[Block]:
    yield Paragraph(
        "This follows the proofs of Roux and Zastawniak (arXiv:0709.1589) on one case. The reasons "
        "are general. The numbers are this case's, and each comparison of them is checked exactly. "
        "That shows a proof at work, and is no proof for other cases."
    )
    if len(proofs) > 1:
        rows: list[list[Inline]] = [
            [Link(p.name, _anchor(p)), p.result.title, p.verdict] for p in proofs
        ]
        yield Table(["result", "about", "on this case"], rows)
    yield from _market(case, witnesses)
    yield Heading(1, "Words", "words")
    yield Bullets(list(glossary({name for proof in proofs for name in proof.result.uses})))
    for proof in proofs:
        yield from _proof(proof, witnesses.full)


def _market(case: Case, witnesses: Witnesses) -> Iterator[Block]:
    def payoff(path: Path) -> Inline:
        paid = witnesses.node(path).payoff
        return pair(*paid) if paid else "barred"

    yield Heading(1, "The case", "case")
    tree = witnesses.tree
    pays = any(node.earned or node.reinvested != 1 for node in tree)
    yield prose(
        "At each node a share can be sold for $b$ or bought for $a$. On exercise the seller hands "
        "the holder the payoff: $xi$ in cash and $zeta$ shares. All money is discounted to date 0, "
        "so cash earns nothing."
        + _DIVIDENDS * pays
        + " A name that ends in + is an extra date, at which the option lapses." * case.option.lapse
    )
    if stand_in := witnesses.solution.stand_in:
        yield Paragraph(f"{stand_in} Every number and verdict below is the stand-in's.")
    columns: dict[str, Column] = {
        "date": lambda path: str(len(path) - 1),
        "b": lambda path: witnesses.node(path).bid,
        "a": lambda path: witnesses.node(path).ask,
        "(xi, zeta)": payoff,
        "next": lambda path: ", ".join(map(witnesses.name, witnesses.branches(path))),
    }
    yield from in_one_style(witnesses.table(columns), EXACT)


def _anchor(proof: Proof) -> str:
    return f"result-{proof.result.number.replace('.', '-')}"


def _proof(proof: Proof, full: bool) -> Iterator[Block]:
    result, argument = proof.result, proof.argument
    yield Heading(1, f"{result.name}: {result.title}", _anchor(proof))
    yield prose(f"Statement. {result.statement}")
    yield prose(f"Idea. {result.idea}")
    for block in argument.exhibits:
        yield from in_one_style([block], EXACT)
    proving, failing = (
        [excerpt(stage, full) for stage in stages]
        for stages in (argument.stages, argument.failure.stages)
    )
    if not all(part.is_exact for part in (*proving, *failing)):
        yield Paragraph(_ROUNDED)
    for number, part in enumerate(proving, 1):
        yield from _stage(part, f"Step {number}. ")
    yield Heading(2, f"Why it is needed: {argument.failure.title}")
    for part in failing:
        yield from _stage(part)
    steps = [*proof.steps, *proof.demonstration]
    false = sum(not step.holds for step in steps)
    tally = (
        f"{false:,} of the {len(steps):,} are false" if false else f"all {len(steps):,} are true"
    )
    yield Paragraph(f"{result.name} {proof.verdict} on this case. Of its comparisons, {tally}.")


def _stage(part: Excerpt, number: str = "") -> Iterator[Block]:
    yield Paragraph([f"{number}{part.stage.name}. ", *spans(part.reason)])
    met = [step.definition for step in part.steps if step.definition and step.holds]
    items: list[Inline] = [
        [f"{step.text}: ", part.written(step), "" if step.holds else ", which is FALSE"]
        for step in part.steps
        if not (step.definition and step.holds)
    ]
    if more := len(part.stage.steps) - len(part.steps):
        items.append(f"{more:,} more were checked{', and are true' * part.stage.holds}")
    if met:
        items.append(f"meets the definition, at every node, of {'; '.join(met)}")
    if items:
        yield Bullets(items)
