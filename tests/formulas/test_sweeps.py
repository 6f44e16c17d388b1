"""Sweeps that meet trouble. A one-step call struck at 4 pays 4 or 0, with p = 1/3."""

import json
import os
from concurrent.futures import ProcessPoolExecutor

import pytest
from gmpy2 import mpq

import exactprice as ep

MODEL = {"spot": 4, "up": 2, "down": "1/2", "steps": 1}
CALL = {"model": MODEL, "option": {"payoff": "call", "strike": 4}}
UPS = "model.up=2,0.9,oops,sqrt(5)"


def test_a_lambda_payoff_with_a_process_pool():
    payoffs = [lambda S: max(S - 4, 0), "max(S - 5, 0)", lambda S: max(S - 6, 0)]
    with ProcessPoolExecutor(1) as pool:
        case = {"model": MODEL, "option": {"cash": 0}}
        rows = ep.sweep(case, {"option.cash": payoffs}, executor=pool)
    assert [row.ask for row in rows] == [mpq(4, 3), 1, mpq(2, 3)]


def test_a_worker_that_dies_is_explained():
    pool = ProcessPoolExecutor(1, initializer=os._exit, initargs=(1,))
    with pool, pytest.raises(ep.UndecidedError, match="worker process stopped"):
        ep.sweep(CALL, {"option.strike": [4]}, executor=pool)


def test_a_row_says_why_it_has_no_price():
    over = {"model.up": [0.9, 2]}
    with pytest.raises(ep.ArbitrageError, match=r"with model\.up=0\.9"):
        ep.sweep(CALL, over)
    bad, good = ep.sweep(CALL, over, keep_going=True)
    assert (good.status, good.error, good.ask) == ("priced", None, mpq(4, 3))
    assert (bad.status, bad.prices) == ("arbitrage", {})
    with pytest.raises(ep.ArbitrageError):
        _ = bad.ask


@pytest.mark.parametrize("jobs", [1, 2])
def test_keep_going_marks_cells_in_each_format(cli, write, jobs):
    command = ["sweep", write(json.dumps(CALL), "call.json"), "--jobs", jobs, "--exact", "--over"]
    assert cli(*command, UPS).status == 2
    table = cli(*command, UPS, "--keep-going")
    assert table.status == 0 and "with model.up=oops" in table.err
    assert " ".join(table.out.split()).endswith("bid 1.3333 arbitrage invalid invalid")
    assert "\n0.9,arbitrage,arbitrage\n" in cli(*command, UPS, "--keep-going", "--csv").out
    good, bad, *_ = json.loads(cli(*command, UPS, "--keep-going", "--json").out)["rows"]
    assert (good["ask"]["exact"], good["status"]) == ("4/3", "priced")
    assert (bad["ask"], bad["status"]) == (None, "arbitrage") and "arbitrage" in bad["reason"]
    assert cli(*command, "model.upp=2", "--keep-going").status == 2


def test_a_sweep_shows_the_value_where_there_is_one(cli, write):
    case = {**CALL, "model": {**MODEL, "probability": "1/4"}}
    free, costly = ep.sweep(case, {"model.cost": [0, "1%"]})
    assert (free.ask, free.value, costly.value) == (mpq(4, 3), 1, None)
    command = ["sweep", write(json.dumps(case), "call.json"), "--jobs", 1, "--over"]
    table = cli(*command, "model.cost=0,1%")
    assert table.out.split()[-3:] == ["value", "1.0000", "none"] and "with a spread" in table.err
    only = cli(*command, "model.probability=1/2", "--side", "value", "--csv", "--digits", 1)
    assert only.out.splitlines() == ["model.probability,value", "'1/2,2.0"]


def test_a_setting_longer_than_python_will_print():
    (row,) = ep.sweep(CALL, {"model.spot": [10**5000]})
    assert row.ask == 10**5000 - 4
