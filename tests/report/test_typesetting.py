"""Reports in a real browser, and through a real pdflatex."""

import subprocess

import pytest

import exactprice as ep
from exactprice.report.formulas import formula_latex

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


def compiled(pdflatex, file):
    arguments = [
        pdflatex,
        "-interaction=nonstopmode",
        "-halt-on-error",
        "-no-shell-escape",
        file.name,
    ]
    result = subprocess.run(
        arguments, cwd=file.parent, capture_output=True, text=True, errors="replace"
    )
    assert result.returncode == 0, result.stdout[-2000:]
    return result.stdout


def test_latex_compiles_and_fits(program, example, tmp_path):
    pdflatex = program("pdflatex")
    ep.Report(example).save(tmp_path / "report.tex")
    log = compiled(pdflatex, tmp_path / "report.tex")
    assert "-figures/" in log.replace("\n", "")
    assert "Overfull" not in log


def test_fragments_compile_in_lecture_notes(program, tmp_path):
    pdflatex = program("pdflatex")
    ep.Report("mixed-stopping", worksheet=True).save(tmp_path / "part.tex", fragment=True)
    case = ep.binomial(ep.put(5), steps=1, spot=4, up=2, step_rate="my_r^3", parameters={"my_r": 0})
    formulas = [ep.formula(case, "my_r", -2, 2), ep.local_formula(case, ["my_r"])]
    notes = tmp_path / "notes.tex"
    notes.write_text(
        r"\documentclass{article}\usepackage{amsmath,graphicx,longtable}\begin{document}\input{part}"
        + "\n\n".join(map(formula_latex, formulas))
        + r"\end{document}"
    )
    assert "Output written" in compiled(pdflatex, notes)


def test_html_in_a_browser(program, example, tmp_path):
    executable = program("chromium", "chromium-browser", "google-chrome")
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is in the dev extra")
    file, events = tmp_path / "report.html", []
    ep.Report(example).save(file)
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=executable, args=QUIET).new_page()
        page.set_viewport_size({"width": 820, "height": 700})
        page.on("request", lambda request: events.append(request.url))
        page.on("dialog", lambda dialog: (events.append("dialog"), dialog.dismiss()))
        page.goto(file.as_uri())
        assert [event for event in events if not event.startswith("data:")] == [file.as_uri()]
        assert page.evaluate("document.documentElement.scrollWidth") <= 820
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        _, low, high = (
            page.locator("msubsup").first.locator("*").nth(i).bounding_box() for i in range(3)
        )
        assert high["y"] < low["y"]

        node = page.locator("svg a" if page.locator("svg a").count() else "td a").first
        box = (node.scroll_into_view_if_needed(), node.bounding_box())[1]
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        assert page.locator(":target").inner_text().endswith("step 0")
        assert page.pdf().startswith(b"%PDF")
