from itertools import pairwise
from random import Random

import pytest
from gmpy2 import mpq

from exactprice import Infinity, InputError
from exactprice.functions import (
    MINUS_INFINITY,
    PLUS_INFINITY,
    Concave,
    PiecewiseLinear,
    cap_terms,
    concave_cap,
    conjugate,
    maximum,
    minimum,
)


def random_function(random):
    ys = sorted(random.sample(range(-4, 5), random.randint(1, 5)))
    points = [(y, random.randint(-3, 3) - 4 * y) for y in ys]
    return PiecewiseLinear.through(points, -random.randint(3, 7), -random.randint(1, 5))


def deciding_points(*functions):
    """Between and beyond these the functions are all linear, so agreeing here is agreeing."""
    knots = sorted({mpq(0), *(y for f in functions for y in f.breakpoints)})
    middles = [(a + b) / 2 for a, b in pairwise(knots)]
    return [knots[0] - 10**6, knots[0] - 1, *knots, *middles, knots[-1] + 1, knots[-1] + 10**6]


def assert_canonical(f):
    assert all(a < b for a, b in pairwise(f.breakpoints))
    for y, (left, right) in zip(f.breakpoints, pairwise(f.lines), strict=True):
        assert left.slope != right.slope
        assert left.at(y) == right.at(y)


@pytest.mark.parametrize("seed", range(150))
def test_operations_meet_their_definitions(seed):
    random = Random(seed)
    f, g = random_function(random), random_function(random)
    for operation, choose in (maximum, max), (minimum, min):
        result = operation(f, g)
        assert_canonical(result)
        assert result == operation(g, f, g)
        assert all(result(y) == choose(f(y), g(y)) for y in deciding_points(f, g, result))

    bid = random.randint(2, 5)
    ask = bid + random.randint(0, 3)
    v = f.restrict_gradient(bid, ask)
    if -f.lines[0].slope < bid or -f.lines[-1].slope > ask:
        assert v == MINUS_INFINITY
        return
    assert_canonical(v)
    for y in deciding_points(f, v):
        assert v(y) == min(f(x) + (x - y) * (ask if x > y else bid) for x in [y, *f.breakpoints])


@pytest.mark.parametrize("seed", range(100))
def test_the_cap_is_attained_by_its_terms(seed):
    random = Random(seed)
    singles = [Concave.through([(random.randint(1, 9), random.randint(0, 5))]) for _ in range(6)]
    functions = [concave_cap(*singles[:3]), Concave(), concave_cap(*singles[3:5]), singles[5]]
    cap = concave_cap(*functions)
    assert cap.conjugate() == maximum(*(f.conjugate() for f in functions))
    low, high = cap.domain
    x = low + (high - low) * mpq(random.randint(0, 6), 6)
    terms = cap_terms(functions, x)
    assert all(weight > 0 and functions[i](at) == value for i, (weight, at, value) in terms.items())
    assert sum(term.weight for term in terms.values()) == 1
    assert sum(term.weight * term.point for term in terms.values()) == x
    assert sum(term.weight * term.value for term in terms.values()) == cap(x)
    assert cap.restrict_domain(3, 6) == conjugate(cap.conjugate().restrict_gradient(3, 6))


def test_infinities():
    f = PiecewiseLinear.line(-2, "1/3")
    assert maximum(f, MINUS_INFINITY) == f == minimum(PLUS_INFINITY, f)
    assert maximum(f, PLUS_INFINITY) == PLUS_INFINITY == PLUS_INFINITY.restrict_gradient(1, 2)
    assert minimum(f, MINUS_INFINITY)(0) is Infinity.MINUS
    assert Infinity.MINUS < f(0) < Infinity.PLUS
    assert conjugate(f)(3) is Infinity.MINUS


def test_equal_functions_are_equal_however_they_are_given():
    assert PiecewiseLinear.through([(0, 1), (1, 3), (2, 5)], 2, 2) == PiecewiseLinear.line(2.0, "1")
    assert Concave.through([(2, 2), (0, 0), (1, 1)]) == Concave.through([(0, 0), (2, 2)])


@pytest.mark.parametrize(
    "bad",
    [
        lambda: PiecewiseLinear.through([(1, 0), (0, 0)], 0, 0),
        lambda: PiecewiseLinear.line(1, 1).restrict_gradient(2, 1),
        lambda: Concave.through([(0, 1), (1, 0), (2, 1)]),
        lambda: conjugate(PiecewiseLinear.through([(0, 0)], 1, -1)),
        lambda: cap_terms([Concave.through([(0, 0)])], 1),
    ],
)
def test_bad_arguments_are_refused(bad):
    with pytest.raises(InputError):
        bad()
