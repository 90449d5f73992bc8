"""A sweep of one model on one dataset, which is what the command does when no experiment is named."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from textwrap import fill

import pandas as pd

from omva.internal.wording import counted

from ..engine.columns import parameter_columns
from ..engine.plan import make_plans
from ..engine.runner import Runner
from ..engine.summary import best_points, curves, grid_means, summarise
from ..engine.sweep import Sweep
from ..output import TextTable, plotting, with_spread
from ..output.labels import setting, title
from ..results import Presentation, Results
from ..settings import Config, Job, Kind, on_disk, safe_name
from ..settings.metrics import CLUSTER_METRICS
from ..warning_log import RunWarning, WarningKind
from .folders import sweep_folder
from .study import Study, make_record, model_record


def _shown_parameters(sweep: Sweep) -> list[str]:
    """List the parameters that were chosen from several values, and k and alpha even if they had only one."""
    shown = []
    for name in parameter_columns(sweep.scores):
        is_always_shown = sweep.protocol.folds or name in ("k", "alpha")
        if sweep.scores[name].nunique() >= (1 if is_always_shown else 2):
            shown.append(name)
    return shown


def _write_plots(sweep: Sweep, folder: Path) -> list[Path]:
    """Plot the scores against each swept parameter or, after tuning, against the split."""
    titles = sweep.view_titles or {sweep.model.name: sweep.model.title or sweep.model.name}
    scores, partial, paths = sweep.scores.replace({"model": titles}), sweep.source.data.partial, []
    heading = title(sweep.source.name) + ("\n" + fill(f"partial: {partial}", 60) if partial else "")
    # Cross-validation scores only one grid point on each test set, so there is no curve of test scores to draw.
    for along in ["split"] if sweep.protocol.folds else _shown_parameters(sweep):
        by_metric = curves(best_points(scores, along), along).groupby("metric", sort=False)
        figure, grid = plotting.panels(1, len(by_metric), width=5.5 if len(by_metric) == 1 else 3.4)
        for axes, (_, own) in zip(grid.flat, by_metric, strict=True):
            plotting.draw_curves(axes, own, along)
        figure.suptitle(plotting.plain(heading))
        stem = safe_name(scores["metric"].iloc[0]) if len(by_metric) == 1 else "metrics"
        paths += plotting.save(figure, folder / on_disk(f"{stem}_vs_{safe_name(along)}"))
    return paths


def splits_text(sweep: Sweep) -> str:
    """Say how the data was split, and what classified or clustered the features."""
    protocol, fit = sweep.protocol, sweep.plan.points[0]
    repeated = f", repeated {protocol.n_repeats} times" if protocol.n_repeats > 1 else ""
    text = {
        "random": f"{counted(protocol.n_splits, 'split')}, {protocol.train_fraction:.0%} for training",
        "stratified": f"{counted(protocol.n_splits, 'stratified split')}, {protocol.train_fraction:.0%} for training",
        "kfold": f"stratified {protocol.n_splits}-fold cross-validation{repeated}",
        "given": "its own training and test sets",
        "file": f"{counted(len(protocol.splits()), 'split')} from {protocol.split_file and protocol.split_file.path}",
    }[protocol.split]
    if sweep.source.data.groups is not None and not protocol.split_file:
        text += ", groups kept whole"
    if fit.classifier:
        text += f", {'clustered' if fit.clusters else 'classified'} by {fit.classifier.estimator.__name__}"
    return text


def _table(sweep: Sweep, summary: pd.DataFrame) -> list[TextTable]:
    """Tabulate the mean scores and the chosen settings, for the terminal."""
    protocol, parameters = sweep.protocol, _shown_parameters(sweep)
    caption = [f"{title(sweep.source.name)}: {splits_text(sweep)}"]
    if sweep.plan.has_a_choice:
        how = (
            "by cross-validation (the most frequent are shown)" if protocol.folds else "on test scores, as in the paper"
        )
        caption.append(
            f"protocol={protocol.name}: settings chosen {how}{'' if protocol.folds else ', which is optimistic'}"
        )
    if sweep.source.data.partial:
        caption.append(f"Partial data: {sweep.source.data.partial}")
    has_majority = "majority_rate" in summary and summary["majority_rate"].notna().any()
    grid = TextTable(
        "\n".join(caption), ["model", "metric", "ours", "majority class" if has_majority else "paper", *parameters]
    )
    for row in summary.to_dict("records"):
        grid.add(
            sweep.view_titles.get(row["model"]) or sweep.model.title or title(row["model"]),
            row["metric"],
            "failed" if row["status"] == "failed" else with_spread(row["mean"], row["std"]),
            with_spread(row["majority_rate" if has_majority else "published"], row["published_std"]),
            *("-" if pd.isna(row[name]) else setting(row[name]) for name in parameters),
        )
    return [grid]


def sweep_results(
    sweep: Sweep, config: Config, folder: Path, warnings: Iterable[RunWarning], *, with_plots: bool = True
) -> Results:
    """Gather one sweep's scores, summary and record."""
    summary = summarise(sweep)
    record = make_record(
        warnings,
        protocol=sweep.protocol.record(),
        model=model_record(sweep.model),
        data=sweep.source.record(),
        failed_fits=sweep.failures,
        fit_seconds=round(sweep.seconds, 3),
        warning_counts=dict(sweep.warning_counts),
        config=config,
    )
    tables = {"scores": sweep.scores, "summary": summary} | ({"grid": grid_means([sweep])} if with_plots else {})
    presentation = Presentation(
        folder,
        shown=partial(_table, sweep, summary),
        write=partial(_write_plots, sweep) if with_plots and not sweep.failures else None,
        stale=["grid.csv", *(f"{safe_name(stem)}_vs_*.png" for stem in ["metrics", *sweep.plan.points[0].metrics])],
    )
    return Results(record, tables, presentation, [sweep])


def sweep_one_model(job: Job, runner: Runner) -> Results:
    """Sweep the job's model over the job's dataset."""
    study, model, protocol = Study(job, runner), job.model, job.protocol
    source = study.load()
    if model.predicts and protocol.classifier:
        text = f"{model.name} predicts by itself, so classifier= is not used."
        study.warnings.warn(WarningKind.SETTINGS, "classifier", text)
    if model.kind is Kind.CLUSTERER and not protocol.metrics:
        protocol = replace(protocol, metrics=CLUSTER_METRICS)
    study.warn_of_unused_keys([model])
    (sweep,) = study.run_plans(make_plans(source, [model], protocol))
    return sweep_results(sweep, job.config, sweep_folder(job, source), study.warnings)
