"""Display in Jupyter: in a real JupyterLab, trusted and not, and through nbconvert."""

import base64
import re
import sys

import pytest

import exactprice as ep
from exactprice.text import printable
from tests.report import readers

CELLS = [
    'import exactprice as ep\nep.price("clinical")',
    'ep.solve("clinical")',
    'ep.load("clinical", {"title": r"Pay $5 or $6, \\(x\\) or \\begin{a}b\\end{a}"})',
    'ep.Report("clinical", nodes=["u"], side="ask")',
    'ep.solve("clinical").buyer["u"].z',
    'ep.formula(ep.binomial(ep.put(5), steps=1, spot=4, up=2, cost="my_k", '
    'parameters={"my_k": 0}), "my_k", 0, "1/10")',
    'ep.Report("hull-put", decimals=2, brief=True)',
]


def words(page):
    """What is left when every tag and style is stripped."""
    return re.sub(r"<style>.*?</style>|<[^>]*>", "", page, flags=re.DOTALL)


def test_what_a_notebook_shows_needs_no_markup_to_be_true():
    assert "9/2 = 4.5" in words(ep.price("clinical")._repr_html_())
    assert "buy 3/4 share at 10" in words(ep.solve("clinical")._repr_html_())
    assert "(3/4)x" in words(ep.Report("clinical", figures=False)._repr_html_())
    for shown in ep.solve("clinical"), ep.load("clinical"), ep.load("arbitrage"):
        page = shown._repr_html_()
        assert "<img" in page
        assert not re.search("<math|<svg", page)


def test_functions_and_prices_are_latex():
    solution = ep.solve("clinical")
    assert solution.seller["u"].z._repr_latex_() == r"$\mathrm{max}\lbrace 9-16y,3-8y\rbrace $"
    assert ep.price("clinical").ask._repr_latex_() == r"$\tfrac{9}{2}$"
    assert r"\allowbreak" not in solution.buyer["u"].z._repr_latex_()
    assert r"\begin{cases}" in ep.formula("payoff-formula", "c", 0, 1)._repr_latex_()


def test_a_value_stands_beside_the_two_prices():
    """The payoff is 3 after a move down, which has probability 3/4 given and 2/3 when hedging."""
    case = ep.binomial(ep.put(5), steps=1, spot=4, up=2, probability="1/4")
    text = words(ep.price(case)._repr_html_())
    assert re.search(r"ask.*\)2\n.*bid.*\)2\n.*value.*\)9/4 = 2.25", text)


def test_a_stand_in_shows_no_fraction():
    text = words(ep.solve("hull-put")._repr_html_())
    assert "Every number below is the stand-in" in text
    assert "4.4885" in text
    assert not re.search(r"\d/\d", text)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """It has one notebook that someone else executed, and a copy that is trusted."""
    nbformat = pytest.importorskip("nbformat", reason="JupyterLab is in the dev extra")
    folder = tmp_path_factory.mktemp("notebooks")
    cells = [nbformat.v4.new_code_cell(source) for source in CELLS]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), folder / "untrusted.ipynb")
    options = {"cwd": folder, "env": readers.jupyter_environment(folder)}
    execute = "--execute", "--to", "notebook", "--inplace", "untrusted.ipynb"
    readers.run(sys.executable, "-m", "nbconvert", *execute, **options)
    notebook = nbformat.read(folder / "untrusted.ipynb", 4)
    notebook.metadata["copy"] = True  # or the signature would serve for both
    nbformat.write(notebook, folder / "trusted.ipynb")
    trust = "from nbformat.sign import TrustNotebookApp as app; app.launch_instance()"
    readers.run(sys.executable, "-c", trust, "trusted.ipynb", **options)
    return folder


@pytest.mark.slow
def test_jupyterlab_shows_the_same_truth_trusted_or_not(program, folder):
    executable = program("chromium", "chromium-browser", "google-chrome")
    with readers.jupyterlab(folder) as address, readers.browser(executable) as browser:
        for name in "untrusted", "trusted":
            page = browser.new_page(viewport={"width": 1100, "height": 9000})
            page.set_default_timeout(180_000)
            page.goto(address(f"{name}.ipynb"))
            outputs = page.locator(".jp-OutputArea-output:visible")
            outputs.nth(5).locator("mjx-container").first.wait_for()
            outputs.nth(6).locator("img").wait_for()
            price, solution, case, report, _, formula, tree = outputs.all()
            assert bool(price.locator("style").count()) == (name == "trusted")
            assert "9/2 = 4.5" in price.inner_text()
            assert "buy 3/4 share at 10" in solution.inner_text()
            assert r"Pay $5 or $6, \(x\) or \begin{a}b\end{a}" in case.inner_text()
            assert "−3 + (3/4)x on [8, 16]" in report.inner_text()
            assert re.search(r"9 − 16y\s+if y ≤ 3/4\n", report.inner_text())
            assert "(2.16 − 6.96) / (56.12 − 44.55) = −0.4145" in tree.inner_text()
            assert not page.locator("mjx-merror").count()
            assert "\\" not in formula.text_content()
            images = page.locator(".jp-OutputArea-output img").all()
            assert len(images) == 9
            assert all(image.evaluate("image => image.naturalWidth") for image in images)
            page.close()


@pytest.mark.slow
def test_nbconvert_has_nothing_that_its_mathjax_lacks(folder):
    options = {"cwd": folder, "env": readers.jupyter_environment(folder)}
    page = readers.run(
        sys.executable, "-m", "nbconvert", "--to", "html", "--stdout", "untrusted.ipynb", **options
    )
    formulas = re.findall(r'data-mime-type="text/latex"[^>]*>(.*?)</div>', page, re.DOTALL)
    assert len(formulas) == 2
    assert not re.search(r"\\allowbreak|\\text\w*\{[^}]*\\_", "".join(formulas))
    assert re.search(r'class="[^"]*tex2jax_ignore[^>]*>\s*<h1[^>]*>Pay \$5 or \$6', page)
    picture = re.findall(r'svg\+xml;base64,([^"]+)', page)[-1]
    assert b"56.12" in base64.b64decode(picture)


@pytest.mark.slow
def test_a_markdown_cell_shows_peoples_text_as_text(program, hostile, tmp_path):
    nbformat = pytest.importorskip("nbformat", reason="JupyterLab is in the dev extra")
    titles = ["Pay $5 or $6", "$$x$$ @@0@@", r"\(x\), \[y\] or \begin{a}b\end{a} &amp;"]
    cases = [*(ep.load("lapse", {"title": title}) for title in titles), hostile]
    reports = (ep.Report(case, figures=False, view="paper").render("markdown") for case in cases)
    cells = list(map(nbformat.v4.new_markdown_cell, reports))
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "notes.ipynb")
    executable = program("chromium", "chromium-browser", "google-chrome")
    with readers.jupyterlab(tmp_path) as address, readers.browser(executable) as browser:
        page = browser.new_page(viewport={"width": 1100, "height": 12000})
        page.set_default_timeout(180_000)
        page.goto(address("notes.ipynb"))
        shown = page.locator(".jp-RenderedMarkdown")
        for index in range(len(cases)):
            shown.nth(index).locator("mjx-container").first.wait_for()
        headings = shown.locator("h1").all_text_contents()
        assert [each.removesuffix("¶") for each in headings[:3]] == titles
        names = shown.last.locator("td:first-child").all_text_contents()
        assert {printable(node.name) for node in hostile.tree} <= set(names)
        assert not page.locator("mjx-merror").count()
