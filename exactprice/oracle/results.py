"""The result of a run, for a person and for CI."""

from collections import Counter
from typing import Any
from xml.etree import ElementTree

from exactprice.casefile.writing import as_toml
from exactprice.oracle.judging import Deviation, Outcome
from exactprice.oracle.running import Run
from exactprice.rational import ZERO, significant
from exactprice.text import printable, wrapped

FORMAT = "exactprice-oracle/1"
_EXAMPLES_OF_A_KIND = 2


def failing_case(run: Run) -> str:
    """The smallest failure as a case file."""
    assert run.smallest
    remarks = "".join(f"# {line}\n" for line in printable(run.smallest.message).splitlines())
    title = {"title": f"The smallest failing case found ({run.smallest.failure})"}
    return remarks + as_toml({**title, **run.smallest.trial.case.document})


def as_text(run: Run, saved: str | None) -> str:
    lines = [f"{len(run.outcomes) - len(run.failures)} passed, {len(run.failures)} failed"]
    if judged := sum(outcome.has_working for outcome in run.outcomes):
        lines.append(f"functions or hedges were judged too in {judged} cases")
    if run.not_run:
        lines.append(f"{run.not_run} cases were not run, as the program keeps hanging")
    if worst := _worst(run):
        lines.append(
            wrapped(
                "largest errors among those passed: "
                + ", ".join(f"{k} {v}" for k, v in worst.items())
            )
        )
    for kind, count in Counter(outcome.failure for outcome in run.failures).items():
        lines.append(f"\n{kind}: {count}")
        for outcome in [each for each in run.failures if each.failure == kind][
            :_EXAMPLES_OF_A_KIND
        ]:
            lines += [
                f"  {outcome.trial.id}",
                *(wrapped(m, "    ", "      ") for m in outcome.message.splitlines()),
            ]
    if run.smallest:
        lines += ["", failing_case(run)]
        if run.mistakes:
            lines.append(
                wrapped(f"The wrong prices are what comes of: {'; or '.join(run.mistakes)}.")
            )
        lines.append(printable(f"For the right working, run: exactprice report {saved}"))
    elif run.failures:
        lines.append(
            "\nNo case got an answer. If the program takes spot and strike, add --lattice."
        )
    return "\n".join(lines)


def as_data(run: Run, saved: str | None) -> dict[str, Any]:
    smallest = run.smallest and {
        **_failure(run.smallest),
        "request": run.smallest.trial.request,
        "steps": run.smallest.trial.case.steps,
        "file": saved,
        "mistakes": run.mistakes,
    }
    return {
        "format": FORMAT,
        "passed": len(run.outcomes) - len(run.failures),
        "failed": len(run.failures),
        "not_run": run.not_run,
        "with_working": sum(outcome.has_working for outcome in run.outcomes),
        "largest_errors_passed": _worst(run),
        "failures": [_failure(outcome) for outcome in run.failures],
        "smallest": smallest,
    }


def as_junit(run: Run) -> str:
    counts = {"tests": str(len(run.outcomes)), "failures": str(len(run.failures))}
    suites = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(suites, "testsuite", counts, name="exactprice oracle")
    for outcome in run.outcomes:
        family = outcome.trial.id.partition("/")[0]
        case = ElementTree.SubElement(suite, "testcase", classname=family, name=outcome.trial.id)
        if outcome.failure:
            message = printable(outcome.message)
            ElementTree.SubElement(case, "failure", type=outcome.failure, message=message)
    return ElementTree.tostring(suites, "unicode", xml_declaration=False) + "\n"


def _failure(outcome: Outcome) -> dict[str, Any]:
    prices = {
        str(each.side): {
            "got": each.got,
            "expected": outcome.trial.expected(each.side).to_json(),
            **each.errors(),
        }
        for each in outcome.deviations
    }
    return {"id": outcome.trial.id, "kind": outcome.failure, "message": outcome.message, **prices}


def _worst(run: Run) -> dict[str, str]:
    passed: list[Deviation] = [d for o in run.outcomes if not o.failure for d in o.deviations]
    if not passed:
        return {}
    # Against a true 0, relative and ulp errors mean nothing.
    sizeable = [each for each in passed if abs(each.expected) > each.allowed]
    sizes = {
        "absolute": max(each.absolute for each in passed),
        "relative": max((each.relative or ZERO for each in sizeable), default=ZERO),
        "ulps": max((each.ulps for each in sizeable), default=ZERO),
    }
    return {name: significant(size, 3) for name, size in sizes.items()}
