"""Outside programs that show a report, each kept to this machine."""

import json
import os
import re
import secrets
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@contextmanager
def browser(executable):
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is in the dev extra")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=executable, args=QUIET)


def run(*arguments, **options):
    result = subprocess.run(
        arguments, capture_output=True, text=True, errors="replace", timeout=300, **options
    )
    assert result.returncode == 0, result.stdout[-2000:] + result.stderr[-2000:]
    return result.stdout


def compiled(pdflatex, file):
    flags = "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"
    return run(pdflatex, *flags, file.name, cwd=file.parent)


def pages(pdf):
    """In a PDF that Chromium printed."""
    return len(re.findall(rb"/Type\s*/Page\b", pdf))


def jupyter_environment(folder):
    """Settings and the key that signs notebooks are kept apart from the user's own."""
    places = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    return {**os.environ, **{name: str(folder / name.lower()) for name in places}}


@contextmanager
def jupyterlab(folder):
    """Gives the address of a notebook in the folder, from its name."""
    token, environment = secrets.token_hex(), jupyter_environment(folder)
    offline = [
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", *offline]
    command += ["--ip=127.0.0.1", "--port=0", f"--IdentityProvider.token={token}"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    server = subprocess.Popen(command, cwd=folder, env=environment, **quiet)
    try:
        for _ in range(600):
            time.sleep(0.2)
            if found := list(folder.glob("jupyter_runtime_dir/jpserver-*-open.html")):
                break
        port = json.loads(found[0].with_name(f"jpserver-{server.pid}.json").read_text())["port"]
        yield lambda name: f"http://127.0.0.1:{port}/doc/tree/{name}?token={token}"
    finally:
        server.terminate()
        server.wait(60)
