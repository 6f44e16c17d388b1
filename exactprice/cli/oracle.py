"""`exactprice oracle`."""

import hashlib
from argparse import ArgumentParser, Namespace
from dataclasses import fields
from pathlib import Path

from exactprice.cli import common
from exactprice.files import write_file
from exactprice.oracle import Support, results, running, trials
from exactprice.oracle.judging import DEFAULT_TOLERANCE, read_tolerance
from exactprice.oracle.program import Program
from exactprice.oracle.vectors import vectors_csv, vectors_json

_LIMITS = {
    "--lattice": "it takes spot, strike, volatility and steps, not nodes",
    "--zero-cost": "no transaction costs",
    "--binomial": "two successors at every node",
    "--american": "exercise is allowed everywhere",
    "--puts-and-calls": "no other payoffs; implies --lattice",
    "--no-dividends": "no dividend yield",
}


def add_arguments(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(metavar="ACTION", required=True)
    judging = actions.add_parser("run", help="judge a program, and shrink any failure")
    program = judging.add_mutually_exclusive_group(required=True)
    program.add_argument("--command", metavar="CMD", help="a program that speaks JSON lines")
    program.add_argument("--python", metavar="MODULE:FUNCTION", help="a function of one request")
    add = judging.add_argument
    add("--timeout", type=float, default=5, metavar="SECONDS", help="for a small case (5)")
    add(
        "--save", type=Path, metavar="FILE", help="for the smallest failure (oracle-failure-*.toml)"
    )
    add("--junit", type=Path, metavar="FILE", help="also write JUnit XML")
    common.add_json(judging)
    exporting = actions.add_parser("export", help="write the cases with their answers")
    common.add_format(exporting, ["json", "csv"])
    for action, job in (judging, _judge), (exporting, _export):
        action.set_defaults(job=job)
        action.add_argument(
            "--deep", action="store_true", help="more cases, and the paper's tables"
        )
        action.add_argument("--seed", type=int, default=0, help="for the random cases (0)")
        action.add_argument(
            "--tolerance",
            default=DEFAULT_TOLERANCE,
            help=f"as a part of the case's largest amount ({DEFAULT_TOLERANCE})",
        )
        support = action.add_argument_group("what the program supports")
        support.add_argument("--side", choices=["ask", "bid"], help="only this price")
        for flag, meaning in _LIMITS.items():
            support.add_argument(flag, action="store_true", help=meaning)


def run(arguments: Namespace) -> int:
    support = Support(**{field.name: getattr(arguments, field.name) for field in fields(Support)})
    status: int = arguments.job(arguments, support)
    return status


def _judge(arguments: Namespace, support: Support) -> int:
    tolerance = read_tolerance(arguments.tolerance)
    if arguments.python:
        program = Program.calling(arguments.python, arguments.timeout)
    else:
        program = Program(arguments.command, arguments.timeout)
    with program:
        chosen = trials(support, deep=arguments.deep, seed=arguments.seed)
        result = running.run(program, chosen, support, tolerance)
    case = results.failing_case(result) if result.smallest else None
    # Named by its content, a saved case never replaces a different one.
    file = case and (
        arguments.save
        or Path(f"oracle-failure-{hashlib.sha256(case.encode()).hexdigest()[:8]}.toml")
    )
    saved = str(file) if file else None
    common.emit(
        common.as_json(results.as_data(result, saved))
        if arguments.json
        else results.as_text(result, saved)
    )
    if case and file:
        write_file(file, case)
    if arguments.junit:
        write_file(arguments.junit, results.as_junit(result))
    return common.FALSE if result.failures else common.DONE


def _export(arguments: Namespace, support: Support) -> int:
    write = (
        vectors_csv if common.chosen_format(arguments, ["json", "csv"]) == "csv" else vectors_json
    )
    chosen = trials(support, deep=arguments.deep, seed=arguments.seed)
    common.emit(write(chosen, read_tolerance(arguments.tolerance)), arguments.output)
    return common.DONE
