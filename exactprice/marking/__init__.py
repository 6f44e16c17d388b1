"""Marking a person's own working. docs/claims.md describes how it is written."""

from collections.abc import Mapping
from typing import Any

from exactprice.api import solve
from exactprice.casefile import CaseLike, load
from exactprice.casefile.section import Section
from exactprice.errors import InputError, located
from exactprice.marking.functions import judge_functions
from exactprice.marking.prices import judge_price, judge_pure
from exactprice.marking.processes import judge_processes
from exactprice.marking.verdict import Status, Verdict
from exactprice.marking.written import Written, without_blanks
from exactprice.pricing.induction import PARTIES, SIDES, read_side

__all__ = ["Status", "Verdict", "check"]

_WORKING_KEYS = {
    "seller": (*"uwvzUWVZ", "hedge", "chi", "tau", "P", "S"),
    "buyer": (*"uwvz", "hedge", "tau", "P", "S"),
}
_KEYS = (*SIDES, "pure", *_WORKING_KEYS)
_HINTS = dict.fromkeys(["price", "value"], "Say which: ask or bid.")


def check(case: CaseLike, claims: Mapping[str, Any] | None = None) -> list[Verdict]:
    """A verdict on each of the `claims`, or on those in the case's own `[claims]`.

    >>> print(*check("clinical", {"ask": "3.6", "bid": "1 1/5"}), sep="\\n")
    ask: wrong. 3.6 is not the ask, which is 9/2. It is what comes of: pure stopping times only...
    bid: correct. 1 1/5
    """
    case = load(case)
    with case.blamed():
        given = without_blanks(case.document.get("claims", {}) if claims is None else claims)
        table = Section("[claims]", given or {}, _KEYS, case.parameters, _HINTS)
        if not table.table:
            raise InputError(
                'there is nothing to check. Give an answer under [claims], as in ask = "9/2"'
            )
        verdicts, own_prices = [], {}
        solution = solve(case) if table.table.keys() - set(SIDES) else None
        for side, party in PARTIES.items():
            if solution and party in table:
                place, keys = f"[claims.{party}]", _WORKING_KEYS[party]
                working = Section(place, table.table[party], keys, case.parameters)
                if solution.stand_in:
                    verdicts.append(_irrational(f"the {party}'s working"))
                    continue
                on_functions, own_prices[side] = judge_functions(solution, working, side)
                verdicts += [*on_functions, *judge_processes(solution, working, side)]
        for key in (key for key in (*SIDES, "pure") if key in table):
            with located(table.at(key)):
                claim = Written.read(table.table[key], case.parameters)
            if key == "pure" and solution:
                verdicts.append(
                    _irrational("pure") if solution.stand_in else judge_pure(solution, claim)
                )
                continue
            side = read_side(key)
            verdict = judge_price(case, side, claim)
            if verdict.status is Status.WRONG and any(map(claim.admits, own_prices.get(side, []))):
                detail = f"{verdict.detail} It follows from your functions."
                verdict = Verdict(key, Status.CARRIED_FORWARD, detail)
            verdicts.append(verdict)
        return verdicts


def _irrational(subject: str) -> Verdict:
    reason = "The model is irrational, so only its ask and bid can be judged with proof."
    return Verdict(subject, Status.UNDECIDED, reason)
