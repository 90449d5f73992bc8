"""How models, metrics and datasets are named for readers."""

import re

from .settings import packaged

_TITLES = {
    "omvmda": "OMvMDA",
    "mvmda": "MvMDA",
    "mlda_m": "MLDA-m",
    "mulda_m": "MULDA-m",
    "om2cca": "OM²CCA",
    "hsic_gev": "HSIC-GEV",
    "concat": "concat",
    "all_features": "all features",
    "logistic": "logistic regression",
    "ridge": "ridge classifier",
    "trees": "extra trees",
    "kernel_ridge": "kernel ridge",
    "ogma_classifier": "OGMA classifier",
    "gma_classifier": "GMA classifier",
    "accuracy": "Accuracy",
    "balanced_accuracy": "Balanced accuracy",
    "f1_macro": "Macro F1",
    "roc_auc": "ROC AUC",
    "hamming_loss": "Hamming loss",
    "ranking_loss": "Ranking loss",
    "one_error": "One-error",
    "coverage": "Coverage",
    "average_precision": "Average precision",
}

#: Each orthogonal model, and the baseline with the same Phi and Psi.
COUNTERPARTS = {"ogma": "gma", "omlda": "mlda", "omvmda": "mvmda", "om2cca": "mcca", "ohsic": "hsic_gev"}


def title(name: str) -> str:
    """A name that omva does not know is the user's own, and is shown as it is."""
    if name in _TITLES:
        return _TITLES[name]
    if re.fullmatch(r"view_\d+", name):
        return name.replace("_", "-")
    model, _, protocol = name.rpartition("@")
    if model and protocol in packaged("protocol"):
        return f"{title(model)}@{protocol}"
    if name in packaged("model"):
        return name.upper()
    return packaged("dataset").get(name, {}).get("paper", {}).get("title") or name
