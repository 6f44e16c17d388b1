"""What a stopping time is worth when it is given rather than chosen.

Exercising the part λ of what is left makes z = λ·u + (1 − λ)·v, in place of a maximum or a minimum.
That is the dual of splitting Y into λ·S + (1 − λ)·X in the best way.
"""

from collections.abc import Mapping

from gmpy2 import mpq

from exactprice.functions import PiecewiseLinear
from exactprice.market import Path, Tree
from exactprice.market.paths import all_paths
from exactprice.pricing.induction import ALGORITHMS, Side
from exactprice.rational import ONE, ZERO, Extended


def value_of_stopping(tree: Tree, chi: Mapping[Path, mpq], side: Side) -> Extended:
    """The expected payoff of χ: greatest over its approximate martingales for the ask, and least
    for the bid. It equals that price exactly when χ is optimal.
    """
    paths = all_paths(tree)
    left = {paths[0]: ONE}
    for path in paths[1:]:
        left[path] = left[path[:-1]] - chi[path[:-1]]
    z: dict[Path, PiecewiseLinear] = {}
    for path in reversed(paths):
        node = tree[path[-1]]
        at = ALGORITHMS[side].step(node, [z.pop((*path, name)) for name in node.successors])
        z[path] = _blend(at.u, at.v, chi[path] / left[path] if left[path] else ONE)
    value = z[paths[0]](0)
    return value if side == "ask" else -value


def _blend(u: PiecewiseLinear, v: PiecewiseLinear, weight: mpq) -> PiecewiseLinear:
    if weight == 0 or weight == 1:
        return u if weight else v
    if u.infinity or v.infinity:
        return u if u.infinity else v
    knots = sorted({ZERO, *u.breakpoints, *v.breakpoints})
    points = [(y, weight * u.at(y) + (1 - weight) * v.at(y)) for y in knots]
    left, right = (weight * u.lines[i].slope + (1 - weight) * v.lines[i].slope for i in (0, -1))
    return PiecewiseLinear.through(points, left, right)
