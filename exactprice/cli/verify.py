"""`exactprice verify`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from exactprice.api import solve
from exactprice.cli import common
from exactprice.errors import InputError
from exactprice.verify import checker
from exactprice.verify.certificate import certified_nodes

FORMAT = "exactprice-verification/1"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a certificate")
    parser.add_argument("--case", metavar="CASE", help="also confirm that it is about this case")
    common.add_case_options(parser)
    common.add_json(parser)


def run(arguments: Namespace) -> int:
    if arguments.set and not arguments.case:
        raise InputError("--set changes a case, so it needs --case")
    try:
        certificate = checker.parse(arguments.file.read_bytes())
        is_proof, statement = True, checker.verify(certificate)
    except OSError as error:
        raise InputError(f"{arguments.file}: cannot read the file: {error.strerror}") from None
    except checker.Unreadable as error:
        raise InputError(f"{arguments.file}: unreadable: {error}") from None
    except checker.Forged as error:
        is_proof, statement = False, f"Not a proof: {error}"
    if is_proof and arguments.case:
        solution = solve(common.read_case(arguments))
        is_proof = certificate["nodes"] == certified_nodes(solution.tree)
        which = "the stand-in for" if solution.stand_in else "that of"
        statement += f"\nThe market is {'' if is_proof else 'NOT '}{which} {arguments.case}."
    if arguments.json:
        result = {"format": FORMAT, "proven": is_proof, "statement": statement}
        prices = {side: certificate[side] for side in ("ask", "bid")} if is_proof else {}
        statement = common.as_json(result | prices)
    common.emit(statement)
    return common.DONE if is_proof else common.FALSE
