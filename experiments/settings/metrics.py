"""The metrics that a sweep can report: omva's, and the user's own."""

from collections.abc import Callable
from typing import Any, NamedTuple

ANY_TASK = "any"


class Metric(NamedTuple):
    """What the harness must know about a metric."""

    title: str
    direction: int  # It is 1 if higher is better, and -1 if lower is.
    task: str
    by_class: bool = False  # It averages over classes, so a test set of one class makes it meaningless.
    needs_scores: bool = False
    rarity: float = 0.0  # The best decision weights each class by its share of the samples, to the power -rarity.
    counts: str | None = "samples"  # What it averages over: samples, labels, pairs of either, or None for none.
    scores_clusters: bool = False  # It ignores what the predicted groups are called.

    @property
    def ranks(self) -> bool:
        """Whether it needs more than the predicted classes or labels."""
        return self.needs_scores and self.counts != "labels"

    def decisions(self, tested: float, labels: int) -> float:
        """Return the most decisions that it averages for each sample, in a test set of `tested` samples."""
        counts = {"labels": labels, "pairs of samples": tested / 4, "pairs of labels": labels**2 // 4}
        return max(1, counts.get(str(self.counts), 1))


METRICS = {
    "accuracy": Metric("Accuracy", 1, "multiclass"),
    "balanced_accuracy": Metric("Balanced accuracy", 1, "multiclass", by_class=True, rarity=1.0),
    "f1_macro": Metric("Macro F1", 1, "multiclass", by_class=True, rarity=0.5),
    "roc_auc": Metric("ROC AUC", 1, "multiclass", by_class=True, needs_scores=True, counts="pairs of samples"),
    "hamming_loss": Metric("Hamming loss", -1, "multilabel", needs_scores=True, counts="labels"),
    "ranking_loss": Metric("Ranking loss", -1, "multilabel", needs_scores=True, counts="pairs of labels"),
    "one_error": Metric("One-error", -1, "multilabel", needs_scores=True),
    "coverage": Metric("Coverage", -1, "multilabel", needs_scores=True),
    "average_precision": Metric("Average precision", 1, "multilabel", needs_scores=True, counts="pairs of labels"),
    "cluster_accuracy": Metric("Cluster accuracy", 1, "multiclass", scores_clusters=True),
    "nmi": Metric("NMI", 1, "multiclass", counts=None, scores_clusters=True),
    "ari": Metric("ARI", 1, "multiclass", counts=None, scores_clusters=True),
}
CLUSTER_METRICS = tuple(name for name, metric in METRICS.items() if metric.scores_clusters)


class OwnMetric(NamedTuple):
    """A user's function `f(y_true, y_pred)`, or a scorer from `make_scorer`. Larger is better."""

    name: str
    code: Callable[..., Any]

    @property
    def is_scorer(self) -> bool:
        """Whether it is called with an estimator, as scikit-learn's scorers are."""
        return hasattr(self.code, "_score_func")

    @property
    def needs_scores(self) -> bool:
        """Whether it asks for probabilities or a decision function, rather than for predictions."""
        return getattr(self.code, "_response_method", "predict") != "predict"

    def __repr__(self) -> str:
        return self.name


def metric_named(name: str) -> Metric:
    """Return one of omva's metrics or, for any other name, what is known of every metric of a user's own."""
    return METRICS.get(name) or Metric(name, 1, ANY_TASK, counts=None, scores_clusters=True)


def direction(metric: str) -> int:
    """Return 1 if a higher value of the metric is better, and -1 if a lower one is."""
    return metric_named(metric).direction


def default_metrics(task: str) -> list[str]:
    """Return the metrics that the paper reports for a task."""
    return [
        name
        for name, metric in METRICS.items()
        if metric.task == task and not metric.by_class and not metric.scores_clusters
    ]
