import csv
import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from gmpy2 import mpq

import exactprice as ep

COMMAND = [sys.executable, "-m", "exactprice"]


def test_price_as_json(cli):
    result = json.loads(cli("price", "clinical", "--json").out)
    assert result["format"] == "exactprice-price/1"
    assert result["ask"] == {
        "exact": "9/2",
        "lower": "9/2",
        "upper": "9/2",
        "decimal": "4.500000000000",
    }
    assert "ask" not in json.loads(cli("price", "clinical", "--json", "--side", "bid").out)


def test_enclosures_meet_the_digits(cli):
    ask = json.loads(cli("price", "hull-put", "--json", "--digits", 50).out)["ask"]
    assert ask["exact"] is None
    assert 0 < mpq(ask["upper"]) - mpq(ask["lower"]) <= mpq(1, 10**50)


def test_one_pass_reports_whatever_width_results(cli):
    tiny = ["--set", "model.spot=1e-9", "--set", "option.cash=S_max"]
    ask = json.loads(cli("price", "bull-binomial", "--json", "--precision", 8, *tiny).out)["ask"]
    assert (ask["lower"], ask["upper"], ask["decimal"]) == ("-inf", "inf", None)
    assert "between 4.4" in cli("price", "clinical", "--precision", 12).out


def test_digits_that_cannot_be_proven_exit_with_3(cli):
    extreme = ["--set", "model.cost=1%", "--set", "model.spot=1e9000"]
    status, out, err = cli("price", "hull-put", *extreme)
    assert (status, out) == (3, "")
    assert "cannot be proven" in err


def test_long_fractions_are_shortened_in_text_and_whole_in_json(cli):
    arguments = ["price", "snell-envelope", "--set", "model.steps=90"]
    assert "shortened" in cli(*arguments).out
    assert len(json.loads(cli(*arguments, "--json").out)["ask"]["exact"]) > 60


def test_a_sweep_gives_the_papers_table(cli):
    over = ["--over", "model.steps=20,40", "--over", "model.cost=0,1%"]
    rows = [line.split() for line in cli("sweep", "put-binomial", *over).out.splitlines()]
    assert rows[-2:] == [["1%", "ask", "4.5855", "5.0695"], ["1%", "bid", "0.6819", "0.2589"]]
    table = list(
        csv.DictReader(cli("sweep", "put-binomial", *over, "--csv", "--jobs", 1).out.splitlines())
    )
    assert table[1]["ask"].startswith("4.585")
    data = json.loads(cli("sweep", "put-binomial", *over, "--json", "--digits", 4).out)
    assert data["rows"][3]["settings"] == {"model.steps": "40", "model.cost": "1%"}
    assert data["rows"][3]["bid"]["decimal"] == "0.2589"


def test_csv_cells_stay_text(cli):
    out = cli("sweep", "clinical", "--over", "title==1+1,-2,1/2", "--csv", "--jobs", 1).out
    assert [row[0] for row in csv.reader(out.splitlines())] == ["title", "'=1+1", "-2", "'1/2"]


def test_a_sweep_takes_any_executor():
    with ThreadPoolExecutor(2) as executor:
        rows = ep.sweep("payoff-formula", {"c": range(0, 11, 5)}, sides=["bid"], executor=executor)
    assert [row.prices["bid"].exact for row in rows] == [0, 2, 4]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_long_sweep_shows_progress_and_stops_on_ctrl_c():
    import pty
    import termios

    terminal, other_end = pty.openpty()
    termios.tcsetwinsize(other_end, (24, 80))
    arguments = ["sweep", "put-binomial", "--over", "model.steps=5000,5001", "--side", "ask"]
    process = subprocess.Popen([*COMMAND, *arguments], stderr=other_end, start_new_session=True)
    os.close(other_end)
    try:
        shown = b""
        while b"pricing" not in shown:
            shown += os.read(terminal, 1000)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(30) == 130
        assert b"Traceback" not in os.read(terminal, 10_000)
        with pytest.raises(ProcessLookupError):
            os.killpg(process.pid, 0)
    finally:
        process.kill()
        os.close(terminal)


def test_certify_and_verify(cli, tmp_path):
    proof = tmp_path / "proof.json"
    assert cli("certify", "clinical", "-o", proof).status == 0
    assert json.loads(cli("verify", proof, "--json", "--case", "clinical").out)["ask"] == "9/2"
    assert cli("verify", proof, "--case", "lapse").status == 1
    proof.write_text(proof.read_text().replace('"bid": "6/5"', '"bid": "7/5"'))
    assert cli("verify", proof).status == 1
    proof.write_text("{")
    assert cli("verify", proof).status == 2


def test_a_certificate_for_a_stand_in_says_so(cli, tmp_path):
    assert "stand-in" in cli("certify", "hull-put", "-o", tmp_path / "proof.json").err
    assert "stand-in" in cli("verify", tmp_path / "proof.json").out


def test_pricing_loads_nothing_heavy():
    code = (
        "import sys; from exactprice.cli import main; main(['price', 'clinical']); "
        "assert not {'sympy', 'matplotlib', 'tabulate', 'tqdm'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_a_console_that_is_not_utf8():
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    arguments = [*COMMAND, "report", "clinical", "--set", "title=Дерево χ"]
    result = subprocess.run(arguments, capture_output=True, env=environment)
    assert (result.returncode, result.stderr) == (0, b"")
