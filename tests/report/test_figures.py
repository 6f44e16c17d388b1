import pytest
from matplotlib import style
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import exactprice as ep


def labels(function):
    return [text.get_text() for text in function.plot(Figure().subplots()).texts]


def test_functions_plot_with_exact_labels():
    solution = ep.solve("clinical")
    assert labels(solution.seller["u"].z) == ["(3/4, −3)"]
    assert labels(solution.dual["u"].z) == ["(8, 3)", "(16, 9)"]
    assert labels(solution.seller["root"].z) == ["(0, 9/2)"]


def test_an_irrational_function_plots_and_prints_in_decimals():
    z = ep.solve("hull-put", stated=True).seller["root"].z
    assert labels(z) == ["(0, 4.4885)"]
    assert repr(z) == "<PiecewiseLinear about 4.488459 - 50.00000y>"


@pytest.mark.parametrize("name, ink", [("dark_background", "#ffffff"), ("default", "#000000")])
def test_a_plot_shows_on_its_background(name, ink):
    with style.context(name):
        axes = ep.solve("clinical").dual["u"].z.plot(Figure().subplots())
    assert {to_hex(drawn.get_color()) for drawn in (*axes.lines, *axes.texts)} == {ink}
    assert {text.get_bbox_patch().get_facecolor() for text in axes.texts} == {axes.get_facecolor()}


def test_a_reports_figures_ignore_the_users_style():
    report = ep.Report("clinical", brief=True)
    with style.context("dark_background"):
        dark = report.render("html")
    assert "<img" in dark
    assert dark == report.render("html")
