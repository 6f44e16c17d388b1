"""`exactprice check`."""

from argparse import ArgumentParser, Namespace
from collections import Counter
from dataclasses import asdict
from pathlib import Path

from exactprice.casefile.document import read_document
from exactprice.cli import common
from exactprice.errors import located
from exactprice.marking import Status, check
from exactprice.text import one_line, wrapped

FORMAT = "exactprice-check/1"


def add_arguments(parser: ArgumentParser) -> None:
    common.add_case(parser)
    parser.add_argument(
        "file", nargs="?", type=Path, metavar="CLAIMS", help="a file of claims, if not in the case"
    )
    parser.add_argument("--claims", type=Path, metavar="FILE", help="the same as CLAIMS")
    common.add_json(parser)


def run(arguments: Namespace) -> int:
    case, claims = common.read_case(arguments), None
    if file := arguments.claims or arguments.file:
        notes: list[str] = []
        with located(str(file)):
            document = read_document(file, notes, arguments.encoding)
        claims = document.get("claims", document)
        case.source = f"{file}, checked against {case.source}"
        for text in notes:
            common.note(text)
    verdicts = check(case, claims)
    tally = Counter(verdict.status for verdict in verdicts)
    if arguments.json:
        result = {
            "correct": set(tally) == {Status.CORRECT},
            "verdicts": list(map(asdict, verdicts)),
        }
        common.emit(common.as_json({"format": FORMAT, "title": case.title, **result}))
    else:
        lines = [wrapped(one_line(str(verdict)), "", "    ") for verdict in verdicts]
        common.emit(
            "\n".join([*lines, "", ", ".join(f"{n} {status}" for status, n in tally.items())])
        )
    if any(verdict.is_false for verdict in verdicts):
        return common.FALSE
    return common.UNDECIDED if tally[Status.UNDECIDED] else common.DONE
