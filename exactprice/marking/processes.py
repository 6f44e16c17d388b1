"""Judging hedges, stopping times and martingales by the definitions, so any optimal one passes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from gmpy2 import mpq

from exactprice.casefile.section import Section
from exactprice.market import Path, Tree
from exactprice.marking.verdict import Status, Verdict
from exactprice.marking.written_processes import ProcessReader, Reading
from exactprice.pricing.given_stopping import value_of_stopping
from exactprice.pricing.induction import PARTIES, Side
from exactprice.pricing.solution import Solution
from exactprice.rational import Extended, with_decimal
from exactprice.verify import definitions

_MOST_VIOLATIONS_SHOWN = 3
_Judging = Callable[[ProcessReader], Iterator[Verdict]]


def judge_processes(solution: Solution, working: Section, side: Side) -> list[Verdict]:
    hedge, stopping = (
        (_seller_hedge, _seller_stopping) if side == "ask" else (_buyer_hedge, _buyer_stopping)
    )
    working.one_of(["chi"], ["tau"])
    verdicts = []
    for keys, judge in (["hedge"], hedge), (["chi", "tau", "P", "S"], stopping):
        if any(key in working for key in keys):
            verdicts += _most_favourably(solution.tree, working, partial(judge, solution))
    return verdicts


def _most_favourably(tree: Tree, working: Section, judge: _Judging) -> list[Verdict]:
    """The verdicts on the numbers as written, unless their decimals round a better answer."""
    best = list(judge(ProcessReader(tree, working, Reading.LITERAL)))
    for reading in Reading.AS_COMPUTED, Reading.SIMPLEST:
        failures = [verdict.is_false for verdict in best]
        if any(failures):
            reader = ProcessReader(tree, working, reading)
            verdicts = list(judge(reader))
            if [verdict.is_false for verdict in verdicts] < failures:
                taken = ", ".join(f"{text} as {x}" for text, x in reader.substitutions.items())
                best = [replace(v, detail=f"{v.detail} (Reading {taken}.)") for v in verdicts]
    return best


def _seller_hedge(solution: Solution, reader: ProcessReader) -> Iterator[Verdict]:
    tree, hedge = solution.tree, reader.hedge(solution.seller_hedge())
    yield _verdict(
        "seller hedge",
        definitions.seller_superhedges(tree, hedge),
        "It superhedges, and costs",
        lambda: definitions.setup_cost(tree, hedge),
        ("the ask", solution.ask),
    )


def _buyer_hedge(solution: Solution, reader: ProcessReader) -> Iterator[Verdict]:
    tree, hedge = solution.tree, reader.hedge(solution.buyer_hedge().map(lambda at: at.portfolio))
    tau = reader.tau() if "tau" in reader.working else _first_solvent(tree, hedge, reader.paths)
    yield _verdict(
        "buyer hedge",
        definitions.buyer_superhedges(tree, hedge, {path: bool(x) for path, x in tau.items()}),
        "It superhedges, and raises",
        lambda: -definitions.setup_cost(tree, hedge),
        ("the bid", solution.bid),
    )


def _first_solvent(
    tree: Tree, hedge: Mapping[Path, tuple[mpq, mpq]], paths: Sequence[Path]
) -> dict[Path, mpq]:
    """The stopping time that suits a hedge: the first solvent moment, or else the last node."""
    tau: dict[Path, mpq] = {}
    has_stopped: dict[Path, bool] = {(): False}
    for path in paths:
        node = tree[path[-1]]
        left = definitions.margin(node, hedge[path], 1)
        is_solvent = left is not None and left >= 0
        has_stopped[path] = has_stopped[path[:-1]] or is_solvent or not node.successors
        tau[path] = mpq(has_stopped[path] - has_stopped[path[:-1]])
    return tau


def _seller_stopping(solution: Solution, reader: ProcessReader) -> Iterator[Verdict]:
    mixed, working = solution.mixed_stopping(), reader.working
    if "chi" not in working and "tau" not in working:
        raise working.error("P and S belong to a stopping time. Give chi as well")
    name = "tau" if "tau" in working else "chi"
    chi = reader.tau() if name == "tau" else reader.chi(mixed.map(lambda at: at.chi))
    yield _verdict(
        f"seller {name}",
        definitions.mixed_stopping_time(solution.tree, chi),
        "Its greatest expected payoff is",
        lambda: value_of_stopping(solution.tree, chi, "ask"),
        ("the ask", solution.ask),
    )
    if "P" in working or "S" in working:
        computed = mixed.map(lambda at: at.P), mixed.map(lambda at: at.S)
        yield _martingale(reader, chi, *computed, "ask", solution.ask)


def _buyer_stopping(solution: Solution, reader: ProcessReader) -> Iterator[Verdict]:
    working = reader.working
    working.require("tau", "P and S belong to a stopping time")
    tau = reader.tau()
    violations = definitions.stopping_time(
        solution.tree, {path: bool(x) for path, x in tau.items()}
    )
    verdict = _verdict(
        "buyer tau",
        violations or definitions.exercise_is_allowed(solution.tree, tau),
        "The most that can be raised against it is",
        lambda: value_of_stopping(solution.tree, tau, "bid"),
        ("the bid", solution.bid),
    )
    if verdict.is_false and any(map(reader.is_lapse, tau)):
        hint = "Exercise can lose money: on a path with no stop listed, the option lapses."
        verdict = replace(verdict, detail=f"{verdict.detail} {hint}")
    yield verdict
    if "P" in working or "S" in working:
        pair = solution.buyer_martingale()
        computed = pair.map(lambda at: at.P), pair.map(lambda at: at.S)
        yield _martingale(reader, tau, *computed, "bid", solution.bid)


def _martingale(
    reader: ProcessReader,
    chi: Mapping[Path, mpq],
    computed_mass: Mapping[Path, mpq],
    computed_prices: Mapping[Path, mpq],
    side: Side,
    price: mpq,
) -> Verdict:
    reader.working.require("P", "S alone is not a martingale")
    tree, mass = reader.tree, reader.measure(computed_mass)
    prices = reader.prices(computed_prices, lambda path: bool(mass[path] * chi[path]))
    violations = definitions.approximate_martingale(tree, chi, mass, prices)
    expected = partial(definitions.expected_payoff, tree, chi, mass, prices)
    subject = f"{PARTIES[side]} P and S"
    best = price if violations else value_of_stopping(tree, chi, side)
    # If the stopping time is not optimal, meeting the price would be an accident.
    extreme = "greatest" if side == "ask" else "least"
    goal = f"the {side}" if best == price else f"the {extreme} for your stopping time"
    verdict = _verdict(subject, violations, "The expected payoff is", expected, (goal, best))
    is_carried = best != price and not verdict.is_false
    return replace(verdict, status=Status.CARRIED_FORWARD) if is_carried else verdict


def _verdict(
    subject: str,
    violations: Sequence[definitions.Violation],
    measure: str,
    value: Callable[[], Extended],
    goal: tuple[str, Extended],
) -> Verdict:
    if violations:
        shown = "; ".join(map(str, violations[:_MOST_VIOLATIONS_SHOWN]))
        rest = len(violations) - _MOST_VIOLATIONS_SHOWN
        return Verdict(
            subject, Status.INVALID, f"It fails {shown}{f'; and {rest} more' * (rest > 0)}."
        )
    reached, (name, target) = value(), goal
    if reached == target:
        return Verdict(subject, Status.CORRECT, f"{measure} {with_decimal(reached)}, {name}.")
    return Verdict(
        subject,
        Status.NOT_OPTIMAL,
        f"{measure} {with_decimal(reached)}, but {name} is {with_decimal(target)}.",
    )
