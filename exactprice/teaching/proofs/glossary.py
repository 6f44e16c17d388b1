"""The paper's notions in a few words each, for a reader who has not seen it."""

from collections.abc import Collection, Iterator

from exactprice.report.document import Inline, prose

_ENTRIES = {
    "seller": "A seller's hedge is a strategy that is solvent after delivering the payoff, at "
    "every node where the holder may exercise. The ask is the least cost of starting one.",
    "buyer": "A buyer's hedge is a strategy, with a rule for when to exercise, that is solvent "
    "after receiving the payoff. The bid is the most that can be borrowed at the start of one.",
    "functions": "Each node has four functions, each the least cash that is enough together with "
    "$y$ shares: $u(y)$ for exercise here, $w(y)$ for whichever node comes next, $v(y)$ for "
    "trading here into enough for $w$, and $z(y)$ on arrival. The seller's $z$ is $max{u, v}$ and "
    "the buyer's is $min{u, v}$; at the last date $z = u$. The report command works them out.",
    "duals": "The dual of the seller's $z$ is $Z(x)$, the least $z(y) + x y$ over all $y$: the "
    "cheapest portfolio that is enough, were shares worth $x$. It is minus infinity where no value "
    "is given. Likewise $U$ and $V$ are the duals of $u(y)$ and $v(y)$, and $U(x) = xi + x zeta$ "
    "from $b$ to $a$. The maximum $z$ becomes the least concave function above $U$ and $V$.",
    "stopping": "A mixed stopping time exercises a part $chi$ of the option at each node, and the "
    "parts add up to 1 on every path. A pure one exercises all at once: $chi = 1$ at one node of "
    "each path.",
    "scenario": "A pair $(P, S)$ gives each node a probability $P$ of being reached, and a price "
    "$S$ from $b$ to $a$. Seen from a node, let $r$ be the part of the option that is left for "
    "later, and $F$ the expected sum of $chi S$ over later dates. The pair is an approximate "
    "martingale for $chi$ if $r b <= F <= r a$ wherever $P > 0$: the rest is exercised at an "
    "average price within today's spread. We call $chi$ with such a pair a scenario. Its expected "
    "payoff is the sum of $P * chi * (xi + S zeta)$ over the nodes.",
    "martingale": "In a martingale pair, $S$ at each node is the expectation of $S$ one date on. A "
    "market has one with $P > 0$ on every path exactly when it has no arbitrage, or gain without "
    "risk.",
}
_STRATEGY = (
    "A strategy holds cash $alpha$ and shares $beta$ on arrival at each node; a negative amount is "
    "borrowed. It pays for its trades from its cash. It is solvent if no debt is left when the "
    "shares are closed: sold at $b$, or bought back at $a$."
)


def glossary(used: Collection[str]) -> Iterator[Inline]:
    if "seller" in used or "buyer" in used:
        yield prose(_STRATEGY).content
    yield from (prose(text).content for name, text in _ENTRIES.items() if name in used)
