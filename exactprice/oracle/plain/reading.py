"""One way to understand a plain function: what it is given, what it prices and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from exactprice.casefile.trees import TREES
from exactprice.oracle.conventions import describe_tree
from exactprice.oracle.plain.flags import Spelling
from exactprice.oracle.plain.roles import Role
from exactprice.oracle.plain.signature import Signature
from exactprice.oracle.program import Pricer
from exactprice.oracle.support import Support
from exactprice.oracle.transcript import NoAnswerError
from exactprice.oracle.trial import Request

BOTH_SIDES, BOTH_PAYOFFS = ("ask,bid", "bid,ask"), ("call,put", "put,call")
ORDERS = (*BOTH_SIDES, *BOTH_PAYOFFS, "stock,price", "price,ignored")


@dataclass(frozen=True)
class Constant:
    given: Any

    def value(self, lattice: Mapping[str, Any]) -> Any:
        return self.given

    @property
    def meaning(self) -> str:
        return f"always {self.given!r}"


@dataclass(frozen=True)
class Reading:
    """With it the function answers lattice requests, as any program does."""

    callee: Pricer
    signature: Signature
    arguments: Mapping[str, Role | Spelling | Constant]
    support: Support
    order: str | None = None
    """What the first two items of its result are: one of `ORDERS`."""
    probed: frozenset[str] = frozenset()
    """The fields of the request that nothing but its prices showed."""

    def values(self, request: Request) -> dict[str, Any]:
        return {name: each.value(request["lattice"]) for name, each in self.arguments.items()}

    def ask(self, request: Request) -> dict[str, Any]:
        result = self.callee.ask({"id": request["id"], "arguments": self.values(request)})["result"]
        if all(value is None for value in result.values()):
            raise NoAnswerError("missing", "it returned None. It must return its price")
        if not self.order:
            return dict(result)
        first, second = self.order.split(",")
        items = {first: result.get("price"), second: result.get("second")}
        payoff = request["lattice"]["payoff"]
        return {"price": items.get(payoff)} if self.order in BOTH_PAYOFFS else items

    def call(self, request: Request) -> str:
        listed = ", ".join(f"{name}={value!r}" for name, value in self.values(request).items())
        return f"{self.signature.name}({listed})"

    @property
    def is_european_unsaid(self) -> bool:
        """Whether only its prices say so, as would those of an American pricer with a bug."""
        return "exercise" in self.probed and self.support.fixed["exercise"] == "european"

    def described(self) -> dict[str, Any]:
        """In words: what each parameter is taken for, and then all else that is assumed."""
        parameters = {
            each.name: self.arguments[each.name].meaning
            if each.name in self.arguments
            else "left at its default"
            for each in self.signature.parameters
        }
        assumed = {
            key: text + (f"; probed, and {_FLAGS[key]} overrules it" if key in self.probed else "")
            for key, text in self._assumptions().items()
        }
        return {"function": self.signature.name, "parameters": parameters, "assumed": assumed}

    def _assumptions(self) -> dict[str, str]:
        support, fixed = self.support, self.support.fixed
        found = {key: f"{fixed[key]} only" for key in ("payoff", "exercise") if key in fixed}
        if support.tree:
            found["tree"] = describe_tree(support)
            if TREES[support.tree].is_for_odd_steps:
                found["step counts"] = "odd only, as this tree is meant for no others"
        if "rate" not in fixed:
            rules = _GROWTH_IN_A_STEP if "no maturity" in support.extras else _GROWTH
            found["compounding"] = f"a step grows money by {rules[fixed['compounding']]}"
        if not support.zero_cost:
            if "cost_at_start" in fixed:
                found["cost_at_start"] = (
                    f"step 0 has {'a' if fixed['cost_at_start'] else 'no'} spread"
                )
            found["settlement"] = fixed["settlement"]
        if self.order or support.side:
            found["result"] = (
                f"({self.order.replace(',', ', ')})" if self.order else f"the {support.side}"
            )
        absent = {"rate": "interest", "dividend_yield": "dividends", "cost": "transaction costs"}
        if lacking := [word for key, word in absent.items() if fixed.get(key) == 0]:
            found["without"] = ", ".join(lacking)
        return found


_GROWTH = {"continuous": "exp(r h)", "simple": "1 + r h", "annual": "(1 + r)^h"}
_GROWTH_IN_A_STEP = {"continuous": "exp(r)", "simple": "1 + r", "annual": "1 + r"}
_FLAGS = {
    "payoff": "--puts or --calls",
    "exercise": "--american or --european",
    "tree": "--tree",
    "compounding": "--assume",
    "cost_at_start": "--assume",
    "settlement": "--assume",
    "result": "--returns or --side",
}
