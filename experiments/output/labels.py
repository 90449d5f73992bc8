"""How models, metrics, datasets and protocols are put into words for readers."""

import re
from typing import Any

import pandas as pd

from omva.internal.wording import counted

from ..settings import packaged
from ..settings.metrics import METRICS, direction
from ..settings.splits import ALL_SAMPLES
from .record import Record

_TITLES = {
    "omvmda": "OMvMDA",
    "mvmda": "MvMDA",
    "mlda_m": "MLDA-m",
    "mulda_m": "MULDA-m",
    "om2cca": "OM²CCA",
    "hsic_gev": "HSIC-GEV",
    "concat": "concat",
    "all_features": "all features",
    "mvpls": "MvPLS",
    "omvpls": "OMvPLS",
    "local_ogma": "local OGMA",
    "svm": "SVM",
    "elastic_net": "elastic net",
    **{f"{name}_no_ridge": f"{name.upper()}, no ridge" for name in ("omcca", "mcca", "ogma", "gma")},
    "kmeans": "k-means",
    "spectral": "spectral clustering",
    "logistic": "logistic regression",
    "ridge": "ridge classifier",
    "trees": "extra trees",
    "kernel_ridge": "kernel ridge",
    "ogma_classifier": "OGMA classifier",
    "gma_classifier": "GMA classifier",
    "neighbors_kept": "Neighbours kept",
}

_CHOSEN_BY_TRUE_CLASSES = (
    "Each method is reported at the settings whose clusters best match the true classes. That is usual in this field, "
    "but it is optimistic"
)

#: Each orthogonal model, and the baseline with the same Phi and Psi.
COUNTERPARTS = {
    "ogma": "gma",
    "omlda": "mlda",
    "omvmda": "mvmda",
    "om2cca": "mcca",
    "ohsic": "hsic_gev",
    "omvpls": "mvpls",
}


def title(name: str) -> str:
    """Return the name that readers see for a model, metric or dataset. A user's own name is shown as it is."""
    if name in _TITLES:
        return _TITLES[name]
    if name in METRICS:
        return METRICS[name].title
    if re.fullmatch(r"view_\d+", name):
        return name.replace("_", "-")
    model, _, protocol = name.rpartition("@")
    if model and protocol in packaged("protocol"):
        return f"{title(model)}@{protocol}"
    if name in packaged("model"):
        return name.upper()
    return packaged("dataset").get(name, {}).get("paper", {}).get("title") or name


def has_own_features(dataset: str) -> bool:
    """Return whether omva computes the dataset's image features itself, rather than use the paper's."""
    return dataset.startswith(("caltech101", "scene15"))


def with_arrow(metric: str) -> str:
    return f"{title(metric)} {'↑' if direction(metric) > 0 else '↓'}"


def decimals(metric: str) -> int:
    """Return the number of decimals to show. Hamming loss is small, so it gets one more."""
    return 4 if metric == "hamming_loss" else 3


def in_sentence(metric: str) -> str:
    name = title(metric)
    return (
        name
        if metric not in METRICS or name.startswith(("Hamming", "ROC", "NMI", "ARI"))
        else name[0].lower() + name[1:]
    )


def setting(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _facts_by_dataset(record: Record) -> dict[str, Any]:
    """Return the facts about each dataset. The record of a study of one dataset does not list it under a name."""
    data = record.get("data", {})
    return {"The data": data} if isinstance(data.get("fingerprint"), str) else data


def data_notes(record: Record) -> list[str]:
    """Return a footnote for each dataset that is partial."""
    partial = {data.get("title") or title(name): data["partial"] for name, data in _facts_by_dataset(record).items()}
    return [f"† {name} is partial: {how}." for name, how in partial.items() if how]


def method(record: Record, scores: pd.DataFrame | None = None) -> str:
    """Say how the data was split and the settings were chosen. `scores` has each dataset's real training fraction."""
    protocol = record["protocol"]
    kind, count, fractions = protocol.get("split", "random"), protocol["n_splits"], [protocol["train_fraction"]]
    if kind == ALL_SAMPLES:
        return (
            f"Each method clusters all samples without their labels, with {counted(count, 'seed')}. "
            f"{_CHOSEN_BY_TRUE_CLASSES}."
        )
    repeats = protocol.get("n_repeats", 1)
    n_folds = count
    if scores is not None and len(scores):
        count, fractions = scores["split"].nunique(), scores.groupby("dataset")["train_fraction"].mean()
        n_folds = count // repeats
    share = " to ".join(dict.fromkeys(f"{fraction:.0%}" for fraction in (min(fractions), max(fractions))))
    splits = {
        "given": "The data's own training and test sets",
        "kfold": f"Cross-validation over {n_folds} folds" + (f", repeated {repeats} times" if repeats > 1 else ""),
        "file": f"The splits of {(protocol.get('split_file') or {}).get('file')}, with {share} for training",
        "stratified": f"{counted(count, 'stratified split')} with {share} for training",
    }.get(kind, f"{counted(count, 'split')} with {share} for training")
    if kind != "file" and any(data.get("groups") for data in _facts_by_dataset(record).values()):
        splits += ", with each group's samples kept together"
    if protocol["folds"]:
        chosen = (
            f"Settings that are not fixed are chosen by {protocol['folds']}-fold cross-validation inside each "
            "training set"
        )
    elif protocol.get("name") == "clustering":
        chosen = _CHOSEN_BY_TRUE_CLASSES
    else:
        chosen = "The settings are those with the best mean test score, as in the paper, which is optimistic"
    if str(protocol.get("classifier")).startswith("KMeans("):
        splits += ". Each test set's features are clustered by k-means"
    return f"{splits}. {chosen}."
