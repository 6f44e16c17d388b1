"""From a function's names to every reading that they allow, and so to the one that fits."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from exactprice.casefile.trees import TREES
from exactprice.errors import InputError, quoted
from exactprice.oracle.conventions import PROBES, on_each_tree, probe
from exactprice.oracle.plain.flags import CHOICES, Spelling, spellings_understood
from exactprice.oracle.plain.naming import Naming, Overrides, read_names
from exactprice.oracle.plain.reading import BOTH_PAYOFFS, Constant, Reading
from exactprice.oracle.plain.returns import evident_order, ways_to_take
from exactprice.oracle.plain.roles import ROLES, bare
from exactprice.oracle.plain.signature import Signature
from exactprice.oracle.program import Pricer
from exactprice.oracle.support import ASSUMPTIONS, Support
from exactprice.oracle.transcript import NoAnswerError
from exactprice.oracle.trial import Request

_EXTRAS = {"up", "down", "probability", "sell_cost"}
_MOST_HANGS = 2


@dataclass
class Remembering:
    """Many readings make the same calls. Each is made once, and none after a few hangs."""

    callee: Pricer
    _known: dict[str, dict[str, Any] | NoAnswerError] = field(default_factory=dict)
    _hangs: list[NoAnswerError] = field(default_factory=list)

    def ask(self, request: Request) -> dict[str, Any]:
        key = repr(request.get("arguments") or request["lattice"])
        if key not in self._known:
            if len(self._hangs) >= _MOST_HANGS:
                raise self._hangs[-1]
            try:
                self._known[key] = self.callee.ask(request)
            except NoAnswerError as error:
                self._known[key] = error
                self._hangs += [error] * (error.kind == "hang")
        if isinstance(known := self._known[key], NoAnswerError):
            raise known
        return known


def readings(
    callee: Pricer, signature: Signature, stated: Support, overrides: Overrides
) -> list[Reading]:
    """The likeliest first."""
    naming = read_names(signature, overrides)
    support = _supported(naming, stated)
    options = _options(signature, naming, support)
    constants = {name: Constant(value) for name, value in overrides.constants.items()}
    found: list[Reading] = []
    for roles in _ways_to_pass_numbers(naming):
        arguments = {name: ROLES[key] for name, key in roles.items()}
        first = Reading(callee, signature, {**arguments, **constants}, next(_all(support, options)))
        first = _with_flags_spelled(first, naming)
        order = overrides.order or evident_order(first, "payoff" in naming.spellings)
        results = ways_to_take(replace(first, order=order))
        left = {k: v for k, v in options.items() if k != "payoff" or order not in BOTH_PAYOFFS}
        probed = {key for key, values in (left | {"result": results}).items() if len(values) > 1}
        probed |= set() if stated.tree or "up" in support.extras else {"tree"}
        found += (
            replace(first, support=replace(each, side=side), order=order, probed=frozenset(probed))
            for each in _all(support, left)
            for side, order in results
            if "growth" not in roles.values() or each.fixed["compounding"] == "simple"
        )
    return found


def _all(support: Support, options: Mapping[str, tuple[Any, ...]]) -> Iterator[Support]:
    if not (lattices := list(_lattices(support))):
        raise InputError("no tree goes with both its parameters and the flags that were given")
    for each, values in product(lattices, product(*options.values())):
        yield each.assuming(**dict(zip(options, values, strict=True)))


def _supported(naming: Naming, stated: Support) -> Support:
    """What is left once all that the function has no parameter for is taken away."""
    fields = {ROLES[key].field for key in naming.roles.values()}
    if "up" in fields and stated.tree:
        raise InputError("it takes its factors as arguments, so --tree has nothing to decide")
    is_spread = "upper_strike" in fields
    support = replace(
        stated,
        lattice=True,
        puts_and_calls=not is_spread,
        binomial=stated.binomial or "up" in fields,
        zero_cost=stated.zero_cost or "cost" not in fields or "probability" in fields,
        no_dividends=stated.no_dividends or "dividend_yield" not in fields,
        extras=frozenset(fields & _EXTRAS | (set() if "maturity" in fields else {"no maturity"})),
    )
    support = support if "rate" in fields else support.assuming(rate=0.0)
    return support.assuming(payoff="bull spread") if is_spread else support


def _options(signature: Signature, naming: Naming, support: Support) -> dict[str, tuple[Any, ...]]:
    """For each field that the function takes for granted, what it may take it to be."""
    options: dict[str, tuple[Any, ...]] = {}
    for key, choices in CHOICES.items():
        if key not in naming.spellings:
            said = signature.says(*choices)
            options[key] = (said,) if said else choices
    rate = naming.parameter("rate") or ""
    if naming.roles.get(rate) in ("step_rate", "growth"):
        options["compounding"] = ("simple",)
    elif "up" in support.extras and naming.roles.get(rate) == "rate":
        options["compounding"] = ("simple", "continuous")
    else:  # with a volatility the rate is continuous, and 1 + r h is a well-known bug
        options["compounding"] = ("continuous", "annual")[: 1 + ("annual" in bare(rate))]
    if not support.zero_cost:
        options["settlement"] = ASSUMPTIONS["settlement"]
        if not naming.parameter("cost_at_start"):
            options["cost_at_start"] = ASSUMPTIONS["cost_at_start"]
    return {key: values for key, values in options.items() if key not in support.fixed}


def _lattices(support: Support) -> Iterator[Support]:
    if "up" in support.extras:
        yield support
        return
    trees = list(on_each_tree(support, [support.tree] if support.tree else list(TREES)))
    for kind in ASSUMPTIONS["kind"]:
        for each in trees:
            # One price with no cost cannot be both the ask and the bid of a trinomial lattice.
            is_idle = kind == "trinomial" and support.zero_cost and "kind" not in support.fixed
            if each.fixed.get("kind", kind) == kind and (
                not is_idle or each.fixed.get("probability") == "own"
            ):
                yield each.assuming(kind=kind)


def _ways_to_pass_numbers(naming: Naming) -> Iterator[dict[str, str]]:
    """Books write u = 1.1 or u = 0.1, and r = 0.05 or R = 1.05."""
    moves = [{}, {"up": "up_return", "down": "down_return"}] if naming.parameter("up") else [{}]
    rates = [{}] if naming.parameter("maturity") else [{}, {"rate": "growth"}]
    for move, rate in product(moves, rates):
        yield {
            name: key if name in naming.stated else (move | rate).get(key, key)
            for name, key in naming.roles.items()
        }


def _with_flags_spelled(reading: Reading, naming: Naming) -> Reading:
    if not naming.spellings:
        return reading
    names = {key: naming.parameter(key) or "" for key in naming.spellings}
    # Both values of a flag are tried, even if only one is to be judged.
    free = replace(reading.support, assumed=(), tree=None, puts=False, calls=False)
    free = replace(free, american=False, european=False)

    def spelled(spellings: Mapping[str, Spelling]) -> Reading:
        flags = {names[key]: each for key, each in spellings.items()}
        return replace(reading, arguments={**reading.arguments, **flags})

    def price(spellings: Mapping[str, Spelling], changes: Mapping[str, Any]) -> float | None:
        try:
            answer = spelled(spellings).ask(probe(free, {**PROBES[0], **changes}).request)
        except NoAnswerError:
            return None
        got = answer.get("price", answer.get("ask", answer.get("bid")))
        return got if isinstance(got, int | float) and got == got else None

    understood = spellings_understood(naming.spellings, price)
    chosen = {}
    for key, options in naming.spellings.items():
        # Where a default or a name such as is_call vouches for a spelling, to ignore it is a bug.
        is_evident = naming.roles[names[key]] != key or len(options) <= 2
        if understood and not understood[key] and not is_evident:
            first, second = CHOICES[key]
            raise InputError(
                f"no usual value of {quoted(names[key])} makes it tell {first} from {second}. "
                f"Give the two with --map {names[key]}={key}:{first.upper()}/{second.upper()}, "
                f"or one with --fix {names[key]}=VALUE"
            )
        chosen[key] = (understood and understood[key]) or options[0]
    return spelled(chosen)
