"""`exactprice certify`."""

import json
from argparse import ArgumentParser, Namespace

from exactprice.cli import common
from exactprice.verify.certificate import certify


def add_arguments(parser: ArgumentParser) -> None:
    common.add_case(parser)
    common.add_output(parser, "write the certificate to FILE, not to standard output")
    parser.add_argument("--json", action="store_true", help="a certificate is JSON in any case")


def run(arguments: Namespace) -> int:
    certificate = certify(common.read_case(arguments))
    if certificate["stand_in"]:
        common.note("the model is irrational, so the certificate is for a rational stand-in tree")
    common.emit(json.dumps(certificate, indent=1), arguments.output)
    return common.DONE
