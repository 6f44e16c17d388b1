"""The nodes of a lattice that a random walk is all but certain to keep to.

The walk is the index of the node in its layer. Freedman's inequality bounds how far it strays from
its mean, whichever of the given distributions each step has.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from operator import sub
from typing import NamedTuple

from exactprice.pricing.enclosure.fixed import Ball

_BITS = 32
_STAGES = 32
_SHORTEST_STAGE = 16  # steps


class Spread(NamedTuple):
    """Bounds on the mean and the variance of one step, in units of 2^−32."""

    least_mean: int
    greatest_mean: int
    variance: int

    @staticmethod
    def of(distributions: Iterable[Sequence[Ball]]) -> "Spread":
        """Each gives the probabilities that the index grows by 0, by 1, and so on."""
        lows, highs, variances = [], [], []
        for chances in distributions:
            low = high = square = 0
            for move, chance in enumerate(chances[1:], 1):
                least, most = max(chance.floor(_BITS), 0), chance.ceiling(_BITS)
                low, high, square = low + move * least, high + move * most, square + move**2 * most
            lows.append(low)
            highs.append(min(high, len(chances) - 1 << _BITS))
            variances.append(square - (low * low >> _BITS))
        return Spread(min(lows), max(highs), max(variances))


class Stage(NamedTuple):
    """Steps in a row at which the band has one width."""

    steps: range
    width: int
    tops: list[int]
    """The index of the band's first node, at each of the steps."""


def band(spreads: Sequence[Spread], longest_move: int, bits: int) -> list[Stage]:
    """A band that the walk leaves with probability at most 2^−bits. There is a spread a step."""
    each_step = zip(Spread(0, 0, 0), *spreads, strict=True)
    lows, highs, variances = (list(accumulate(each)) for each in each_step)
    jumps = (max(high, (longest_move << _BITS) - low) for low, high, _ in set(spreads))
    jump = max(jumps, default=0)
    stages = list(_stages(len(lows)))
    # Each stage has two edges to cross, and 7/10 is above log 2.
    exponent = -(-7 * (bits + (2 * len(stages) - 1).bit_length()) // 10)
    result = []
    for steps in stages:
        margin = _deviation(exponent, jump, variances[steps[-1]])
        tops = [max((lows[step] >> _BITS) - margin, 0) for step in steps]
        bottoms = (min(-(-highs[step] >> _BITS) + margin, longest_move * step) for step in steps)
        result.append(Stage(steps, max(map(sub, bottoms, tops)) + 1, tops))
    return result


def _stages(count: int) -> Iterator[range]:
    length = max(-(-count // _STAGES), _SHORTEST_STAGE)
    return (range(start, min(start + length, count)) for start in range(0, count, length))


def _deviation(exponent: int, jump: int, variance: int) -> int:
    """A whole d with d² ≥ 2·exponent·(variance + jump·d/3)."""
    third = exponent * jump // 3 + 1
    return (third + math.isqrt(third * third + (2 * exponent * variance << _BITS)) >> _BITS) + 1
