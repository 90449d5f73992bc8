"""Draw the plot of samples, the ROC curves and the confusion matrix."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn.metrics import auc, roc_curve

from ...output import plotting

AXES = ["component_1", "component_2"]
_COLOURS = [*plotting.COLOURS[1:], plotting.COLOURS[0]]
_MARKERS = "os^DvP*"
MOST_IN_LEGEND = 21
_MOST_NUMBERED, _MOST_NAMED = 12, 30  # classes in a confusion matrix


def _name(label: str) -> str:
    """Shorten a long name of a class, and keep it from being read as mathematics."""
    return plotting.plain(label if len(label) <= 22 else f"{label[:10]}...{label[-9:]}")


def _add_legend(figure: Figure, handles: list[Any], names: list[str], **look: Any) -> None:
    """Put a legend below the axes, in as many columns as fit. The figure grows to make room."""
    if names:
        columns = max(1, int(4.8 / (0.5 + 0.075 * max(map(len, names)))))
        figure.set_figheight(figure.get_figheight() + 0.2 * math.ceil(len(names) / columns))
        look |= {"frameon": False, "fontsize": 9, "columnspacing": 1, "handletextpad": 0.4}
        figure.legend(handles, names, loc="outside lower center", ncols=columns, **look)


def sample_plot(embedding: pd.DataFrame, classes: np.ndarray) -> Figure:
    """Draw the samples on the first two components, with a colour and a marker for each class."""
    figure, ((axes,),) = plotting.panels(1, 1, width=4.8, height=3.9)
    size, handles, names = float(np.clip(3000 / len(embedding), 5, 36)), [], []
    for number, label in enumerate(classes):
        x, y = embedding.loc[embedding["label"] == label, AXES].to_numpy().T
        turn, colour = divmod(number, len(_COLOURS))
        marker = _MARKERS[(number + turn) % len(_MARKERS)]
        handles.append(axes.scatter(x, y, size, _COLOURS[colour], marker=marker, alpha=0.8, linewidths=0))
        names.append(_name(label))
    if len(classes) > MOST_IN_LEGEND:
        handles, names = [], []
    if len(new := embedding.loc[embedding["label"] == "", AXES].to_numpy()):
        handles.append(axes.scatter(*new.T, size, "gray", marker="x", linewidths=1, zorder=0.9))
        names.append("no label")
    axes.set(xlabel="Component 1", ylabel="Component 2")
    plotting.tidy(axes)
    _add_legend(figure, handles, names, markerscale=6 / size**0.5)
    return figure


def roc_plot(truth: np.ndarray, probabilities: np.ndarray, labels: np.ndarray, multilabel: bool) -> Figure:
    """Draw the ROC curve of each of the commonest classes or labels. Two classes need only one curve."""
    figure, ((axes,),) = plotting.panels(1, 1, width=4.8, height=3.9)
    commonest = np.sort(np.argsort(-truth.sum(axis=0), kind="stable")[:MOST_IN_LEGEND])
    handles, names = [], []
    for number, j in enumerate(commonest):
        mirrors_the_other = not multilabel and len(labels) == 2 and j == 0
        if truth[:, j].any() and not truth[:, j].all() and not mirrors_the_other:
            false, true, _ = roc_curve(truth[:, j], probabilities[:, j])
            turn, colour = divmod(number, len(_COLOURS))
            handles += axes.plot(false, true, ["-", "--", ":"][turn], color=_COLOURS[colour])
            names.append(f"{_name(labels[j])}: {auc(false, true):.2f}")
    axes.plot([0, 1], [0, 1], color="gray", linewidth=0.8, zorder=1)
    axes.set(xlabel="False positive rate", ylabel="True positive rate")
    plotting.tidy(axes)
    _add_legend(figure, handles, names)
    return figure


def confusion_plot(truth: np.ndarray, predicted: np.ndarray, classes: np.ndarray) -> Figure:
    """Draw the confusion matrix. `truth` and `predicted` are positions in `classes`."""
    counts, names = np.zeros((len(classes), len(classes)), dtype=int), list(map(_name, classes))
    np.add.at(counts, (truth, predicted), 1)
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    figure, ((axes,),) = plotting.panels(1, 1, width=4.8, height=4.1)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    shown = range(len(names) if len(names) <= _MOST_NAMED else 0)
    size = 9 if len(names) <= _MOST_NUMBERED else 7
    slanted = sum(map(len, names)) > 30
    turn = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
    axes.set_xticks(shown, names[: len(shown)], fontsize=size, **turn)
    axes.set_yticks(shown, names[: len(shown)], fontsize=size)
    axes.set(xlabel="Predicted class", ylabel="True class")
    for i, j in np.argwhere(counts) if len(names) <= _MOST_NUMBERED else []:
        colour = "white" if shares[i, j] > 0.55 else "black"
        axes.text(j, i, str(counts[i, j]), ha="center", va="center", color=colour, fontsize=size)
    return figure
