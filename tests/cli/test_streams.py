"""Output that the shell has redirected, and pools of workers."""

import os
import subprocess
import sys

import pytest

from exactprice.cli import workers
from exactprice.errors import InputError
from exactprice.files import write_file

COMMAND = [sys.executable, "-m", "exactprice", "sweep", "clinical", "--jobs", "1", "--over"]
needs_devices = pytest.mark.skipif(not os.path.exists("/dev/fd"), reason="there is no /dev/fd")


@needs_devices
def test_standard_output_named_as_a_file_is_appended_to(tmp_path):
    log = tmp_path / "log"
    log.write_text("before\n")
    with log.open("a") as stream:
        subprocess.run([*COMMAND, "nodes.u.cash=3", "--csv", "-o", "/dev/stdout"], stdout=stream)
        stream.write("after\n")
    row = "3,4.500000000000,1.200000000000"
    assert log.read_text() == f"before\nnodes.u.cash,ask,bid\n{row}\nafter\n"


@needs_devices
def test_any_descriptor_goes_on_from_where_it_is(tmp_path):
    with (tmp_path / "log").open("wb", buffering=0) as stream:
        stream.write(b"one ")
        (tmp_path / "link").symlink_to(f"/dev/fd/{stream.fileno()}")
        write_file(tmp_path / "link", "two ")
        stream.write(b"three")
    assert (tmp_path / "log").read_text() == "one two three"


@needs_devices
def test_a_loop_of_links_is_refused(tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    with pytest.raises(InputError, match="cannot write"):
        write_file(tmp_path / "loop", "text")


def test_redirected_output_is_utf8_whatever_the_code_page():
    environment = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    result = subprocess.run([*COMMAND, "title=é€σ"], capture_output=True, env=environment)
    assert "é€σ" in result.stdout.decode("utf-8")


@pytest.mark.parametrize("platform, used", [("win32", 61), ("linux", 64)])
def test_no_more_workers_are_asked_for_than_the_system_allows(platform, used, monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 128)
    with monkeypatch.context() as patch:
        patch.setattr(workers, "sys", type("sys", (), {"platform": platform}))
        with workers.workers(64) as pool:
            assert pool._max_workers == used


def test_a_file_in_pieces_is_written_whole_or_not_at_all(tmp_path):
    write_file(tmp_path / "out", iter(["é", "\n"]))
    with pytest.raises(ZeroDivisionError):
        write_file(tmp_path / "out", (str(1 / n) for n in (1, 0)))
    assert [file.read_bytes() for file in tmp_path.iterdir()] == ["é\n".encode()]
