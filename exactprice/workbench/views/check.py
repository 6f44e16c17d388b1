"""The view for checking one's working. No right answer leaves here until it is asked for."""

from collections import Counter
from collections.abc import Iterator

from exactprice.casefile import Case
from exactprice.casefile.document import is_spreadsheet
from exactprice.errors import ExactPriceError
from exactprice.marking import Status, Verdict, judge, judge_file
from exactprice.workbench.request import Part, Request
from exactprice.workbench.views import boxes
from exactprice.workbench.views.answers import RightAnswers
from exactprice.workbench.views.questions import PARTIES, Questions, Slot, claims
from exactprice.workbench.views.scene import Scene

_FIRST_SHOWN = ("stock", "value", "z")
_SYMBOLS = {"chi": "χ", "tau": "τ", "exercise": "exercise at"}
_EXAMPLES = {
    "exercise": "nodes, or none",
    "tau": "a step, or nodes",
    "hedge": "cash, shares",
    **dict.fromkeys("zwvu", "as in max(1 - 2y, -y)"),
    **dict.fromkeys("ZWVU", "as in x - 1 on [2, 5]"),
}
_MOST_VERDICTS = 2_000
_FLAG = "--range "  # the page has a field in its place


def view(case: Case, request: Request) -> Iterator[Part]:
    scene = Scene(case, request)
    questions = Questions(scene) if scene.is_hand_size else None
    if questions:
        yield {"sheet": _sheet(scene, questions.slots)}
    else:
        reason = f"Past {scene.most_nodes:,} nodes there is no tree to type into."
        yield {"sheet": {"too_large": f"{reason} A workbook or a claims file is still marked."}}
    yield {"marks": _marks(scene, questions)}


def _marks(scene: Scene, questions: Questions | None) -> Part:
    request, error = scene.request, ""
    notes: list[str] = []
    verdicts: list[Verdict] = []
    try:
        verdicts = _verdicts(scene, questions.slots if questions else [], notes)
    except ExactPriceError as failure:  # the case is not at fault, so nothing goes stale
        error = str(failure)
    worst_first = sorted(verdicts, key=lambda each: (not each.is_first_error, each.passes()))
    return {
        "verdicts": [_verdict(v, questions, request) for v in worst_first[:_MOST_VERDICTS]],
        "counts": Counter(verdict.status for verdict in verdicts).most_common(),
        "notes": [note.replace(_FLAG, "") for note in notes],
        "error": error.replace(_FLAG, ""),
        "has_claims": "claims" in scene.case.document,
        "is_spreadsheet": bool(request.file_name) and is_spreadsheet(b"", request.file_name),
    }


def _verdicts(scene: Scene, slots: list[Slot], notes: list[str]) -> list[Verdict]:
    case, request = scene.case, scene.request
    if request.own_claims:
        return judge(case)
    if request.file_name:
        pairs = (each.partition("=") for each in request.ranges.split(";") if each.strip())
        ranges = {name.strip(): cells for name, _, cells in pairs}
        return judge_file(case, request.file, request.file_name, notes, ranges=ranges)
    return judge(case, claims(slots, request.answers, scene.money_name)) if slots else []


def _sheet(scene: Scene, slots: list[Slot]) -> Part:
    toggles, table = list(scene.toggles.values()), "tree"
    if not scene.is_textbook:
        toggles.append(scene.request.toggle("party", "Working of the", PARTIES))
        table = toggles[-1]["chosen"]
    request, right = scene.request, RightAnswers(scene)
    shown = [slot for slot in slots if slot.table in ("claims", table)]
    symbols = (_SYMBOLS.get(slot.quantity, slot.quantity) for slot in shown if slot.node)
    asked = {each: request.quantities.get(each, each in _FIRST_SHOWN) for each in symbols}

    def described(slot: Slot) -> Part:
        symbol = _SYMBOLS.get(slot.quantity, slot.quantity)
        is_told = request.reveal and (
            not slot.node or asked[symbol] or str(slot) in request.answers
        )
        return {
            "id": str(slot),
            "quantity": symbol,
            "label": symbol if slot.where == slot.node else f"{symbol} {slot.where}",
            "title": f"{symbol} at {slot.where}" if slot.where else symbol,
            "example": _EXAMPLES.get(slot.quantity, ""),
            "answer": right.at(slot) if is_told else "",
        }

    given, payoffs = boxes.quotes(scene.drawn.values(), scene.money, scene.style)
    if scene.is_textbook and scene.case.lattice:  # the prices are then part of the working
        given, payoffs = {name: {"lines": []} for name in given}, ""
    contents = {
        name: box | {"slots": [described(slot) for slot in shown if slot.node == name]}
        for name, box in given.items()
    }
    return {
        "toggles": toggles,
        "is_wide": not scene.is_textbook,
        "slots": [described(slot) for slot in shown if not slot.node],
        "quantities": list(asked.items()),
        "tree": scene.picture(contents, f"Fill in as much or as little as you like. {payoffs}"),
    }


def _verdict(verdict: Verdict, questions: Questions | None, request: Request) -> Part:
    slots = questions.slots_of(verdict.question) if questions and verdict.question else []
    said = verdict.detail if request.reveal and verdict.status != Status.CORRECT else verdict.hint
    is_typed = not (request.file_name or request.own_claims)
    blanks = sum(not request.answers.get(str(slot), "").strip() for slot in slots)
    if is_typed and blanks and verdict.is_false:
        said = f"It is judged as a whole, with {blanks} of its {len(slots)} fields blank. {said}"
    causes = f"It is what comes of: {'; or '.join(verdict.mistakes)}." * bool(verdict.mistakes)
    return {
        "ids": list(map(str, slots)),
        "subject": verdict.subject,
        "status": verdict.status,
        "passes": verdict.passes(),
        "is_false": verdict.is_false,
        "is_first": verdict.is_first_error,
        "given": verdict.given or "in file" * (verdict.status is not Status.BLANK),
        "cell": "!".join(filter(None, [verdict.sheet, verdict.cell])),
        "said": f"{said} {causes}".strip(),
    }
