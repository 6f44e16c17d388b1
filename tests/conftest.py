import os
import shutil
from typing import NamedTuple

import pytest

from exactprice.cli import main


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Run(status, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="case.toml"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def program():
    """Finds a program. If it is missing the test is skipped, except in CI, where it fails."""

    def find(*names):
        found = next(filter(None, map(shutil.which, names)), None)
        if not found:
            stop = pytest.fail if os.environ.get("EXACTPRICE_NO_SKIPS") else pytest.skip
            stop(f"{names[0]} is not installed")
        return found

    return find
