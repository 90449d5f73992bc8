"""What every study returns, and how it is saved."""

import html
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from omva import InputError, MultiViewClassifier
from omva.internal.wording import listed, some

from .console import out
from .engine.columns import COLUMNS, TEST_COLUMNS, column_for, parameter_columns
from .engine.summary import chosen_fit, grid_means, mean_over_splits
from .engine.sweep import Sweep
from .output import TextTable, sensitivity, with_spread
from .output.files import write_csv
from .output.labels import data_notes, method, title, with_arrow
from .output.record import Record, write_record
from .scoring.evaluate import refit
from .scoring.split_data import usable_rows
from .warning_log import RunWarning, from_fields

_MOST_ROWS_SHOWN = 30


@dataclass(frozen=True)
class Presentation:
    """How a study shows its results, and which files it saves beside its tables and its record."""

    folder: Path  # This is where the command saves it.
    shown: Callable[[], Sequence[TextTable | str]] | None = None  # It gives what the terminal and notebooks show.
    write: Callable[[Path], list[Path]] | None = None  # It writes the figures and pages into a folder.
    stem: str | None = None  # Studies that share a folder start the names of their files with this.
    stale: Sequence[str] = ()  # Patterns for files that an earlier run may have left, and this one may not replace.
    has_record: bool = True
    parts: Sequence["Results"] = ()  # The command also saves these, each in its own folder.


class Results:
    """The scores of a study, with its warnings and its record.

    `compare`, `run` and `load_results` return one. In a notebook it shows its main table.

    Attributes
    ----------
    tables : dict of DataFrame
        Every table of the study, by the name of its CSV file, such as "times", "ranks" or "predictions".
    record : dict
        The settings, the facts about the data and the versions of the code, as in record.json.
    folder : Path or None
        Where the results were last saved or loaded from, if anywhere.
    classifier : MultiViewClassifier or None
        After a run of `experiment="explore"`, the classifier that was fitted to all labelled samples.
    """

    def __init__(
        self,
        record: Record,
        tables: Mapping[str, pd.DataFrame],
        presentation: Presentation,
        sweeps: Sequence[Sweep] = (),
        classifier: MultiViewClassifier | None = None,
    ) -> None:
        self.record, self.tables = record, dict(tables)
        self.folder: Path | None = None
        self.classifier = classifier
        self._presentation, self._sweeps = presentation, list(sweeps)

    def _table(self, name: str, columns: Sequence[str]) -> pd.DataFrame:
        if name not in self.tables:
            return pd.DataFrame(columns=list(columns))
        return self.tables[name].reset_index(drop=True).infer_objects()

    @property
    def scores(self) -> pd.DataFrame:
        """The score of each dataset, model, split and metric, with its settings, as in scores.csv."""
        return self._table("scores", COLUMNS)

    @property
    def summary(self) -> pd.DataFrame:
        """The mean and standard deviation over the splits, for each dataset, model and metric, as in summary.csv."""
        return self._table("summary", ["dataset", "model", "metric", "mean", "std"])

    @property
    def tests(self) -> pd.DataFrame:
        """Each method's test against its reference on each dataset, as in tests.csv. It is empty if there are none."""
        return self._table("paired" if "paired" in self.tables else "tests", TEST_COLUMNS)

    @cached_property
    def grid(self) -> pd.DataFrame:
        """A row for each dataset, model, metric and grid point, with its `mean` over the splits.

        Under `protocol=tuned` these are the scores of the inner folds, so they never see a test set. The column
        `scored_on` says which they are.
        """
        if "grid" in self.tables:
            return self._table("grid", ())
        is_one_whole_grid = "warning_counts" in self.record or "fit_seconds" in self.record
        if not self._sweeps and is_one_whole_grid and not self.record["protocol"]["folds"]:
            # Earlier releases wrote no grid.csv, but a sweep's scores.csv then has every grid point.
            points = ["dataset", "model", "metric", *parameter_columns(self.scores), "partial"]
            return mean_over_splits(self.scores, points).assign(scored_on="final scores")
        return grid_means(self._sweeps)

    @property
    def warnings(self) -> list[RunWarning]:
        """What a reader of the scores should know. Each is a string that also has a `kind` and a `subject`."""
        return from_fields(self.record)

    def _one_of(self, what: str, wanted: str | None, names: Sequence[str]) -> str:
        """Find the name that the user means, by its spelling in files or on pages. None means the only one."""
        names = list(dict.fromkeys(names))
        if wanted in names or (wanted is None and len(names) == 1):
            return str(wanted or names[0])
        # A user's dataset has a digest after its name.
        spellings = {name: (name, title(name), name.rpartition("-")[0]) for name in names}
        fitting = [name for name in names if str(wanted).casefold() in map(str.casefold, spellings[name])]
        if len(fitting) != 1:
            problem = f"Name the {what}" if wanted is None else f"There is no {what} called {wanted} here"
            raise InputError(f"{problem}. Choose from: {some(names, 20)}.")
        return fitting[0]

    def plot(
        self,
        x: str,
        y: str | None = None,
        *,
        model: str | None = None,
        dataset: str | None = None,
        metric: str | None = None,
    ) -> Figure:
        """Plot the scores of `grid` against one parameter, as curves, or against two, as a heat map.

        There is a panel for each dataset. The parameters that are not drawn take their best values at each point.

        Parameters
        ----------
        x, y : str
            The names of the parameters, such as "k", "alpha" or one of your own.
        model : str, optional
            The one model to draw. A heat map needs it if several models have both parameters.
        dataset : str, optional
            The one dataset to draw.
        metric : str, optional
            The default is the first metric.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it, and its `savefig` writes it to a file.
        """
        rows, titles = self.grid, self.record.get("titles", {})
        if rows.empty:
            raise InputError(
                "These results have no grid to plot. Either nothing was swept, or they were saved without grid.csv: "
                "run the comparison again."
            )
        for column, wanted in ("model", model), ("dataset", dataset), ("metric", metric):
            if wanted is not None:
                rows = rows[rows[column] == self._one_of(column, wanted, rows[column].tolist())]
        rows = rows[rows["metric"] == rows["metric"].iloc[0]]
        known = [name for name in parameter_columns(rows) if rows[name].notna().any()]
        drawn = [name if name in known else column_for(name) for name in (x, y) if name is not None]
        if len(set(drawn)) < len(drawn) or not set(drawn) <= set(known) or (rows := rows.dropna(subset=drawn)).empty:
            raise InputError(f"No model here was swept over {listed(drawn)}. The parameters are: {', '.join(known)}.")
        if y is None:
            everyone = [titles.get(name, name) for name in self.summary["model"].unique()]
            return sensitivity.curves(rows.replace({"model": titles}), drawn[0], everyone)
        self._one_of("model, as in model='ogma'", None, rows["model"].tolist())
        return sensitivity.heat_map(rows.replace({"model": titles}), *drawn)

    def _sweeps_on(self, dataset: str | None) -> list[Sweep]:
        if not self._sweeps:
            raise InputError(
                "These results hold no models or data, as they were loaded from a folder or are not a comparison. Run "
                "the comparison again: with the same results_dir, its stored fits are reused."
            )
        name = self._one_of("dataset", dataset, [sweep.source.name for sweep in self._sweeps])
        return [sweep for sweep in self._sweeps if sweep.source.name == name]

    def split_rows(self, dataset: str | None = None, split: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Return the positions in the dataset of one split's training samples, and of its test samples."""
        sweep = self._sweeps_on(dataset)[0]
        splits = {own.number: own for own in sweep.plan.splits}
        if split not in splits:
            raise InputError(f"There is no split {split}. Choose from: {some(splits, 20)}.")
        return usable_rows(sweep.source.data, splits[split])

    def refit(
        self, model: str | None = None, dataset: str | None = None, split: int = 0, *, metric: str | None = None
    ) -> Any:
        """Fit a model to one split's training set, with the settings that were chosen for that split.

        Parameters
        ----------
        model, dataset : str, optional
            Their names in the tables. Either may be left out if there is only one.
        split : int, default=0
            `split_rows` says which samples it trains on and which it holds out.
        metric : str, optional
            Settings are chosen for each metric. The default is the first.

        Returns
        -------
        estimator
            It takes a list of the raw views. If the harness scaled or joined the views for this model, it is a wrapper
            that does the same. The wrapper has the model's methods and attributes, and the model as `estimator`.
        """
        self.split_rows(dataset, split)
        by_row = {
            sweep.view_titles.get(row, row): (sweep, row)
            for sweep in self._sweeps_on(dataset)
            for row in sweep.row_names
        }
        sweep, row = by_row[self._one_of("model", model, list(by_row))]
        metrics = sweep.plan.points[0].metrics
        fit = chosen_fit(sweep, row, metrics[0] if metric is None else self._one_of("metric", metric, metrics), split)
        if fit is None:
            raise InputError(f"{row} has no chosen settings for split {split}. {next(iter(sweep.errors), '')}")
        return refit(sweep.source.data, fit)

    def save(self, folder: str | Path) -> list[Path]:
        """Write the tables, the record, the figures and the page into a folder, and return their paths."""
        folder, presentation = Path(folder).expanduser(), self._presentation
        record_path = folder / f"{presentation.stem or 'record'}.json"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if record_path.exists() and presentation.has_record:
                for stale in [path for pattern in presentation.stale for path in folder.glob(pattern)]:
                    stale.unlink(missing_ok=True)
            paths = [
                write_csv(folder / _file_name(presentation.stem, name), table) for name, table in self.tables.items()
            ]
            paths += [write_record(record_path, self.record)] if presentation.has_record else []
            paths += presentation.write(folder) if presentation.write else []
        except OSError as error:
            raise InputError(f"Cannot save in {folder}: {error}. Check that the path can be written.") from error
        self.folder = folder
        return list(dict.fromkeys(paths))

    def _shown(self) -> Sequence[TextTable | str]:
        return self._presentation.shown() if self._presentation.shown else _overview(self.record, self.tables)

    def show(self) -> None:
        """Print the main table, as the command does."""
        out.print(self._as_text(), soft_wrap=True, end="")

    def _as_text(self) -> str:
        return "".join(f"{part if isinstance(part, str) else part.text()}\n" for part in self._shown())

    def __repr__(self) -> str:
        return self._as_text().strip() or "Results without a table"

    def _repr_html_(self) -> str:
        parts = [*self._shown(), *(f"Warning: {text}" for text in self.warnings)]
        return "".join(f"<p>{html.escape(part)}</p>" if isinstance(part, str) else part.html() for part in parts)


def save_where_the_command_does(results: Results) -> list[Path]:
    """Save a study's results, and those of its parts, in the folders that the study named."""
    for part in results._presentation.parts:
        save_where_the_command_does(part)
    return results.save(results._presentation.folder)


def _file_name(stem: str | None, table: str) -> str:
    if stem is None:
        return f"{table}.csv"
    return f"{stem}.csv" if table == "summary" else f"{stem}_{table}.csv"


def _overview(record: Record, tables: Mapping[str, pd.DataFrame]) -> list[TextTable]:
    """Lay out the main table of results that have no layout of their own."""
    if (table := tables.get("summary", tables.get("predictions"))) is None:
        return []
    keys = ["dataset", "metric", "model"]
    if not {*keys, "mean", "std"} <= set(table) or table.duplicated(keys).any():
        grid = TextTable(f"The first {min(len(table), _MOST_ROWS_SHOWN)} of {len(table)} rows.", list(map(str, table)))
        for row in table.head(_MOST_ROWS_SHOWN).itertuples(index=False):
            grid.add(
                *("" if pd.isna(cell) else f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in row)
            )
        return [grid]
    columns = list(dict.fromkeys(zip(table["dataset"], table["metric"], strict=True)))
    cells = {tuple(row[key] for key in keys): with_spread(row["mean"], row["std"]) for row in table.to_dict("records")}
    caption = "Mean ± standard deviation over splits." + (f" {method(record)}" if "protocol" in record else "")
    grid = TextTable(caption, ["Method", *(f"{title(dataset)}: {with_arrow(metric)}" for dataset, metric in columns)])
    for model in table["model"].unique():
        grid.add(title(model), *(cells.get((*column, model), "-") for column in columns))
    grid.notes += data_notes(record)
    return [grid]
