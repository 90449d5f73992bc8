"""Samples that a classifier has classified: their table, their scores, and how a page shows them.

explore uses this for its held-out samples, and predict for a second cohort, so both pages read alike.
"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from omva import MultiViewClassifier
from omva.internal.wording import counted, some

from ...output import TextTable, picture, plotting
from ...scoring.metrics import ClassPredictions, LabelPredictions
from ...settings.metrics import METRICS
from ...stats.held_out import score_interval
from ...warning_log import RunWarning, WarningKind, WarningLog
from . import pictures

MOST_ROWS = 20  # of a table on a page or on the terminal
_MOST_MISCLASSIFIED = 10
#: The folder of classified.html.jinja, which both pages extend.
SHARED_TEMPLATES = Path(__file__).parent


def main_metric(metrics: Sequence[str]) -> str:
    """Choose the metric that a verdict quotes: one that a common class cannot flatter, or else the first."""
    return next((name for name in metrics if name in ("balanced_accuracy", "average_precision")), metrics[0])


def save_figures(figures: Mapping[str, Figure], folder: Path) -> list[Path]:
    """Save each figure of a page as a PDF file."""
    return [path for name, figure in figures.items() for path in plotting.save(figure, folder / name, ["pdf"])]


def labels_as_text(names: np.ndarray, Y: np.ndarray) -> list[str]:
    """Write each row of a multi-label matrix as the names of its labels."""
    return ["; ".join(names[row == 1]) for row in Y]


def probability_table(names: np.ndarray, probabilities: np.ndarray) -> pd.DataFrame:
    """Return the probabilities, with a column p(NAME) for each class or label."""
    return pd.DataFrame(probabilities, columns=[f"p({name})" for name in names])


def prediction_table(
    classifier: MultiViewClassifier, views: list[Any], ids: np.ndarray, view_names: list[str], log: WarningLog
) -> pd.DataFrame:
    """Classify new samples, and warn of those that lie far from the training samples."""
    names = classifier.classes_.astype(str)
    probabilities, is_far = np.empty((0, len(names))), np.empty((0, len(view_names)), dtype=bool)
    if len(ids):
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
            probabilities, is_far = classifier.predict_proba(views), classifier.flag_outliers(views)
        log.add(RunWarning(str(warning.message), WarningKind.DATA, "classifier") for warning in caught)
    for name, far in zip(view_names, is_far.T, strict=True):
        if 0 < far.sum() < len(far):  # If all are, the classifier has warned of the view as a whole.
            text = (
                f"In {name}, the values of {counted(far.sum(), 'sample')} lie far from those of the training samples: "
                f"{some(ids[far])}. Check them, and do not trust their predictions. See the column outlier."
            )
            log.warn(WarningKind.DATA, name, text)
    if classifier.multilabel_:
        predicted = labels_as_text(names, probabilities >= 0.5)
    else:
        predicted = names[probabilities.argmax(axis=1)].tolist()
    table = pd.DataFrame({"sample": ids, "predicted": predicted})
    return table.join(probability_table(names, probabilities)).assign(outlier=is_far.any(axis=1))


def prediction_grid(predictions: pd.DataFrame) -> TextTable:
    """Show the first rows of a `prediction_table`."""
    caption = f"The first {MOST_ROWS} of {len(predictions)} samples." if len(predictions) > MOST_ROWS else ""
    grid, shown = TextTable(caption, ["Sample", "Predicted", "Highest probability"]), predictions.head(MOST_ROWS)
    highest = shown.filter(regex=r"^p\(").max(axis=1)
    for row, probability in zip(shown.itertuples(), highest, strict=True):
        grid.add(row.sample, row.predicted, f"{probability:.2f}{' (outlier)' if row.outlier else ''}")
    return grid


@dataclass(frozen=True)
class Classified:
    """Predictions whose true answers are known. Each array has one entry or row per prediction."""

    names: np.ndarray  # of the classes or labels
    ids: np.ndarray
    rows: np.ndarray  # Each sample's position in the dataset. Several splits may test the same sample.
    groups: np.ndarray | None
    truth: np.ndarray  # the position of the class in `names` or, for multi-label data, a boolean row
    predicted: np.ndarray  # in the same form
    probabilities: np.ndarray

    @property
    def multilabel(self) -> bool:
        return self.truth.ndim == 2

    @cached_property
    def truth_matrix(self) -> np.ndarray:
        """The truth as a boolean matrix, with a column for each of `names`."""
        return self.truth if self.multilabel else self.truth[:, None] == np.arange(len(self.names))

    @cached_property
    def is_right(self) -> np.ndarray:
        """Whether each prediction is right, in every label if there are several."""
        return np.asarray((self.truth == self.predicted).reshape(len(self.truth), -1).all(axis=1))

    def as_text(self, answers: np.ndarray) -> list[str]:
        """Write `truth` or `predicted` with the names of the classes or labels."""
        return labels_as_text(self.names, answers) if self.multilabel else self.names[answers].tolist()

    def to_measure(self, kept: Any = slice(None)) -> ClassPredictions | LabelPredictions:
        """Return some or all of the predictions, in the form that computes metrics."""
        if self.multilabel:
            return LabelPredictions(self.truth[kept], self.probabilities[kept])
        return ClassPredictions(self.truth[kept], self.predicted[kept], self.probabilities[kept])

    def bounds(self, metric: str) -> tuple[float, float]:
        """Return the least and the greatest value that the metric can take."""
        return (-1, len(self.names) - 1) if metric == "coverage" else (0, 1)

    def interval(self, metric: str, score: float, *, cross_validated: bool) -> tuple[float, float]:
        """Return the 95% interval around a score of these predictions."""
        least, most = self.bounds(metric)
        span = most - least
        # Leaving out the only sample of a class makes some metrics NaN, which the interval ignores.
        with np.errstate(invalid="ignore", divide="ignore"):
            low, high = score_interval(
                (score - least) / span,
                lambda kept: (self.to_measure(kept).measure([metric])[metric] - least) / span,
                samples=self.rows,
                groups=self.groups,
                classes=self.truth if METRICS[metric].by_class else None,
                cross_validated=cross_validated,
            )
        return least + span * low, least + span * high

    def recall(self, j: int) -> tuple[float, float, float]:
        """Return the share of the samples of class or label j for which it is predicted, and its 95% interval."""
        own = self.truth_matrix[:, j]
        hits = self.predicted[own, j] if self.multilabel else self.predicted[own] == j
        groups = None if self.groups is None else self.groups[own]
        low, high = score_interval(hits.mean(), lambda kept: hits[kept].mean(), self.rows[own], groups, None, False)
        return float(hits.mean()), low, high

    @cached_property
    def figures(self) -> dict[str, Figure]:
        """The ROC curves, if any can be drawn, and the confusion matrix, if the data has classes."""
        figures = {}
        if (self.truth_matrix.any(axis=0) & ~self.truth_matrix.all(axis=0)).any():
            figures["roc"] = pictures.roc_plot(self.truth_matrix, self.probabilities, self.names, self.multilabel)
        if not self.multilabel:
            figures["confusion"] = pictures.confusion_plot(self.truth, self.predicted, self.names)
        return figures

    def page_values(self) -> dict[str, Any]:
        """Return what the sections in classified.html.jinja show."""
        figures = self.figures
        return {
            "multilabel": self.multilabel,
            "roc": picture(figures["roc"], "ROC curves") if "roc" in figures else None,
            "has_legend": len(self.names) <= pictures.MOST_IN_LEGEND,
            "confusion": self._label_grid() if self.multilabel else picture(figures["confusion"], "Confusion matrix"),
            "right": int(self.is_right.sum()),
            "tested": len(self.is_right),
            "misclassified": self._misclassified_grid(),
        }

    def _misclassified_grid(self) -> TextTable:
        """List the wrong predictions that gave the truth the least probability."""
        if_false = 1 - self.probabilities if self.multilabel else 1
        columns = {
            "id": self.ids,
            "label": self.as_text(self.truth),
            "predicted": self.as_text(self.predicted),
            "of_truth": np.where(self.truth_matrix, self.probabilities, if_false).min(axis=1),
        }
        wrong = pd.DataFrame(columns)[~self.is_right].sort_values("of_truth", kind="stable")
        grid = TextTable("", ["Sample", "Label", "Predicted", "p(truth)"])
        for row in wrong.drop_duplicates("id").head(_MOST_MISCLASSIFIED).itertuples():
            grid.add(row.id, row.label, row.predicted, f"{row.of_truth:.3f}")
        return grid

    def _label_grid(self) -> TextTable:
        """Count the hits and errors of the commonest labels. Multi-label data has no confusion matrix."""
        truth, predicted = self.truth, self.predicted
        grid = TextTable("", ["Label", "True positives", "False negatives", "False positives"])
        counts = np.sum([truth & predicted, truth & ~predicted, ~truth & predicted], axis=1).T
        for j in np.argsort(-truth.sum(axis=0), kind="stable")[:MOST_ROWS]:
            grid.add(self.names[j], *map(str, counts[j]))
        return grid
