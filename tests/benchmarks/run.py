"""`make bench`: CPU time on one core, beside a plain transcription, in one run."""

import math
import resource
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

from gmpy2 import mpq
from tabulate import tabulate

import exactprice as ep
from exactprice.pricing.enclosure import enclose
from tests.benchmarks import transcription

REPEATS = 3


def cpu_time(work, clock=time.process_time):
    start = clock()
    result = work()
    return clock() - start, result


def compared(name, ours, baseline, agree, repeats=REPEATS, clock=time.process_time):
    """The two take turns, and the best time of each counts."""
    runs = [(cpu_time(ours, clock), cpu_time(baseline, clock)) for _ in range(repeats)]
    (_, result), (_, expected) = runs[0]
    assert agree(result, expected), (name, result, expected)
    best, best_baseline = (min(run[i][0] for run in runs) for i in (0, 1))
    return [name, f"{best:.2f}", f"{best_baseline:.2f}", f"{best / best_baseline:.3f}"]


def paper_case(entry, steps, cost):
    return ep.load(entry, {"model.steps": steps, "model.cost": cost})


def enclosure_rows(steps=1000):
    floats = {
        "steps": steps,
        "spot": 100.0,
        "up": math.exp(0.2 * math.sqrt(0.25 / steps)),
        "growth": math.exp(0.1 * 0.25 / steps),
        "cost": 0.0025,
    }
    options = {
        "put-binomial": {"payoff": lambda S: (100.0, -1.0), "lapse": True},
        "bull-trinomial": {
            "payoff": lambda S: (max(S - 95, 0.0) - max(S - 105, 0.0), 0.0),
            "branches": 3,
        },
    }
    for entry, option in options.items():
        for side in "ask", "bid":
            yield compared(
                f"{entry} {side}, {steps} steps, 12 digits / floats",
                lambda entry=entry, side=side: ep.price_side(
                    paper_case(entry, steps, "0.25%"), side
                ),
                partial(transcription.price, side, **floats, **option),
                lambda price, value: abs(float(price.lower) - value) < 1e-7,
            )


def exact_rows():
    model = {"steps": 250, "spot": mpq(100), "up": mpq("1.0063"), "cost": mpq(1, 400)}
    case = ep.binomial(ep.put(100), **model, step_rate="0.0001", cost_at_start=False)
    put = {"growth": mpq("1.0001"), "payoff": lambda S: (mpq(100), mpq(-1)), "lapse": True}
    for side in "ask", "bid":
        yield compared(
            f"exact put {side}, 250 steps / mpq",
            partial(ep.price_side, case, side, method="exact"),
            partial(transcription.price, side, **model, **put),
            lambda price, value: price.exact == value,
        )


def start_up_row():
    def children():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    run = partial(subprocess.run, capture_output=True, check=True)
    return compared(
        "price clinical / import gmpy2",
        partial(run, [Path(sys.executable).with_name("exactprice"), "price", "clinical"]),
        partial(run, [sys.executable, "-c", "import gmpy2"]),
        lambda ours, _: b"9/2" in ours.stdout,
        repeats=15,
        clock=children,
    )


def scaling_rows():
    for entry, cost in ("put-binomial", "0.25%"), ("bull-binomial", "2%"):
        for steps in 300, 1000, 3000:
            case = paper_case(entry, steps, cost)
            seconds, _ = cpu_time(partial(ep.price, case))
            pieces = max(enclose(case.market, side, 80).most_pieces for side in ("ask", "bid"))
            megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            per_node = 1e6 * seconds / (2 * case.market.size)
            yield [f"{entry} at {cost}", steps, f"{per_node:.2f}", pieces, f"{megabytes:.0f}"]


def node_by_node_rows():
    put, lookback = {"payoff": "put", "strike": 100}, {"cash": "S_max - S"}
    uneven = {"kind": "trinomial", "up": "1.03", "middle": "1.001", "down": "0.98"}
    paper = {"volatility": "20%", "maturity": "1/4", "continuous_rate": "10%"}
    for name, model, option in [
        ("additive put", {"steps": 150, "up_change": "1/2"}, put),
        ("uneven trinomial put", {"steps": 40, **uneven}, put),
        ("lookback", {"steps": 40, **paper}, lookback),
    ]:
        case = ep.load({"model": {"spot": 100, "cost": "1%", **model}, "option": option})
        seconds, _ = cpu_time(partial(ep.price, case, method="enclose"))
        yield [name, case.steps, f"{1e6 * seconds / (2 * case.market.size):.0f}"]


def main():
    show = partial(tabulate, disable_numparse=True)
    scaling = list(scaling_rows())  # first, so that the peak memory is its own
    print(show(scaling, ["enclosure", "steps", "us a node", "most pieces", "peak MB"]), flush=True)
    finer = enclose(paper_case("bull-binomial", 3000, "2%").market, "ask", 200)
    print(f"\nThe last of these at 200 bits: {finer.most_pieces} pieces\n")
    print(show(list(node_by_node_rows()), ["node by node", "steps", "us a node"]), flush=True)
    ratios = [*enclosure_rows(), *exact_rows(), start_up_row()]
    print("\n" + show(ratios, ["work / baseline", "seconds", "baseline", "ratio"]))


if __name__ == "__main__":
    main()
