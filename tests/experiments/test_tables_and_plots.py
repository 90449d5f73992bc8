"""Users' text in tables, plots and pages, and the look of curves."""

import csv

import pandas as pd
import pytest

from omva.experiments.output import Cell, TextTable, picture, plotting, write_page
from omva.experiments.output.files import read_csv, write_csv
from omva.experiments.output.grid import with_spread
from omva.experiments.output.labels import title

NAMES = [
    *[
        "Ours w/o reg",
        "ogma+",
        "β-VAE Ω",
        "=cmd()",
        "$x$",
        r"$\frac$",
        "_a",
        "模型",
        "Метод",
        "*star",
        "[1]",
        "NA",
        "007",
    ],
    *["Müller--Çé ß", "'=a", "@x", "-1+2", r"<b>|*x* & 5% $_#{\end}~^", 'a"b`', "🙂"],
]


def test_a_users_name_is_shown_as_it_is():
    assert [title(name) for name in NAMES] == NAMES
    assert [title(name) for name in ("ogma@paper", "Ours@paper", "ogma@home")] == [
        "OGMA@paper",
        "Ours@paper",
        "ogma@home",
    ]


@pytest.fixture
def grid():
    text = r"[a] <b>|*x* & 5% $_#{\end}~^"
    grid = TextTable(text, [text, "OM²CCA ↓"], [[Cell(name), Cell("1 ± 2")] for name in NAMES], ["† note"])
    grid.add("last", Cell("1", bold=True))
    return grid


def test_text_stays_text_in_every_format(grid):
    assert "&lt;b&gt;" in grid.html()
    assert grid.html().count("<b>") == 1
    assert r"\<b\>\|\*x\* \& 5% \$" in grid.markdown()
    assert r"\& 5\% \$\_\#\{\textbackslash{}end\}" in grid.latex()
    assert r"$\beta$-VAE $\Omega$" in grid.latex()


def test_latex_can_typeset_every_name(grid, typeset):
    assert "Missing character" not in typeset(grid.latex())


def test_a_csv_holds_no_formula_and_reads_back_unchanged(tmp_path):
    table = pd.DataFrame({"model": NAMES, "=head": -1.5, "label": "-1", "kind": pd.Categorical(NAMES)})
    path = write_csv(tmp_path / "t.csv", table)
    cells = {cell for row in csv.reader(path.read_text("utf-8").splitlines()) for cell in row}
    assert {cell for cell in cells if cell[0] in "=+-@"} == {"-1.5", "-1"}
    again = read_csv(path)
    assert list(again) == list(table)
    assert list(again["model"]) == list(again["kind"]) == NAMES


def curves(models, values):
    rows = [(model, value, 0.5 + i / 50 + j / 90) for i, model in enumerate(models) for j, value in enumerate(values)]
    return pd.DataFrame(rows, columns=["model", "$width", "mean"]).assign(std=0.01, metric="accuracy")


def test_a_mean_on_a_rounding_edge_is_shown_alike_before_and_after_it_is_saved(tmp_path):
    means = [0.7575 - 1e-15, 0.7575 + 1e-15]
    saved = read_csv(write_csv(tmp_path / "means.csv", pd.DataFrame({"mean": means})))["mean"]
    assert len({with_spread(mean, 0.1, 3) for mean in [*means, *saved]}) == 1


@pytest.mark.filterwarnings("error:Glyph", "error:.*underscore")
def test_every_method_has_its_own_look_and_its_name_in_the_legend(tmp_path):
    models = ["ogma", "gma", *NAMES]
    figure, ((left, right),) = plotting.panels(1, 2)
    plotting.draw_curves(left, curves(models, [1, 2]), "$width")
    plotting.draw_curves(right, curves(models[::-1], [1, 2]), "$width")
    looks = [
        [(line.get_color(), line.get_linestyle(), line.get_marker()) for line in axes.lines] for axes in (left, right)
    ]
    assert len(set(looks[0])) == len(models)
    assert looks[0] == looks[1][::-1]
    assert not left.collections  # no bands

    (template := tmp_path / "t.html.jinja").write_text(
        '{% extends "base.html.jinja" %}{% block body %}{{ name }}{{ grid }}{{ image }}{% endblock %}'
    )
    context = {"name": "<i>", "grid": TextTable("<i>", ["<i>"]), "image": picture(figure, '"><i>')}
    page = write_page(tmp_path / "t.html", template, "<i>", **context).read_text("utf-8")
    assert ("<i>" in page, page.count("<table>"), page.count('src="data:')) == (False, 1, 1)
    assert len(figure.legends[0].get_texts()) == len(models)


@pytest.mark.parametrize(
    ("values", "scale", "ticks"),
    [
        ([True, False], "linear", ["True", "False"]),
        (["rbf", "$x", 2], "linear", ["rbf", r"\$x", "2"]),
        ([None, 3], "linear", ["none", "3"]),
        ([0, 1e-4, 1], "symlog", ["0", "1e-4", "1"]),
        ([1, 16], "log", ["1", "16"]),
        ([-1, 0, 100], "linear", None),
    ],
)
def test_curves_run_along_any_parameter(values, scale, ticks):
    _, ((axes,),) = plotting.panels(1, 1)
    plotting.draw_curves(axes, curves(["mine"], values), "$width")
    assert (axes.get_xscale(), len(set(axes.lines[0].get_xdata()))) == (scale, len(values))
    assert ticks in (None, [label.get_text() for label in axes.get_xticklabels()])
