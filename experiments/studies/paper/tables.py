"""Compute the paper's Tables 1 to 4."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ...engine.columns import COLUMNS, SUMMARY_COLUMNS, joined
from ...engine.summary import published, published_sizes, reported, summarise
from ...output import TextTable
from ...output.files import write
from ...results import Results
from ...settings.metrics import default_metrics
from ..folders import model_folder
from ..one_model import sweep_results
from . import layouts
from .paired import paired_differences
from .study import PaperStudy


def _write_grids(stem: str, grids: dict[str, TextTable], folder: Path) -> list[Path]:
    """Write each table as Markdown and LaTeX. Its key is what follows the study's name in the names of its files."""
    paths = []
    for suffix, grid in grids.items():
        paths += [
            write(folder / f"{stem}{suffix}.md", grid.markdown()),
            write(folder / f"{stem}{suffix}.tex", grid.latex()),
        ]
    return paths


def sizes(study: PaperStudy) -> Results:
    """Compute Table 1 or Table 3, which give the size of each dataset."""
    study.warn_that_it_ignores_the_protocol()
    found = {}
    for source in study.sources():
        data = source.data
        found[source.name] = {
            "samples": str(len(data.y)),
            "classes": str(data.y.shape[1] if data.y.ndim == 2 else len(np.unique(data.y))),
            "views": str(len(data.views)),
            "widths": " ".join(map(str, data.widths)),
            "status": "partial" if data.partial else "complete",
            "partial": data.partial,
        }
    rows = [{"dataset": name} | (found.get(name) or {"status": study.absent[name]}) for name in study.datasets]
    table = pd.DataFrame(rows, columns=["dataset", "samples", "classes", "views", "widths", "status", "partial"])
    table = table.join(published_sizes().add_prefix("published_"), on="dataset")
    grid = layouts.sizes_table(table, study.record())
    return study.results("tables", {"summary": table}, partial(_write_grids, study.stem, {"": grid}), [grid])


def _absent_rows(study: PaperStudy, name: str, task: str) -> pd.DataFrame:
    """Make the rows of a dataset that did not load. They have only the published numbers."""
    rows = [
        {"dataset": name, "model": model.name, "metric": metric, "status": study.absent[name]}
        for model in study.models
        for metric in default_metrics(task)
    ]
    table = pd.DataFrame(rows).join(published()["mean"].rename("published"), on=["dataset", "model", "metric"])
    return table.reindex(columns=SUMMARY_COLUMNS)


def results(study: PaperStudy, task: str) -> Results:
    """Compute Table 2 or Table 4. With default settings, each model's sweep is also saved in its own folder."""
    summaries, chosen, parts = {}, [], []
    for source in study.sources(task):
        by_model = []
        for sweep in study.run(source, study.models):
            by_model.append(summarise(sweep))
            chosen.append(reported(sweep))
            if study.has_default_settings:
                folder, warnings = model_folder(study.job, source, sweep.model), [*sweep.plan.warnings, *sweep.warnings]
                parts.append(sweep_results(sweep, study.job.config, folder, warnings, with_plots=False))
        summaries[source.name] = joined(by_model, SUMMARY_COLUMNS)

    names = study.datasets
    summary = joined([summaries[n] if n in summaries else _absent_rows(study, n, task) for n in names], SUMMARY_COLUMNS)
    scores = joined(chosen, COLUMNS)
    paired = paired_differences(scores)
    grids = layouts.table_forms(summary, scores, study.record())
    tables = {"summary": summary, "scores": scores, "paired": paired}
    return study.results("tables", tables, partial(_write_grids, study.stem, grids), [grids["_comparison"]], parts)
