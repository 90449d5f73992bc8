"""What one sweep leaves behind: a table on the terminal, and a folder of scores, plots and provenance."""

import hashlib
from dataclasses import asdict, replace
from pathlib import Path
from textwrap import fill
from typing import Any

import pandas as pd
from filelock import FileLock
from rich import box
from rich.table import Table

from . import plotting
from .console import note, out
from .files import write_csv, write_record
from .labels import title
from .provenance import environment, estimator_fingerprint
from .settings import Config, Protocol, Source
from .summary import best_points, curves
from .sweep import PARAMETERS, Sweep


def short_digest(*settings: Any) -> str:
    return hashlib.sha256(repr(settings).encode()).hexdigest()[:8]


def folder_name(config: Config, defaults: Config, model: str) -> str:
    """The model's name, with a digest if settings were changed, so that variants do not overwrite each other."""

    def settings(config: Config) -> tuple[Any, ...]:
        fixed = {key: value for key, value in config["model"].items() if value is not None}
        return replace(Protocol.from_config(config), n_splits=1), sorted(fixed.items()), config["dataset"].get("paper")

    return model if settings(config) == settings(defaults) else f"{model}-{short_digest(settings(config))}"


def data_record(source: Source) -> dict[str, Any]:
    data = source.data
    views = dict(zip(data.view_names, data.widths, strict=True))
    return {"fingerprint": data.fingerprint, "samples": len(data.y), "views": views, "partial": data.partial}


def _plot(sweep: Sweep, folder: Path) -> list[Path]:
    scores, partial, paths = sweep.scores, sweep.source.data.partial, []
    # Cross-validation scores one grid point a split on the test part, so there is no curve to draw.
    for along in ["split"] if sweep.protocol.folds else [name for name in ("k", "alpha") if scores[name].notna().any()]:
        by_metric = curves(best_points(scores, along), along).groupby("metric", sort=False)
        figure, grid = plotting.panels(1, len(by_metric), width=5.5 if len(by_metric) == 1 else 3.4)
        for axes, (_, own) in zip(grid.flat, by_metric, strict=True):
            plotting.draw_curves(axes, own, along)
        figure.suptitle(title(sweep.source.name) + ("\n" + fill(f"partial: {partial}", 60) if partial else ""))
        stem = "accuracy" if len(by_metric) == 1 else "metrics"
        paths += plotting.save(figure, folder / f"{stem}_vs_{along}")
    return paths


def write_run(sweep: Sweep, summary: pd.DataFrame, folder: Path, config: Config, plots: bool = True) -> list[Path]:
    record = {
        "protocol": asdict(sweep.protocol),
        "model": {"estimator": estimator_fingerprint(sweep.model.estimator), **sweep.model.fixed},
        "data": data_record(sweep.source),
        "environment": environment(),
        "failed_fits": sweep.failures,
        "fit_seconds": round(sweep.seconds, 3),
        "warnings": dict(sweep.warnings),
        "config": config,
    }
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / ".lock"):
        for stale in [*folder.glob("accuracy_vs_*.png"), *folder.glob("metrics_vs_*.png")]:
            stale.unlink()
        return [
            write_csv(folder / "scores.csv", sweep.scores),
            write_csv(folder / "summary.csv", summary),
            write_record(folder / "record.json", record),
            *(_plot(sweep, folder) if plots and not sweep.failures else []),
        ]


def with_spread(mean: float, std: float) -> str:
    if pd.isna(mean):
        return "-"
    return f"{mean:.4f}" if pd.isna(std) else f"{mean:.4f} ± {std:.4f}"


def show(sweep: Sweep, summary: pd.DataFrame) -> None:
    for message, count in sweep.warnings.most_common(3):
        note(f"Warning in {count} fit(s): {message}")
    protocol, scores = sweep.protocol, sweep.scores
    parameters = [name for name in PARAMETERS if scores[name].notna().any()]
    if not protocol.folds:
        parameters = [name for name in parameters if name in ("k", "alpha") or scores[name].nunique() > 1]
    table = Table(
        "model", "metric", "ours", "paper", *parameters, box=box.SIMPLE_HEAD, pad_edge=False, padding=(0, 1, 0, 0)
    )
    for row in summary.to_dict("records"):
        table.add_row(
            title(row["model"]),
            row["metric"],
            "failed" if row["status"] == "failed" else with_spread(row["mean"], row["std"]),
            with_spread(row["published"], row["published_std"]),
            *(
                "-" if pd.isna(row[name]) else str(row[name]) if name == "scale" else f"{row[name]:g}"
                for name in parameters
            ),
        )
    chosen = "by cross-validation (commonest shown)" if protocol.folds else "on test scores, as in the paper"
    out.print(f"\n{title(sweep.source.name)}: {protocol.n_splits} splits, {protocol.train_fraction:.0%} for training")
    out.print(f"protocol={protocol.name}: settings chosen {chosen}", soft_wrap=True)
    if sweep.source.data.partial:
        out.print(f"Partial data: {sweep.source.data.partial}", soft_wrap=True)
    # A narrow terminal must wrap the table rather than cut digits from it.
    out.width = max(out.width, 100)
    out.print(table)
