"""`experiment=readings`: the paper's comparisons under each interpretation of the settings that it does not state.

The code and the files call an interpretation a "reading", after the name of the experiment.
"""

from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from omva import EigenvectorModel, InputError, OrthogonalModel

from ...engine.columns import COLUMNS, joined
from ...engine.summary import best_points, curves, published, reported, summarise
from ...engine.sweep import Sweep
from ...output import TextTable, picture, plotting, write_page
from ...output.labels import title
from ...output.record import Record
from ...results import Presentation, Results
from ...settings import Model, Source
from ...settings.values import scales
from .study import PaperStudy

#: What the paper leaves unstated, by its column in the CSVs.
CHOICES = {"scale": "the scaling", "solver": "the solver", "normalize_columns": "the normalisation of the baselines"}
#: A reading fits the published numbers if its mean gap to them is at most this much above the nearest reading's.
FITS_WITHIN = 0.01
_MAIN_METRICS = ["accuracy", "average_precision"]
_REMARKS = {"fits": "fits", "is_default": "omva's choice"}
_WORDS = {
    "scale": {"False": "none", "True": "z-scores", "whole_view": "each view to a total variance of 1"},
    "solver": {"loecg_printed": "the paper's LOECG", "loecg_printed_stopped": "the paper's LOECG, stopped early"},
    "normalize_columns": {"True": "length 1", "False": "unnormalised"},
}


def _as_read(model: Model, solver: dict[str, Any], normalize_columns: bool) -> Model:
    """Give an orthogonal model the solver, or a baseline the normalisation. Other models have neither."""
    if issubclass(model.estimator, OrthogonalModel):
        return replace(model, fixed=model.fixed | solver)
    if issubclass(model.estimator, EigenvectorModel):
        return replace(model, fixed=model.fixed | {"normalize_columns": normalize_columns})
    return model


def _sweeps(study: PaperStudy, source: Source) -> list[tuple[dict[str, Any], Sweep]]:
    """Sweep every model under every reading. A fit that several readings share is run only once."""
    settings, found = study.settings, []
    if source.name not in published().index:
        raise InputError(f"The paper has no numbers for {source.name}. Take it out of experiment.datasets.")
    in_paper = {"all_features", *published().loc[source.name].index.unique("model").str.replace("_1", "")}
    n_splits = int(settings.number_for("n_splits_of", source.name) or study.protocol.n_splits)
    solvers = {}
    for name in settings.entries("solver"):
        solvers[name] = (
            {} if name == "exact" else {"solver": "loecg_printed", "max_iter": settings.count(f"max_iter.{name}")}
        )
    for scale, solver, normalize in product(
        scales("experiment.scale", settings.entries("scale")), solvers, settings.entries("normalize_columns")
    ):
        reading = {"scale": scale, "solver": solver, "normalize_columns": normalize}
        reading["is_default"] = (scale, solver, normalize) == (source.scale, "exact", True)
        models = [_as_read(model, solvers[solver], normalize) for model in study.models if model.name in in_paper]
        if models:
            found += [(reading, sweep) for sweep in study.run(source, models, scale=(scale,), n_splits=n_splits)]
    return found


def nearness(summary: pd.DataFrame) -> pd.DataFrame:
    """Rank each dataset's readings, nearest to the paper first, by the mean gap in accuracy or average precision."""
    rows = summary[summary["metric"].isin(_MAIN_METRICS)].dropna(subset="difference")
    by_reading = rows.assign(gap=rows["difference"].abs()).groupby(["dataset", *CHOICES, "is_default"], sort=False)
    table = by_reading["gap"].agg(gap="mean", largest_gap="max").reset_index()
    table["fits"] = table["gap"] <= table.groupby("dataset")["gap"].transform("min") + FITS_WITHIN
    return table.sort_values(["dataset", "gap"], kind="stable")


def nearness_table(summary: pd.DataFrame) -> TextTable:
    """Tabulate the readings that fit the published numbers, and the one that omva uses."""
    table = nearness(summary)
    grid = TextTable(
        "The interpretations that come closest to the paper. The gap is that between our accuracy or average precision "
        f"and the published one, for each method. An interpretation fits if its mean gap is within {FITS_WITHIN} of "
        "the smallest. omva's own choice is always listed. It uses the exact solver on every dataset, even where "
        "another solver comes closer.",
        ["Dataset", "Scaling", "Orthogonal models' solver", "Baselines' eigenvectors", "Mean gap", "Largest gap", ""],
    )
    for row in table[table["fits"] | table["is_default"]].to_dict("records"):
        choices = (_WORDS[name].get(str(row[name]), str(row[name])) for name in CHOICES)
        remark = ", ".join(words for column, words in _REMARKS.items() if row[column])
        grid.add(title(row["dataset"]), *choices, f"{row['gap']:.3f}", f"{row['largest_gap']:.3f}", remark)
    return grid


def readings_figure(summary: pd.DataFrame, datasets: list[str]) -> Figure:
    """Draw each method's published score beside ours under every reading, with a panel for each dataset."""
    rows = summary[summary["metric"].isin(_MAIN_METRICS)].dropna(subset="published")
    rows = rows.merge(nearness(summary)[["dataset", *CHOICES, "fits"]])
    figure, (panels,) = plotting.panels(1, len(datasets), width=4.2, height=3.1)
    for axes, name in zip(panels, datasets, strict=True):
        own = rows[rows["dataset"] == name]
        places, models = pd.factorize(own["model"])
        fits, is_default = own["fits"].to_numpy(), own["is_default"].to_numpy()
        axes.plot(own["mean"][~fits], places[~fits], "o", color="silver", markersize=4, label="other interpretations")
        axes.plot(
            own["mean"][fits],
            places[fits],
            "o",
            color=plotting.COLOURS[1],
            markersize=4,
            label="interpretations that fit",
        )
        ring: dict[str, Any] = {"color": "black", "markerfacecolor": "none", "markersize": 8}
        axes.plot(own["mean"][is_default], places[is_default], "o", label="omva's choice", **ring)
        axes.plot(own["published"], places, "|", color=plotting.COLOURS[2], markersize=15, mew=2, label="published")
        axes.set_yticks(range(len(models)), [plotting.plain(title(model)) for model in models])
        axes.set(ylim=(len(models) - 0.5, -0.5), xlabel=title(own["metric"].iloc[0]))
        plotting.set_title(axes, f"{title(name)}, {own['n_splits'].max()} splits")
        plotting.tidy(axes, grid="x")
    return figure


def readings_section(summary: pd.DataFrame, record: Record) -> dict[str, Any]:
    """Gather what readings_section.html.jinja shows. Each dataset has its own picture, so that they can be stacked."""
    names = list(nearness(summary)["dataset"].unique())
    figures = [readings_figure(summary, [name]) for name in names]
    legend = picture(plotting.take_legend(figures), "What the marks mean") if figures else ""
    panels = [
        picture(figure, f"Published and our scores on {title(name)}")
        for name, figure in zip(names, figures, strict=True)
    ]
    return {"legend": legend, "panels": panels, "table": nearness_table(summary), "record": record}


def readings(study: PaperStudy) -> Results:
    """Run the paper's comparisons under every combination of scaling, solver and normalisation."""
    if study.protocol.folds or study.protocol.scale:
        raise InputError("readings keeps the paper's protocol. To choose scalings, set experiment.scale.")
    done = [found for source in study.sources() for found in _sweeps(study, source)]
    if not done:
        raise InputError("None of the datasets is here. `make data` says how to get them.")
    summary = joined([summarise(sweep).assign(**reading) for reading, sweep in done], [])
    summary = summary.astype({"mean": float, "difference": float, "published": float, "is_default": bool})
    along = [
        curves(best_points(scores, name), name).assign(**reading)
        for reading, sweep in done
        for name in ("k", "alpha")
        if not sweep.failures and len(scores := sweep.scores.dropna(subset=name))
    ]
    tables = {
        "summary": summary,
        "scores": joined([reported(sweep).assign(**reading) for reading, sweep in done], COLUMNS),
        "curves": joined(along, ["mean", "std"]),
        "nearest": nearness(summary),
    }
    record = study.record()

    def write(folder: Path) -> list[Path]:
        if not (names := [name for name in study.datasets if name in set(tables["nearest"]["dataset"])]):
            return []
        template, section = Path(__file__).with_name("readings.html.jinja"), readings_section(summary, record)
        return [
            *plotting.save(readings_figure(summary, names), folder / "readings", ("png", "pdf")),
            write_page(folder / "readings.html", template, "Interpretations of the paper", readings=section),
        ]

    presentation = Presentation(study.results_dir / "readings", lambda: [nearness_table(summary)], write)
    return Results(record, tables, study.placed(presentation, summary))
