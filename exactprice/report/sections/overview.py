"""The prices, and the market that they belong to."""

from collections.abc import Iterator, Mapping, Sequence

from exactprice.casefile import Case
from exactprice.market import Node, label
from exactprice.pricing.induction import Side
from exactprice.pricing.prices import Price
from exactprice.report.document import (
    Block,
    Bullets,
    Heading,
    Inline,
    Link,
    Paragraph,
    Table,
    prose,
)
from exactprice.report.notation import Math, math, words
from exactprice.report.selection import Selection

PRICE_NAMES = {"ask": "ask (the seller's price)", "bid": "bid (the buyer's price)"}


def prices(selection: Selection, stated: Mapping[Side, Price]) -> Iterator[Block]:
    yield Heading(1, "Prices", "prices")
    rows = [
        [PRICE_NAMES[side], selection.answer(price_inline(stated[side]))]
        for side in selection.sides
    ]
    yield Table(["", "value"], rows)
    if stand_in := selection.solution.stand_in:
        yield Paragraph(f"These prices are proven for the model as stated. {stand_in}")
    if summary := _summary(selection):
        yield Paragraph(summary)


def price_inline(price: Price) -> Inline:
    if price.exact is None:
        return [decimal(price), " (enclosed: the correct rounding)"]
    fraction = math(price.exact)
    if fraction.text != str(price.exact):
        return [decimal(price), " (exact, and shortened here)"]
    if price.exact.denominator == 1:
        return fraction
    finite = price.finite_decimal
    return [fraction, f" = {finite}" if finite else f", about {price.decimal}"]


def decimal(price: Price) -> Math:
    return words(str(price.decimal or price))


def _summary(selection: Selection) -> str:
    tree, parts = selection.solution.tree, []
    if len(selection.nodes) < tree.size:
        parts.append(f"the working at {len(selection.nodes)} of the {tree.size} nodes")
    if selection.along:
        parts.append(f"the hedges and stopping times along the path {label(tree, selection.along)}")
    how = "Choose others with --node and --path, or everything with --full."
    return f"This report shows {', and '.join(parts)}. {how}" if parts else ""


def market(selection: Selection, case: Case) -> Iterator[Block]:
    tree = selection.solution.tree
    yield Heading(1, "Market", "market")
    yield Bullets([*case.conventions, *(f"note: {note}" for note in case.notes)])
    lapsing = " A node whose name ends in + is the extra instant at which the option lapses."
    yield prose(
        "All money is discounted to step 0. The payoff is $xi$ in cash and $zeta$ shares. Decimals "
        "are correctly rounded." + lapsing * case.option.lapse
    )
    shown = {*(node.name for node in selection.nodes), *(selection.along or tree.nodes)}
    yield node_table([node for node in tree if node.name in shown], selection.anchors)


def node_table(nodes: Sequence[Node], anchors: Mapping[str, str]) -> Table:
    is_discounted = any(node.discount != 1 for node in nodes)
    headers: list[Inline] = ["node", "step", "bid", "ask", math("xi"), math("zeta")]
    rows: list[list[Inline]] = []
    for node in nodes:
        name = Link(node.name, anchors[node.name]) if node.name in anchors else node.name
        payoff: Sequence[Inline] = [math(x) for x in node.payoff] if node.payoff else ["barred", ""]
        discount = [math(node.discount)] * is_discounted
        quotes = math(node.bid), math(node.ask)
        rows.append([name, str(node.step), *quotes, *payoff, *discount, ", ".join(node.successors)])
    return Table([*headers, *["discount"] * is_discounted, "successors"], rows)
