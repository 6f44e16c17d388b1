"""`exactprice certify`."""

import json
from argparse import ArgumentParser, Namespace

from exactprice.cli import common
from exactprice.errors import InputError
from exactprice.pricing.prices import DEFAULT_DIGITS
from exactprice.verify.bounds import certificate_text
from exactprice.verify.certificate import certify


def add_arguments(parser: ArgumentParser) -> None:
    common.add_case(parser)
    parser.add_argument(
        "--enclose",
        action="store_true",
        help="prove bounds for the model as stated, which may be irrational or large",
    )
    parser.add_argument(
        "--digits",
        type=int,
        metavar="D",
        help=f"with --enclose, keep the bounds within 10^-D of each other ({DEFAULT_DIGITS})",
    )
    common.add_output(parser, "write the certificate to FILE, not to standard output")
    parser.add_argument("--json", action="store_true", help="a certificate is JSON in any case")


def run(arguments: Namespace) -> int:
    if arguments.digits is not None and not arguments.enclose:
        raise InputError("--digits belongs to a certificate of bounds, so it needs --enclose")
    case = common.read_case(arguments)
    if arguments.enclose:
        with certificate_text(case, arguments.digits, progress=True) as text:
            common.emit(text, arguments.output)
        return common.DONE
    certificate = certify(case)
    if certificate["stand_in"]:
        common.note(
            "the model is irrational, so the certificate is for a rational stand-in tree. "
            "Add --enclose to prove bounds for the model as stated"
        )
    common.emit(json.dumps(certificate, indent=1), arguments.output)
    return common.DONE
