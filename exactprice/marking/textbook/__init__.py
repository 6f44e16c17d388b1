"""Marking the working that textbooks show. docs/textbook.md describes how it is written.

`answers` reads it, `routes` says how each number comes from earlier ones, `rework` follows those
routes from the person's own numbers, and `judging` puts what it finds into words.
"""

from dataclasses import replace
from functools import partial

from gmpy2 import mpq

from exactprice.casefile import Case
from exactprice.casefile.section import Section, as_table
from exactprice.errors import InputError, located
from exactprice.marking.prices import judge_price
from exactprice.marking.textbook.answers import PLACE, Answer, AnswerReader
from exactprice.marking.textbook.exercise import judge_exercise
from exactprice.marking.textbook.judging import Judge, with_first_error
from exactprice.marking.textbook.model import Key, Model, require_one_value
from exactprice.marking.verdict import Question, Status, Verdict
from exactprice.marking.written import Written, is_blank
from exactprice.pricing.prices import Quantity
from exactprice.rational import ZERO

__all__ = ["judge_textbook"]


def judge_textbook(case: Case, claims: Section, tolerance: mpq = ZERO) -> list[Verdict]:
    """Verdicts on `tree` and `price`; and on `ask` and `bid`, if they come from that tree."""
    read = partial(Written.read, parameters=claims.parameters, tolerance=tolerance)
    verdicts: list[Verdict] = []
    model, table = None, claims.table.get("tree", {})
    try:
        with located(PLACE):
            if as_table(table):
                model = Model(case.market, case.option)
    except InputError as error:
        question = Question("tree")
        verdicts.append(
            question.verdict(Status.BLANK) if is_blank(table) else question.unreadable(error)
        )

    def read_price(given: object) -> Written:
        require_one_value(case.market)
        return read(given)

    is_hedged = model is not None and not case.market.probabilities
    prices = {
        name: Question(name).read(claims.table[name], read_price, claims.at(name))
        for name in (("price", "ask", "bid") if is_hedged else ("price",))
        if name in claims
    }
    answers = {
        name: Answer(Question(name), (Key("price"),), claim)
        for name, claim in prices.items()
        if isinstance(claim, Written)
    }
    judge = None
    if model:
        items = list(AnswerReader(model, claims.parameters, tolerance).read(table))
        in_tree = [item for item in items if isinstance(item, Answer)]
        judge = Judge(case, model, [*in_tree, *answers.values()])
        verdicts += [*judge.verdicts(), *(item for item in items if isinstance(item, Verdict))]
        if "exercise" in table:
            verdicts.append(judge_exercise(judge.rework, table["exercise"]))
    for name, claim in prices.items():
        verdicts.append(
            claim if isinstance(claim, Verdict) else price_verdict(case, answers[name], judge)
        )
    return with_first_error(verdicts) if model else verdicts


def price_verdict(case: Case, answer: Answer, judge: Judge | None) -> Verdict:
    if judge and judge.rework.finding(answer).status is not Status.WRONG:
        return judge.verdict(answer)
    side: Quantity = "value" if case.market.probabilities else "ask"
    verdict = judge_price(case, side, answer.written, str(answer.question))
    return replace(verdict, sheet=answer.sheet, cell=answer.cell)
